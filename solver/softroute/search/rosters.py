"""The drivers that a search of a week starts with."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from softroute.compiling import indices, table
from softroute.model.faults import InputError
from softroute.model.identities import forerunners
from softroute.model.runs import Tour
from softroute.routes.data import ProblemData
from softroute.routes.scenario import Scenario
from softroute.search.solution.state import DayChoice, Driver, Roster, VisitState


def empty_roster(data: ProblemData) -> Roster:
    drivers = data.max_vehicles + 2 if data.has_days else 0
    places = len(data.week.customers)
    days = data.week.day_count
    return Roster(
        drivers=table(Driver, drivers),
        routes=indices(drivers, days),
        staff=np.zeros(len(data.week.terms), np.int64),
        visits=table(VisitState, places),
        credited=indices(places),
        day_costs=np.zeros(days),
        gaps=np.zeros(days, np.int64),
        choices=table(DayChoice, days),
    )


class _Staff:
    """Drivers as they are taken on, from 1."""

    def __init__(self, data: ProblemData, most: int) -> None:
        self._week = data.week
        self._most = most
        self._days: dict[int, set[int]] = {}
        self._of_kind: dict[int, list[int]] = defaultdict(list)
        self._seen_by: dict[int, set[int]] = defaultdict(set)
        """By the first copy of each stop."""

    def is_free(self, driver: int | None, tour: Tour) -> bool:
        kind, day = self._week.working_days[tour.vehicle].item()  # type: ignore[attr-defined]
        if driver is None or driver not in self._of_kind[kind]:
            return False
        return day not in self._days[driver] and len(self._days[driver]) < self._week.terms[kind].max_days

    def hire(self, tour: Tour) -> int | None:
        kind = int(self._week.working_days[tour.vehicle].kind)
        if len(self._days) >= self._most or len(self._of_kind[kind]) >= self._week.terms[kind].count:
            return None
        self._days[driver := len(self._days) + 1] = set()
        self._of_kind[kind].append(driver)
        return driver

    def best_known(self, tour: Tour) -> int | None:
        """Give the free driver who visits most of this tour's stops on other days."""
        known = Counter(driver for stop in self._customers(tour) for driver in self._seen_by[stop])
        free = (driver for driver in self._days if self.is_free(driver, tour))
        return max(free, key=known.__getitem__, default=None)

    def give(self, driver: int, tour: Tour) -> Tour:
        self._days[driver].add(int(self._week.working_days[tour.vehicle].day))
        for stop in self._customers(tour):
            self._seen_by[stop].add(driver)
        return tour._replace(driver=driver)

    def _customers(self, tour: Tour) -> list[int]:
        return list(self._week.customers["first"][list(tour.stops)].tolist())


def with_drivers(
    scenario: Scenario, data: ProblemData, tours: list[Tour], locked: int, most: int
) -> list[Tour]:
    """Give tours drivers, and drop those for which there is none. The first tours are `locked`.

    Tours that share a driver, or a lock's name, keep doing so where they may. The busiest drivers come first.
    """
    names = [lock.name for lock in scenario.rules.locked[:locked]] + [None] * (len(tours) - locked)
    named = {tour.driver: name for tour, name in zip(tours, names, strict=True) if name and tour.driver}
    keys: list[Hashable] = [
        name or named.get(tour.driver, tour.driver) for tour, name in zip(tours, names, strict=True)
    ]
    visits = Counter[Hashable]()
    for tour, key in zip(tours, keys, strict=True):
        visits[key] += len(tour.stops) if key else 0
    order = sorted(
        range(len(tours)),
        key=lambda at: (at >= locked, not names[at], -visits[keys[at]], -len(tours[at].stops)),
    )
    staff = _Staff(data, most)
    drivers: dict[Hashable, int | None] = {}
    kept = {}
    for at in order:
        tour = tours[at]
        if keys[at] and keys[at] not in drivers:
            drivers[keys[at]] = staff.hire(tour)
        driver = drivers.get(keys[at])
        if not staff.is_free(driver, tour):
            driver = None if names[at] else staff.best_known(tour) or staff.hire(tour)
        if driver:
            kept[at] = staff.give(driver, tour)
        elif at < locked:
            raise InputError(
                "locked: there are not enough drivers for these routes", "locked", code="broken_rule"
            )
    return [kept[at] for at in sorted(kept)]


def note_habits(roster: Roster, data: ProblemData, tours: Sequence[Tour], earlier: Sequence[Tour]) -> None:
    """Note who had each visit in an `earlier` week, by the numbers of the drivers of `tours`."""

    def visits_by_driver(some: Sequence[Tour]) -> dict[int, list[int]]:
        found: dict[int, list[int]] = defaultdict(list)
        for tour in some:
            found[tour.driver] += tour.stops
        return found

    before = list(visits_by_driver(earlier).values())
    now = visits_by_driver(tours)
    drivers = list(now)
    for new, old in forerunners(before, list(now.values())).items():
        roster.visits["usual_driver"][before[old]] = drivers[new]
    firsts = data.week.customers["first"]
    roster.visits["has_habit"] = np.isin(firsts, firsts[[stop for visits in before for stop in visits]])
