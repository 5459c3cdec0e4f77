"""What it costs in a week that a visit has a certain driver, and whether that driver's hours allow it."""

import math

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.data import SLACK
from softroute.routes.scheduling.segments import duration_with, start_range, stay_at
from softroute.routes.travel.legs import leg
from softroute.search.evaluation.time_labels import prefix_at, suffix_after
from softroute.search.solution.drivers import (
    NO_DRIVER,
    day_of,
    hours_of,
    is_free_for,
    kind_of,
    new_driver,
    overtime_for,
    terms_of,
)
from softroute.search.solution.state import OUT, Node, Search, driving_in, first_slot, tail

_LAPS = 3
"""In days that repeat, a late route may push the next ones round to itself."""


@inline
def minds_drivers(search: Search) -> bool:
    """Say whether it matters who drives a route."""
    week = search.data.week
    return week.prices_drivers or week.limits_hours or search.parameters.per_change > 0


@entry_if(lambda data: data.has_days)
def add_driver_costs(search: Search, stop: int) -> None:
    """Add to the estimate of each listed gap what its driver costs. An empty route gets its cheapest one."""
    gaps = search.gaps
    for index in range(gaps.count):
        if gaps.estimates[index] < math.inf:
            at = signed(gaps.nodes[index])
            if search.nodes[at].route < first_slot(search):
                gaps.estimates[index] += _choose_driver(search, stop, at)
            gaps.estimates[index] += driver_cost(search, stop, at)


@inline
def _choose_driver(search: Search, stop: int, at: int) -> float:
    """Give an empty route its cheapest driver for this stop, and give the change in the fleet's price."""
    empty = signed(search.nodes[at].route)
    route = search.routes[empty]
    kind = kind_of(search, empty)
    before = price_of_hiring(search, route.driver)
    best = signed(route.driver)
    least = math.inf
    for number in range(1, search.roster.highest + 2):
        is_last = number > search.roster.highest
        route.driver = new_driver(search, kind) if is_last else number
        if route.driver != NO_DRIVER and (
            is_last or is_free_for(search, number, kind, day_of(search, empty))
        ):
            cost = driver_cost(search, stop, at) + price_of_hiring(search, route.driver)
            best = signed(route.driver) if cost < least else best
            least = min(cost, least)
    route.driver = best
    return price_of_hiring(search, best) - before


@inline
def price_of_hiring(search: Search, driver: int) -> float:
    return 0.0 if search.roster.drivers[driver].days else search.parameters.per_vehicle


@entry_if(lambda data: data.has_days)
def driver_cost(search: Search, stop: int, at: int) -> float:
    """Give what the driver of a gap adds to the cost of a stop there.

    It is infinite if the hours forbid it.
    """
    gap = search.nodes[at]
    driver = signed(search.routes[gap.route].driver)
    cost = _price_of_a_stranger(search, stop, driver) + _price_of_a_change(search, stop, driver)
    return cost + _price_of_hours(search, stop, gap) if terms_of(search, gap.route).limits_hours else cost


@inline
def _price_of_a_stranger(search: Search, stop: int, driver: int) -> float:
    """Charge for a driver who has none of the stop's other visits.

    While it has none, the favourite is free.
    """
    customer = search.data.week.customers[stop]
    if not customer.extra_driver_cost:
        return 0.0
    is_known = search.roster.favourite == NO_DRIVER or driver == search.roster.favourite
    for copy in range(customer.first, customer.end):
        if search.nodes[copy].route != OUT:
            if search.routes[search.nodes[copy].route].driver == driver:
                return 0.0
            is_known = False
    return 0.0 if is_known else customer.extra_driver_cost * search.parameters.driver_weight


@inline
def _price_of_a_change(search: Search, stop: int, driver: int) -> float:
    visit = search.roster.visits[stop]
    return search.parameters.per_change if visit.has_habit and visit.usual_driver != driver else 0.0


