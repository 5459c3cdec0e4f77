"""What a rule may change in a route before it is scheduled: add a call at a depot, or confine a start.

Such a visit has terms that no row of places holds, so the rule writes them into a *spare row*. A scenario
that has spare rows therefore belongs to one thread.
"""

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import MOST_CHARGES, SLACK, Piece, Place, ProblemData, VehicleType
from softroute.routes.scheduling.buffers import ScheduleBuffers
from softroute.routes.scheduling.pieces import load, store, within
from softroute.routes.travel.legs import leg


@kernel
def add_call(
    data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, after: int, depot: int, row: int
) -> float:
    """Put a call at a depot behind one position of the route, and give what its detour costs."""
    for at in range(route.size + 1, after, -1):
        _move_position(route, at, at + 1)
    route.size += 1
    route.path[after + 1] = depot
    route.rows[after + 1] = row
    route.energies[after + 1] = 0.0
    _move_limits(route, after, 1)
    route.is_held_back = True
    direct = leg(data, vehicle, route.path[after], route.path[after + 2]).cost
    return _measure_leg(data, vehicle, route, after) + _measure_leg(data, vehicle, route, after + 1) - direct


@kernel
def remove_call(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, position: int) -> None:
    for at in range(position, route.size + 1):
        _move_position(route, at + 1, at)
    route.size -= 1
    _move_limits(route, position, -1)
    _measure_leg(data, vehicle, route, position - 1)


@inline
def _move_position(route: ScheduleBuffers, source: int, target: int) -> None:
    route.path[target] = route.path[source]
    route.rows[target] = route.rows[source]
    route.distances[target] = route.distances[source]
    route.durations[target] = route.durations[source]
    route.energies[target] = route.energies[source]


@inline
def _move_limits(route: ScheduleBuffers, after: int, by: int) -> None:
    for limit in route.limits[: route.limit_count]:
        limit.first += by if limit.first > after else 0
        limit.last += by if limit.last > after else 0


@inline
def _measure_leg(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, at: int) -> float:
    route.distances[at], route.durations[at], cost = leg(data, vehicle, route.path[at], route.path[at + 1])
    return cost


@inline
def distance_of(route: ScheduleBuffers) -> float:
    distance = 0.0
    for at in range(route.size + 1):
        distance += route.distances[at]
    return distance


@kernel
def row_of_a_call(data: ProblemData, number: int, opens: float, closes: float, service: float) -> int:
    """Fill in the spare row with this number, below MOST_CHARGES, for a start between two times."""
    place = _emptied(data, number)
    place.opens = place.ready = opens
    place.closes = place.due = closes
    place.service = service
    if opens <= closes + SLACK:
        store(data.prices[place.first_price], Piece(opens, max(opens, closes), 0.0, 0.0, 0.0, 0.0, 0.0))
        place.end_price += 1
    return data.first_spare_row + number


@kernel
def confine_starts(data: ProblemData, route: ScheduleBuffers) -> None:
    """Give each linked stop a spare row that lets it start only within its range."""
    number = MOST_CHARGES
    for at in range(1, route.size + 1):
        if data.stop_rules[route.path[at]].is_linked:
            _copy_within(
                data,
                data.places[route.rows[at]],
                number,
                route.ranges_of_starts[at, 0],
                route.ranges_of_starts[at, 1],
            )
            route.rows[at] = data.first_spare_row + number
            number += 1


@inline
def _copy_within(data: ProblemData, source: Place, number: int, floor: float, ceiling: float) -> None:
    data.places[data.first_spare_row + number] = source
    place = _emptied(data, number)
    place.opens = max(source.opens, floor)
    place.closes = min(source.closes, ceiling)
    for row in range(signed(source.first_price), signed(source.end_price)):
        price = load(data.prices[row])
        if price.lo <= ceiling + SLACK and floor <= price.hi + SLACK:
            lo = min(max(price.lo, floor), ceiling)
            store(data.prices[place.end_price], within(price, lo, max(min(price.hi, ceiling), lo)))
            place.end_price += 1


@inline
def _emptied(data: ProblemData, number: int) -> Place:
    place = data.places[data.first_spare_row + number]
    place.first_price = place.end_price = data.first_spare_price + number * data.prices_a_spare_row
    return place
