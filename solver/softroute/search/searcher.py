"""The Python side of the search: loads plans, and runs it in short slices."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from softroute.compiling import Indices, stopwatch
from softroute.model.faults import InputError
from softroute.model.runs import Tour
from softroute.routes.checking.locks import with_locks
from softroute.routes.data import LOCKS, TRIPS, ProblemData
from softroute.routes.layout.assembly import with_penalties_left_to_links
from softroute.routes.rules.alternatives import one_of_each, other_days_of, without_doubles
from softroute.routes.scenario import Scenario
from softroute.routes.stopping import must_stop
from softroute.search.moves.loop import make_moves
from softroute.search.rosters import note_habits, with_drivers
from softroute.search.solution.state import (
    BEST,
    CURRENT,
    Search,
    SearchParameters,
    Totals,
)
from softroute.search.workspace import Workspace

_FEW_STOPS = 30
_FIRST_STOPS_IN_A_SLICE = 32
_SLICE = 0.05
_SECONDS_A_MOVE = 1e-5
"""What a move counts for under an `effort`. One that has to price routes counts for three."""


class Searcher:
    """One search through the plans of a scenario, with start times priced as `data` has them."""

    search: Search

    def __init__(self, scenario: Scenario, data: ProblemData, wanted: Indices, seed: int) -> None:
        data = with_penalties_left_to_links(data)
        scenario.load_kernels(data)
        self.scenario = scenario
        self.data = data
        self.wanted = wanted
        self.random = np.random.default_rng(seed)
        self.parameters = _usual_parameters(scenario, data)
        self.earlier_week: Sequence[Tour] = ()
        """Visits that differ from those of these tours pay the parameter `per_change`."""
        self._workspace = Workspace(scenario, data, self.parameters)
        self._moves_in_a_slice = 8

    def load(self, tours: Sequence[Tour], eagerness: float = 1) -> None:
        """Start from `tours`, repaired and filled up with whatever wanted stops fit.

        Raises InputError if a lock cannot hold under its data.
        """
        if not self.data.has_locks:
            self._take_up(tours, [], eagerness)
            return
        locks = [LOCKS[lock.lock] if lock.reloads is None else TRIPS for lock in self.scenario.rules.locked]
        for bare in (False, True):
            self._take_up(with_locks(self.scenario, tours, bare=bare), locks, eagerness)
            if not self.search.move.failed:
                return
        raise InputError("locked: the routes cannot hold under these rules", "locked", code="broken_rule")

    def _take_up(self, tours: Sequence[Tour], locks: list[int], eagerness: float) -> None:
        """The first tours have these locks."""
        network = self.scenario.network
        tours = without_doubles(network, tours, self.data.stop_rules["lock"])
        used = [tour for tour in tours if len(tour.stops)]
        fitted = partial(with_drivers, self.scenario) if self.data.has_days else within_fleet
        tours = fitted(self.data, used, len(locks), self.parameters.max_routes)
        search = self.search = self._workspace.search_of(tours, int(self.random.integers(1, 2**63)))
        search.routes["lock"][self._workspace.first_slot :][: len(locks)] = locks
        served = [stop for tour in tours for stop in tour.stops]
        stops = [*served, *np.sort(self.wanted).tolist(), *other_days_of(network, served)]
        out = one_of_each(network, dict.fromkeys(stops))[len(served) :]
        if self.earlier_week:
            note_habits(search.roster, self.data, tours, self.earlier_week)
        search.move.pool[: len(out)] = out
        search.move.pooled = len(out)
        search.move.eagerness = eagerness
        search.nodes["pooled"][out] = True
        self._fill()

    def _fill(self) -> None:
        """Make the first move, which places the whole pool, in slices so that the run can be stopped."""
        stops = _FIRST_STOPS_IN_A_SLICE
        while self.search.moves == 0 and not self.search.move.failed:
            began = stopwatch.now()
            self.search.move.gives_up = must_stop()
            make_moves(self.search, stops)
            self._charge(min(stops, len(self.wanted)) // 10)
            stops = max(1, int(stops * min(_SLICE / max(stopwatch.now() - began, 1e-6), 4)))

    def run(self, seconds: float) -> None:
        """Make moves for about this long."""
        began = stopwatch.now()
        moves = self.search.moves
        make_moves(self.search, self._moves_in_a_slice)
        made = self.search.moves - moves
        self._charge(made)
        if made:
            fitting = int(made * seconds / (stopwatch.now() - began))
            self._moves_in_a_slice = max(1, min(fitting, 4 * self._moves_in_a_slice))

    def _charge(self, moves: int) -> None:
        stopwatch.charge(max(moves, 1) * _SECONDS_A_MOVE * (1 if self.data.has_exact_labels else 3))

    @property
    def totals(self) -> Totals:
        return self.search.totals[CURRENT]

    @property
    def best_totals(self) -> Totals:
        return self.search.totals[BEST]

    def current(self) -> list[Tour]:
        search = self.search
        routes = search.routes
        return self._workspace.tours(
            search.nodes["next"], search.nodes["place"], routes["vehicle"], routes["driver"]
        )

    def best(self) -> list[Tour] | None:
        """Give the best plan so far, or None while every plan has been overloaded."""
        journal = self.search.journal
        return (
            self._workspace.tours(
                journal.best_next, journal.best_places, journal.best_vehicles, journal.best_drivers
            )
            if self.best_totals.unserved < math.inf
            else None
        )


def within_fleet(data: ProblemData, tours: list[Tour], locked: int, most: int) -> list[Tour]:
    """Keep as many tours as there are vehicles for: the first, which are locked, and those
    that serve most.
    """
    priority = data.places["priority"]
    spare = data.vehicles["count"].copy()
    kept: list[Tour] = []
    unlocked = sorted(tours[locked:], key=lambda tour: -priority[list(tour.stops)].sum())
    for tour in tours[:locked] + unlocked:
        if spare[tour.vehicle] > 0 and len(kept) < most:
            spare[tour.vehicle] -= 1
            kept.append(tour)
    return kept


def _usual_parameters(scenario: Scenario, data: ProblemData) -> SearchParameters:
    stops = data.most_served
    return SearchParameters(
        max_routes=data.max_vehicles,
        exhaustive=stops <= _FEW_STOPS,
        most_priced=stops * 2 if stops <= _FEW_STOPS else 6 if data.has_links else 3,
        mean_removed=min(10, max(stops / 2, 2)),
        longest_string=10,
        near=min(20 * len(scenario.problem.stops) // stops, scenario.network.neighbours.shape[1]),
        swap_tails=0.2 if data.priced else 0.5,
        reverse=0 if data.has_times or data.has_shipments else 0.3,
        change_type=0.1 if len(data.vehicles) > 1 or data.has_days else 0,
        move_reload=(0.2 if stops <= _FEW_STOPS else 0.05) if data.has_reloads else 0,
        empty_route=0.01,
        random_insertion=min(0.4, 10 / stops**2 + 0.002),
    )