@inline
def _price_of_hours(search: Search, stop: int, gap: Node) -> float:
    data = search.data
    route = search.routes[gap.route]
    vehicle = data.vehicles[route.vehicle]
    terms = terms_of(search, gap.route)
    time_in = leg(data, vehicle, gap.place, stop).duration
    time_out = leg(data, vehicle, stop, gap.next_place).duration
    prefix = prefix_at(gap)
    stay = stay_at(data, stop)
    suffix = suffix_after(gap)
    driving = route.driving - driving_in(gap) + time_in + time_out
    before = hours_of(search, route.driver)
    hours = before + duration_with(data, vehicle, prefix, time_in, stay, time_out, suffix, driving)
    hours -= route.least_duration
    leave_from, back_by = _between_nights(search, gap.route)
    earliest, latest = start_range(data, prefix, time_in, stay, time_out, suffix)
    earliest = max(earliest, leave_from + prefix.busy + time_in * data.least_pace)
    latest = min(latest, back_by - suffix.busy - time_out * data.least_pace - stay.service)
    if earliest > latest + SLACK or hours > terms.max_hours + SLACK:
        return math.inf
    return overtime_for(terms, hours) - overtime_for(terms, before)


@inline
def _between_nights(search: Search, route: int) -> tuple[float, float]:
    """Give the earliest departure and the latest end that the driver's other routes leave a route."""
    week = search.data.week
    rest = terms_of(search, route).min_rest
    own = day_of(search, route)
    leave_from = -math.inf
    back_by = math.inf
    for day in range(week.day_count if rest >= 0 else 0):
        other = search.roster.routes[search.routes[route].driver, day]
        if other != OUT and day != own:
            whole = search.nodes[tail(search, other)]
            ahead = (day - own + week.day_count) % week.day_count
            if day < own or week.repeats:
                leave_from = max(leave_from, whole.free + rest - (week.day_count - ahead) * week.day_length)
            if day > own or week.repeats:
                back_by = min(back_by, whole.leave_by - rest + ahead * week.day_length)
    return leave_from, back_by


@kernel
def keeps_hours(search: Search, route: int) -> bool:
    """Say whether this route's driver keeps the limit on hours and has enough rest, as far as the labels
    show.
    """
    week = search.data.week
    terms = terms_of(search, route)
    driver = search.routes[route].driver
    if hours_of(search, driver) > terms.max_hours + SLACK:
        return False
    free = -math.inf
    for lap in range(0 if terms.min_rest < 0 else _LAPS if week.repeats else 1):
        free_before = free
        for own in search.roster.routes[driver]:
            free -= week.day_length
            if own != OUT:
                free = _end_after(search, own, free) + terms.min_rest
        if free == math.inf or (lap == _LAPS - 1 and free > free_before + SLACK):
            return False
    return True


@inline
def _end_after(search: Search, route: int, free: float) -> float:
    """Give the earliest end of a route whose driver is free from then on.

    It is infinite if that is too late.
    """
    record = search.routes[route]
    whole = search.nodes[tail(search, route)]
    usual = max(whole.free - record.hours, whole.leave_from, search.data.vehicles[record.vehicle].opens)
    latest = max(whole.leave_by - (record.hours - record.least_duration), usual)
    return max(usual, free) + record.hours if free <= latest + SLACK else math.inf


@inline
def cost_of_customer(search: Search, first: int) -> float:
    """Give what the drivers of a stop's visits cost: the extra ones, and those who are not the usual ones."""
    customer = search.data.week.customers[first]
    cost = 0.0
    drivers = 0
    for copy in range(customer.first, customer.end):
        if search.nodes[copy].route != OUT:
            driver = signed(search.routes[search.nodes[copy].route].driver)
            cost += _price_of_a_change(search, copy, driver)
            drivers += 0 if _has_visit_among(search, driver, customer.first, copy) else 1
    return cost + customer.extra_driver_cost * search.parameters.driver_weight * max(drivers - 1, 0)


@inline
def _has_visit_among(search: Search, driver: int, first: int, end: int) -> bool:
    for copy in range(first, end):  # noqa: SIM110  Kernels have no generators.
        if search.routes[search.nodes[copy].route].driver == driver:
            return True
    return False
