"""The Python side of the search: makes room for it, loads plans, and runs it in short slices."""

import math
import time
from collections.abc import Sequence
from itertools import count

import numpy as np

from softroute.compiling import Indices, Table, indices, table
from softroute.model.faults import InputError
from softroute.model.runs import Tour
from softroute.routes.data import HORIZON, LOCKS, ProblemData
from softroute.routes.locks import with_locks
from softroute.routes.profiles import new_profiles
from softroute.routes.scenario import Scenario
from softroute.routes.timing import new_schedule_buffers
from softroute.search.moves import make_moves
from softroute.search.pricing import rows_needed
from softroute.search.state import (
    BEST,
    CURRENT,
    OUT,
    Addition,
    Board,
    Candidate,
    Gaps,
    Journal,
    Link,
    Move,
    Node,
    Route,
    Search,
    SearchParameters,
    Totals,
)

_FEWEST_PIECES = 24
_MOST_PIECES = 256
_FEW_STOPS = 30
_BISECTIONS = 3
_SPARE_CANDIDATES = 200


class Searcher:
    """One search through the plans of a scenario, with start times priced as `data` has them."""

    search: Search

    def __init__(self, scenario: Scenario, data: ProblemData, wanted: Indices, seed: int) -> None:
        self.scenario = scenario
        self.data = data
        self.wanted = wanted
        self.random = np.random.default_rng(seed)
        self.parameters = _usual_parameters(scenario, data)
        self._first_slot = 1 + len(data.vehicles)
        self._route_count = self._first_slot + data.max_vehicles + 1
        self._first_reload = data.anywhere + 1
        # A move may take every reload out and put as many in, and cannot use a node again.
        self._visit_count = self._first_reload + (
            2 * len(scenario.problem.stops) + 2 if data.has_reloads else 0
        )
        self._node_count = self._visit_count + 2 * self._route_count
        self._worth = data.places["priority"].copy()
        most_prices = int((data.places["end_price"] - data.places["first_price"]).max())
        room = min(max(8 * most_prices, _FEWEST_PIECES) + 4 * (data.traffic.shape[1] - 1), _MOST_PIECES)
        rows = rows_needed(self._node_count, scenario.layers) if data.priced else 0
        self._profiles = new_profiles(rows, room, scenario.layers, held=data.max_wait == math.inf)
        self._made_for = np.zeros(rows, np.uint64)
        bisections = _BISECTIONS * (10 if self.parameters.exhaustive else 1)
        self._buffers = new_schedule_buffers(
            self._visit_count if data.priced else 0, room, scenario.layers, bisections
        )
        self._moves_in_a_slice = 8

    def load(self, tours: Sequence[Tour], eagerness: float = 1) -> None:
        """Start from `tours`, repaired and filled up with whatever wanted stops fit.

        Raises InputError if a lock cannot hold under its data.
        """
        if not self.data.has_locks:
            self._take_up(tours, [], eagerness)
            return
        locks = [LOCKS[lock.lock] for lock in self.scenario.rules.locked]
        for bare in (False, True):
            self._take_up(with_locks(self.scenario, tours, bare=bare), locks, eagerness)
            if not self.search.move.failed:
                return
        raise InputError("locked: the routes cannot hold under these rules", "locked")

    def _take_up(self, tours: Sequence[Tour], locks: list[int], eagerness: float) -> None:
        """The first tours have these locks."""
        tours = self._within_fleet([tour for tour in tours if len(tour.stops)], len(locks))
        search = self.search = self._empty_search(self._first_slot + len(tours))
        reloads = count(self._first_reload)
        for route, tour in enumerate(tours, self._first_slot):
            path = tour.path
            visits = [place if place >= self.data.first_stop else next(reloads) for place in path]
            search.nodes["place"][visits] = path
            search.nodes["next"][[self._head(route), *visits]] = [*visits, self._head(route) + 1]
            search.routes["vehicle"][route] = tour.vehicle
        search.routes["lock"][self._first_slot : self._first_slot + len(locks)] = locks
        out = np.setdiff1d(self.wanted, [stop for tour in tours for stop in tour.stops]).astype(np.uint32)
        search.move.pool[: len(out)] = out
        search.move.pooled = len(out)
        search.move.eagerness = eagerness
        search.nodes["pooled"][out] = True
        make_moves(search, 1)

    def run(self, seconds: float) -> None:
        """Make moves for about this long."""
        began = time.perf_counter()
        moves = self.search.moves
        make_moves(self.search, self._moves_in_a_slice)
        if made := self.search.moves - moves:
            fitting = int(made * seconds / (time.perf_counter() - began))
            self._moves_in_a_slice = max(1, min(fitting, 4 * self._moves_in_a_slice))

    @property
    def totals(self) -> Totals:
        return self.search.totals[CURRENT]

    @property
    def best_totals(self) -> Totals:
        return self.search.totals[BEST]

    def current(self) -> list[Tour]:
        return self._tours(
            self.search.nodes["next"], self.search.nodes["place"], self.search.routes["vehicle"]
        )

    def best(self) -> list[Tour] | None:
        """None while every plan has been overloaded."""
        journal = self.search.journal
        return (
            self._tours(journal.best_next, journal.best_places, journal.best_vehicles)
            if self.best_totals.unserved < math.inf
            else None
        )

    def _tours(self, links: Indices, places: Indices, vehicles: Indices) -> list[Tour]:
        following = links.tolist()
        tours = []
        for route in range(self._first_slot, self.search.slots):
            visits = []
            at = self._head(route)
            while (at := following[at]) < self._head(OUT):
                visits.append(at)
            if visits:
                tours.append(Tour.along(int(vehicles[route]), places[visits].tolist(), self.data.first_stop))
        return tours

    def _head(self, route: int) -> int:
        return self._node_count - 2 * (self._route_count - route)

    def _within_fleet(self, tours: list[Tour], locked: int) -> list[Tour]:
        """As many tours as there are vehicles for: the locked, and those that serve the most priority."""
        priority = self.data.places["priority"]
        spare = self.data.vehicles["count"].copy()
        kept: list[Tour] = []
        for tour in tours[:locked] + sorted(
            tours[locked:], key=lambda tour: -priority[list(tour.stops)].sum()
        ):
            if spare[tour.vehicle] > 0 and len(kept) < self.parameters.max_routes:
                spare[tour.vehicle] -= 1
                kept.append(tour)
        return kept

    def _empty_search(self, slots: int) -> Search:
        data = self.data
        places = data.anywhere
        nodes = self._unlinked_nodes()
        routes = table(Route, self._route_count)
        routes["room"][OUT] = -math.inf
        routes["exact"] = True
        totals = table(Totals, 3)
        totals["unserved"][BEST] = math.inf
        loads = np.zeros((self._route_count, 0 if data.has_cargo else data.demands.shape[1]))
        gaps = self._node_count + _SPARE_CANDIDATES
        return Search(
            data=data,
            parameters=self.parameters,
            neighbours=self.scenario.network.neighbours,
            nodes=nodes,
            routes=routes,
            slots=slots,
            loads=loads,
            boards=table(Board, self._node_count if data.has_cargo else 0, data.cargo.shape[1]),
            used=np.zeros(len(data.vehicles), np.int64),
            totals=totals,
            absent=indices(places),
            absent_at=indices(places),
            worth=self._worth,
            move=Move(
                random=self.random.integers(1, 2**63),
                pool=indices(places),
                keys=np.zeros(places),
                routes=indices(self._route_count),
                last_reload=self._first_reload,
            ),
            gaps=Gaps(
                nodes=indices(gaps),
                estimates=np.zeros(gaps),
                candidates=table(Candidate, gaps if data.has_cargo else 0),
            ),
            addition=Addition(befores=indices(3), visits=indices(3)),
            chosen=table(Candidate, 1),
            journal=Journal(
                links=table(Link, self._node_count),
                routes=table(Route, self._route_count),
                loads=loads.copy(),
                best_next=nodes["next"].copy(),
                best_places=nodes["place"].copy(),
                best_vehicles=indices(self._route_count),
                changed=indices(self._node_count),
            ),
            profiles=self._profiles,
            made_for=self._made_for,
            buffers=self._buffers,
        )

    def _unlinked_nodes(self) -> Table[Node]:
        """Every route is empty, and every gap is open at any time."""
        nodes = table(Node, self._node_count)
        places = self._first_reload
        nodes["place"][:places] = nodes["terms"][:places] = np.arange(places)
        nodes["opens"] = nodes["needed"] = nodes["end_floor"] = -math.inf
        nodes["latest"] = nodes["free_by"] = HORIZON
        for field in ("opens", "closes", "service"):
            nodes[field][:places] = self.data.places[field][:places]
        heads = np.arange(self._visit_count, self._node_count, 2)
        nodes["route"][self._visit_count :] = np.repeat(np.arange(self._route_count), 2)
        nodes["next"][heads] = heads + 1
        nodes["previous"][heads + 1] = heads
        return nodes


def _usual_parameters(scenario: Scenario, data: ProblemData) -> SearchParameters:
    stops = len(scenario.problem.stops)
    return SearchParameters(
        max_routes=data.max_vehicles,
        exhaustive=stops <= _FEW_STOPS,
        most_priced=stops * 2 if stops <= _FEW_STOPS else 3,
        mean_removed=min(10, max(stops / 2, 2)),
        longest_string=10,
        near=min(20, scenario.network.neighbours.shape[1]),
        swap_tails=0.2 if data.priced else 0.5,
        reverse=0 if data.has_times or data.has_shipments else 0.3,
        change_type=0.1 if len(data.vehicles) > 1 else 0,
        move_reload=(0.2 if stops <= _FEW_STOPS else 0.05) if data.has_reloads else 0,
        empty_route=0.01,
        random_insertion=min(0.4, 10 / stops**2 + 0.002),
    )
