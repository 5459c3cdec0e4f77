"""Cutting a week by its drivers, so that each part sees all the hours of those that it has."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from softroute.model.runs import Tour, fleet_of
from softroute.routes.part import Fleet
from softroute.routes.scenario import Scenario
from softroute.routes.weeks.unrolling import Week
from softroute.search.rosters import with_drivers
from softroute.workflows.parts.cutting import Cut, cut_up
from softroute.workflows.parts.spare_vehicles import shared_fleet
from softroute.workflows.parts.territory import Territory


def cut_by_drivers(
    week: Week,
    scenario: Scenario,
    territory: Territory,
    tours: Sequence[Tour],
    count: int,
    random: np.random.Generator,
) -> tuple[list[Cut], list[Fleet]]:
    """Cut a week's plan into parts that keep each driver whole, and share out the spare drivers.

    A part's stops are those that its drivers visit, and the absent ones nearby.
    """
    by_driver = defaultdict(list)
    for tour in _in_districts(scenario, tours):
        by_driver[tour.driver].append(tour)
    cuts = cut_up(territory, _as_single_routes(week, by_driver), count, random)
    fleets = shared_fleet(territory, cuts, [], scenario.rules.max_vehicles, random, for_absent=False)
    served = {week.site_of(stop) for tour in tours for stop in tour.stops}
    parts = []
    for cut in cuts:
        own = [tour for driver in cut.tours for tour in by_driver[driver.driver]]
        absent = set(cut.stops.tolist()) - served
        stops = absent | {week.site_of(stop) for tour in own for stop in tour.stops}
        parts.append(Cut(own, np.array(sorted(stops), np.intp), len(absent)))
    return parts, fleets


def _in_districts(scenario: Scenario, tours: Sequence[Tour]) -> Sequence[Tour]:
    """Give the routes that share stops to one driver, if it does not matter who drives which."""
    data = scenario.data
    limits_days = any(vehicle.max_days for vehicle in scenario.network.given.vehicles)
    if data.week.prices_drivers or data.week.limits_hours or limits_days or data.has_locks:
        return tours
    return with_drivers(scenario, data, [tour._replace(driver=0) for tour in tours], 0, fleet_of(tours))


def _as_single_routes(week: Week, by_driver: dict[int, list[Tour]]) -> list[Tour]:
    """Give each driver's week as one tour of the territory, with the stops that no earlier driver has."""
    taken: set[int] = set()
    routes = []
    for driver, tours in sorted(by_driver.items()):
        stops = list(dict.fromkeys(week.site_of(stop) for tour in tours for stop in tour.stops))
        own = [stop for stop in stops if stop not in taken] or stops[:1]
        taken.update(own)
        routes.append(Tour(week.vehicles[tours[0].vehicle].original, own, driver=driver))
    return routes
