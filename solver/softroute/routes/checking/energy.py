"""Following a route's battery, in plain code that shares nothing with the kernels."""

from collections.abc import Iterator

from softroute.model.plan import Route, Visit
from softroute.model.problem_index import NO_STRETCH, ProblemIndex


def battery_levels(index: ProblemIndex, route: Route) -> Iterator[tuple[float, float]]:
    """Give the energy on arriving at each of a route's calls and on leaving it, and last that at its end."""
    number = index.vehicle_number(route.vehicle, route.name)
    if (battery := index.problem.vehicles[number].battery) is None:
        return
    level = battery.at_the_start
    here = index.duties[number].start
    for call in [*route.calls(), None]:
        there = index.place_of(call) if call else index.duties[number].end
        level -= battery.per_distance * (index.leg(number, here, there) or NO_STRETCH).distance
        taken = 0.0 if call is None or isinstance(call, Visit) else call.energy
        yield level, level + taken
        level += taken
        here = there or 0


def with_energy_levels(index: ProblemIndex, route: Route) -> Route:
    """Give a route with what its battery holds at the start and on each arrival, if its vehicle has one."""
    if (battery := index.problem.vehicles[index.vehicle_number(route.vehicle, route.name)].battery) is None:
        return route
    levels = [battery.at_the_start, *(level for level, _ in battery_levels(index, route))]
    return route.model_copy(update={"battery": [round(level, 9) + 0.0 for level in levels]})


def energy_breaches(index: ProblemIndex, route: Route) -> Iterator[tuple[str, float]]:
    """List by how much the route passes each limit of its battery and chargers, which may be negative."""
    vehicle = index.problem.vehicles[index.vehicle_number(route.vehicle, route.name)]
    if vehicle.battery:
        arriving, leaving = zip(*battery_levels(index, route), strict=True)
        yield "battery", vehicle.battery.reserve - min(arriving)
        yield "battery", max(leaving) - vehicle.battery.capacity
    for call in (call for call in route.calls() if not isinstance(call, Visit)):
        rate = index.problem.depots[index.depot_numbers[call.depot]].rate_for(vehicle)
        yield "charge_rate", call.energy / max(rate, 1) - min(rate, 1) * (call.end - call.start)
