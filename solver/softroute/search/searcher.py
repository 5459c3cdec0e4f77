"""The Python side of the search: makes room for it, loads plans, and runs it in short slices."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from softroute.kernels import Indices, indices, record, table
from softroute.model.runs import Tour
from softroute.routes.arrays import Arrays
from softroute.routes.profiles import new_profiles
from softroute.routes.scenario import Scenario
from softroute.routes.scheduler import new_schedule_buffers
from softroute.search.draft import OUT, Draft, Move, Node, Route, Search, SearchParameters, Totals
from softroute.search.history import History, Tally
from softroute.search.moves import list_stops, load_routes, make_moves

_PIECES_IN_A_PROFILE = 32
_FEW_STOPS = 30


class Searcher:
    """One walk through plans of a scenario, with start times priced as `arrays` has them."""

    def __init__(self, scenario: Scenario, arrays: Arrays, wanted: Indices, seed: int) -> None:
        self.scenario = scenario
        self.arrays = arrays
        self.wanted = wanted
        self.random = np.random.default_rng(seed)
        places = len(arrays.places)
        neighbours = scenario.network.neighbours
        self._routes = 2 + len(arrays.vehicles) + int(arrays.terms.max_vehicles)
        self._nodes = places + 2 * self._routes
        priced = int(arrays.terms.priced)
        self._room: dict[str, Any] = {
            "neighbours": neighbours,
            "pool": indices(places),
            "keys": np.zeros(places),
            "touched": indices(self._routes),
            "worth": arrays.places["priority"].copy(),
            "profiles": new_profiles(2 * self._nodes * priced, _PIECES_IN_A_PROFILE),
            "buffers": new_schedule_buffers(places * priced, _PIECES_IN_A_PROFILE),
        }
        stops = len(scenario.problem.stops)
        self.parameters = record(
            SearchParameters,
            per_overload=math.inf,
            max_routes=arrays.terms.max_vehicles,
            max_violations=math.inf,
            patient=stops <= _FEW_STOPS,
            mean_removed=min(10, max(stops / 2, 2)),
            longest_string=10,
            near=min(20, neighbours.shape[1]),
            swap_tails=0.2 if priced else 0.5,
            change_type=0.1 if len(arrays.vehicles) > 1 else 0,
            empty_route=0.01,
            random_insertion=min(0.4, 10 / stops**2 + 0.002),
        )
        self._moves_in_a_slice = 8

    def stride_out(self) -> None:
        """Take more stops out in each move. It pays where putting one back is cheap."""
        self.parameters.mean_removed *= 1.3
        self.parameters.longest_string *= 2

    def load(self, tours: Sequence[Tour]) -> None:
        """Start from `tours`, mended and filled up with whatever wanted stops fit."""
        tours = self._within_fleet([tour for tour in tours if len(tour.stops)])
        draft = self._empty_draft()
        move = record(Move, slots=1 + len(self.arrays.vehicles))
        move.random = self.random.integers(1, 2**63, dtype=np.uint64)
        self.search = Search(draft, self.parameters, move, **self._room)
        ends = np.cumsum([len(tour.stops) for tour in tours], dtype=np.uint32)
        stops = np.array([stop for tour in tours for stop in tour.stops], dtype=np.uint32)
        load_routes(
            self.arrays, self.search, np.array([t.vehicle for t in tours], dtype=np.uint32), ends, stops
        )
        out = np.union1d(self.wanted, stops)
        out = out[draft.nodes["route"][out] == OUT]
        self.search.pool[: len(out)] = out
        move.pooled = len(out)
        draft.nodes["pooled"][out] = True
        accepted = self._empty_draft()
        best = self._empty_draft()
        accepted.nodes[:] = draft.nodes[:]
        best.totals.unserved = math.inf
        places = len(self.arrays.places)
        lists = indices(places), indices(places), indices(self._routes)
        self.history = History(accepted, best, record(Tally, unfilled=True), *lists)
        make_moves(self.arrays, self.search, self.history, 1)

    def walk(self, seconds: float) -> None:
        """Make moves for about this long."""
        began = time.perf_counter()
        moves = self.history.tally.moves
        make_moves(self.arrays, self.search, self.history, self._moves_in_a_slice)
        if made := int(self.history.tally.moves - moves):
            fitting = int(made * seconds / (time.perf_counter() - began))
            self._moves_in_a_slice = max(1, min(fitting, 4 * self._moves_in_a_slice))

    @property
    def totals(self) -> Totals:
        return self.search.draft.totals

    def current(self) -> list[Tour]:
        return self._tours(self.history.accepted)

    def best(self) -> list[Tour] | None:
        """None while every draft has been overloaded."""
        return self._tours(self.history.best) if self.history.best.totals.unserved < math.inf else None

    def _tours(self, draft: Draft) -> list[Tour]:
        sizes = draft.routes["size"]
        stops = indices(int(sizes.sum()))
        list_stops(draft, stops)
        parts = np.split(stops, np.cumsum(sizes[sizes > 0]))
        return [
            Tour(int(v), part.tolist())
            for v, part in zip(draft.routes["vehicle"][sizes > 0], parts, strict=False)
        ]

    def _within_fleet(self, tours: list[Tour]) -> list[Tour]:
        """As many tours as there are vehicles for: those that serve the most priority."""
        priority: NDArray[np.float64] = self.arrays.places["priority"]
        spare = self.arrays.vehicles["count"].copy()
        kept = list[Tour]()
        for tour in sorted(tours, key=lambda tour: -priority[list(tour.stops)].sum()):
            if spare[tour.vehicle] > 0 and len(kept) < self.parameters.max_routes:
                spare[tour.vehicle] -= 1
                kept.append(tour)
        return kept

    def _empty_draft(self) -> Draft:
        arrays = self.arrays
        nodes = table(Node, self._nodes)
        places = len(arrays.places)
        nodes["place"][:places] = np.arange(places)
        for field in ("opens", "closes", "service"):
            nodes[field][:places] = arrays.places[field]
        loads = np.zeros((self._routes, arrays.demands.shape[1]))
        used = np.zeros(len(arrays.vehicles), np.int64)
        return Draft(nodes, table(Route, self._routes), loads, used, record(Totals))
