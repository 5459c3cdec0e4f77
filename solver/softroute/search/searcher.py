"""The Python side of the search: makes room for it, loads plans, and runs it in short slices."""

import math
import time
from collections.abc import Sequence

import numpy as np

from softroute.compiling import Indices, Table, indices, table
from softroute.model.runs import Tour
from softroute.routes.data import HORIZON, ProblemData
from softroute.routes.profiles import new_profiles
from softroute.routes.scenario import Scenario
from softroute.routes.timing import new_schedule_buffers
from softroute.search.moves import make_moves
from softroute.search.pricing import FIRST_NODE_ROW
from softroute.search.state import (
    BEST,
    CURRENT,
    OUT,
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
        self._node_count = len(data.places) + 2 * self._route_count
        self._worth = data.places["priority"].copy()
        most_prices = int((data.places["end_price"] - data.places["first_price"]).max())
        room = min(max(8 * most_prices, _FEWEST_PIECES), _MOST_PIECES)
        rows = FIRST_NODE_ROW + 2 * self._node_count if data.priced else 0
        self._profiles = new_profiles(rows, room, held=data.max_wait == math.inf)
        self._made_for = np.zeros(rows, np.uint64)
        self._buffers = new_schedule_buffers(len(data.places) if data.priced else 0, room)
        self._moves_in_a_slice = 8

    def load(self, tours: Sequence[Tour]) -> None:
        """Start from `tours`, repaired and filled up with whatever wanted stops fit."""
        tours = self._within_fleet([tour for tour in tours if len(tour.stops)])
        search = self.search = self._empty_search(self._first_slot + len(tours))
        following = search.nodes["next"]
        for route, (vehicle, stops) in enumerate(tours, self._first_slot):
            following[[self._head(route), *stops]] = [*stops, self._head(route) + 1]
            search.routes["vehicle"][route] = vehicle
        out = np.setdiff1d(self.wanted, [stop for tour in tours for stop in tour.stops]).astype(np.uint32)
        search.move.pool[: len(out)] = out
        search.move.pooled = len(out)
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
        return self._tours(self.search.nodes["next"], self.search.routes["vehicle"])

    def best(self) -> list[Tour] | None:
        """None while every plan has been overloaded."""
        journal = self.search.journal
        return (
            self._tours(journal.best_next, journal.best_vehicles)
            if self.best_totals.unserved < math.inf
            else None
        )

    def _tours(self, links: Indices, vehicles: Indices) -> list[Tour]:
        following = links.tolist()
        tours = []
        for route in range(self._first_slot, self.search.slots):
            stops = []
            at = self._head(route)
            while (at := following[at]) < self._head(OUT):
                stops.append(at)
            if stops:
                tours.append(Tour(int(vehicles[route]), stops))
        return tours

    def _head(self, route: int) -> int:
        return self._node_count - 2 * (self._route_count - route)

    def _within_fleet(self, tours: list[Tour]) -> list[Tour]:
        """As many tours as there are vehicles for: those that serve the most priority."""
        priority = self.data.places["priority"]
        spare = self.data.vehicles["count"].copy()
        kept: list[Tour] = []
        for tour in sorted(tours, key=lambda tour: -priority[list(tour.stops)].sum()):
            if spare[tour.vehicle] > 0 and len(kept) < self.parameters.max_routes:
                spare[tour.vehicle] -= 1
                kept.append(tour)
        return kept

    def _empty_search(self, slots: int) -> Search:
        data = self.data
        places = len(data.places)
        nodes = self._unlinked_nodes()
        routes = table(Route, self._route_count)
        routes["room"][OUT] = -math.inf
        routes["exact"] = True
        totals = table(Totals, 3)
        totals["unserved"][BEST] = math.inf
        loads = np.zeros((self._route_count, data.demands.shape[1]))
        return Search(
            data=data,
            parameters=self.parameters,
            neighbours=self.scenario.network.neighbours,
            nodes=nodes,
            routes=routes,
            slots=slots,
            loads=loads,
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
            ),
            gaps=Gaps(nodes=indices(self._node_count), estimates=np.zeros(self._node_count)),
            journal=Journal(
                links=table(Link, self._node_count),
                routes=table(Route, self._route_count),
                loads=loads.copy(),
                best_next=nodes["next"].copy(),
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
        places = len(self.data.places)
        nodes["place"][:places] = np.arange(places)
        nodes["opens"] = nodes["needed"] = nodes["end_floor"] = -math.inf
        nodes["latest"] = nodes["free_by"] = HORIZON
        for field in ("opens", "closes", "service"):
            nodes[field][:places] = self.data.places[field]
        heads = np.arange(places, self._node_count, 2)
        nodes["route"][places:] = np.repeat(np.arange(self._route_count), 2)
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
        reverse=0 if data.has_times else 0.3,
        change_type=0.1 if len(data.vehicles) > 1 else 0,
        empty_route=0.01,
        random_insertion=min(0.4, 10 / stops**2 + 0.002),
    )
