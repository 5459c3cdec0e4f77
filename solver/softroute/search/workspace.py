"""The arrays of one search, and the way between tours and its linked lists."""

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from softroute.compiling import Indices, Table, indices, table
from softroute.model.runs import Tour
from softroute.routes.data import HORIZON, ProblemData
from softroute.routes.links.timeline import new_timeline
from softroute.routes.scenario import Scenario
from softroute.routes.scheduling.buffers import new_schedule_buffers
from softroute.routes.scheduling.convex import are_costs_convex
from softroute.routes.scheduling.cost_functions import new_cost_functions
from softroute.search.evaluation.node_costs import rows_needed
from softroute.search.rosters import empty_roster
from softroute.search.solution.state import (
    BEST,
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
    Surcharge,
    Totals,
)

_FEWEST_PIECES = 24
_MOST_PIECES = 256
_MOST_PERIODS_WHEN_LEAN = 3
"""On a large problem more moves gain more than truer prices do."""
_BISECTIONS = 3
_SPARE_CANDIDATES = 200
_LONGEST_CHAIN = 60
"""The most links over which a delay may pass."""


class Workspace:
    """What a search learns about its stops, and its cost functions, outlast the loading of other tours."""

    def __init__(self, scenario: Scenario, data: ProblemData, parameters: SearchParameters) -> None:
        self.scenario = scenario
        self.data = data
        self.parameters = parameters
        self.first_slot = 1 + len(data.vehicles)
        self._route_count = self.first_slot + data.most_routes + 1
        self._first_reload = data.anywhere + 1
        # A move may take every reload out, put as many in at random and again by insertion, and cannot use
        # a node twice.
        self._visit_count = self._first_reload + (
            3 * len(scenario.problem.stops) + 3 if data.has_reloads else 0
        )
        self._node_count = self._visit_count + 2 * self._route_count
        self._worth = data.places["priority"].copy()
        most_prices = int((data.places["end_price"] - data.places["first_price"]).max())
        periods = min(
            data.traffic.shape[1] - 1, _MOST_PERIODS_WHEN_LEAN if scenario.network.is_lean else math.inf
        )
        room = min(max(8 * most_prices, _FEWEST_PIECES) + 4 * int(periods), _MOST_PIECES)
        rows = rows_needed(self._node_count, scenario.layers) if data.priced else 0
        held = not data.limits_waiting
        convex = data.priced and are_costs_convex(data)
        self._functions = new_cost_functions(rows, room, scenario.layers, held=held, convex=convex)
        self._made_for = np.zeros(rows, np.uint64)
        bisections = _BISECTIONS * (10 if self.parameters.exhaustive else 1)
        self._buffers = new_schedule_buffers(
            0 if data.has_exact_labels and not data.has_links else self._visit_count,
            room,
            scenario.layers,
            bisections,
            scenario.scratch,
            scenario.added_calls,
        )

    def search_of(self, tours: Sequence[Tour], seed: int) -> Search:
        """Make a search that has the links of these tours. Its first move works out all else."""
        search = self._empty_search(self.first_slot + len(tours), seed)
        reloads = count(self._first_reload)
        for route, tour in enumerate(tours, self.first_slot):
            path = tour.path if self.data.has_reloads else list(tour.stops)
            visits = [place if place >= self.data.first_stop else next(reloads) for place in path]
            search.nodes["place"][visits] = path
            search.nodes["next"][[self._head(route), *visits]] = [*visits, self._head(route) + 1]
            search.routes["vehicle"][route] = tour.vehicle
            search.routes["driver"][route] = tour.driver
        return search

    def tours(self, links: Indices, places: Indices, vehicles: Indices, drivers: Indices) -> list[Tour]:
        following = links.tolist()
        tours = []
        for route in range(self.first_slot, self._route_count):
            visits = []
            at = self._head(route)
            while (at := following[at]) < self._head(OUT):
                visits.append(at)
            if visits:
                tour = Tour.along(int(vehicles[route]), places[visits].tolist(), self.data.first_stop)
                tours.append(tour._replace(driver=int(drivers[route])) if self.data.has_days else tour)
        return tours

    def _head(self, route: int) -> int:
        return self._node_count - 2 * (self._route_count - route)

    def _empty_search(self, slots: int, seed: int) -> Search:
        data = self.data
        index = self.scenario.network.index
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
                random=seed,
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
            chosen=table(Candidate, 2),
            journal=Journal(
                links=table(Link, self._node_count),
                routes=table(Route, self._route_count),
                loads=loads.copy(),
                best_next=nodes["next"].copy(),
                best_places=nodes["place"].copy(),
                best_vehicles=indices(self._route_count),
                best_drivers=indices(self._route_count),
                changed=indices(self._node_count),
            ),
            roster=empty_roster(data),
            timeline=new_timeline(
                index, self._node_count, self._route_count, min(len(index.links), _LONGEST_CHAIN)
            ),
            surcharges=table(Surcharge, self._route_count if data.has_links else 0),
            functions=self._functions,
            made_for=self._made_for,
            buffers=self._buffers,
            seen_in=np.zeros(len(data.relations), np.int64),
        )

    def _unlinked_nodes(self) -> Table[Node]:
        """Every route is empty, and every gap is open at any time."""
        nodes = table(Node, self._node_count)
        places = self._first_reload
        nodes["place"][:places] = nodes["row"][:places] = np.arange(places)
        nodes["opens"] = nodes["needed"] = nodes["end_floor"] = -math.inf
        nodes["leave_from"] = nodes["leave_from_after"] = -math.inf
        nodes["within_after"] = math.inf
        nodes["latest"] = nodes["free_by"] = HORIZON
        for field in ("opens", "closes", "service"):
            nodes[field][:places] = self.data.places[field][:places]
        heads = np.arange(self._visit_count, self._node_count, 2)
        nodes["route"][self._visit_count :] = np.repeat(np.arange(self._route_count), 2)
        nodes["next"][heads] = heads + 1
        nodes["previous"][heads + 1] = heads
        return nodes
