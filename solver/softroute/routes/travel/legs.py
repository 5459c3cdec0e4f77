"""The legs between places, as kernels read them."""

import math
from typing import NamedTuple

from softroute.compiling import Floats, Indices, Table, entry, inline, kernel
from softroute.routes.data import DIMACS, GLOBE, MEASURED, NEAREST, Cell, ProblemData, TravelData, VehicleType


class Leg(NamedTuple):
    distance: float
    duration: float
    cost: float
    """With that of the visit at its end, but without what the route's duration costs."""


@inline
def leg(data: ProblemData, vehicle: VehicleType, here: int, there: int) -> Leg:
    """Quickest when `here` stays the same from call to call."""
    if data.own_legs:
        return _own_leg(data, vehicle, here, there)
    distance, duration = _between(data.travel, data.travel.matrix, here, there, data.has_days)
    return Leg(distance, duration, vehicle.distance_cost * distance)


@kernel
def _own_leg(data: ProblemData, vehicle: VehicleType, here: int, there: int) -> Leg:
    distance, driving = between(data.travel, vehicle.matrix, here, there)
    distance *= vehicle.distance_scale
    driving *= vehicle.duration_scale
    cost = vehicle.distance_cost * distance + (vehicle.driving_cost * driving if driving < math.inf else 0.0)
    visit = data.visits[vehicle.visits, there]
    if driving > 0:
        return Leg(distance, driving + visit.setup, cost + visit.cost + visit.setup_cost)
    return Leg(distance, 0.0, cost + visit.cost)


@inline
def leg_into(data: ProblemData, vehicle: VehicleType, here: int, there: int) -> Leg:
    """The same as `leg`, but quickest when `there` stays the same."""
    if data.travel.symmetric and not data.own_legs:
        here, there = there, here
    return leg(data, vehicle, here, there)


@inline
def between(travel: TravelData, matrix: int, here: int, there: int) -> tuple[float, float]:
    """Distance and duration."""
    return _between(travel, matrix, here, there, len(travel.sites) > 0)


@inline
def _between(travel: TravelData, matrix: int, here: int, there: int, by_site: bool) -> tuple[float, float]:
    if matrix == MEASURED:
        return _measure(travel, here, there)
    cell = (
        travel.matrices[matrix, travel.sites[here], travel.sites[there]]
        if by_site
        else travel.matrices[matrix, here, there]
    )
    return cell.distance, cell.duration


@inline
def _measure(travel: TravelData, here: int, there: int) -> tuple[float, float]:
    if max(here, there) == len(travel.points) - 1:
        return 0.0, 0.0
    a = travel.points[here]
    b = travel.points[there]
    distance = math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.z - b.z) ** 2)
    if travel.metric == GLOBE:
        distance = travel.diameter * _arc_sine(distance / 2)
    elif travel.metric == DIMACS:
        distance = int(distance * 10) / 10
    elif travel.metric == NEAREST:
        distance = float(int(distance + 0.5))
    return distance, distance / travel.speed


@inline
def _arc_sine(sine: float) -> float:
    """Within 250 km, four terms of its series are exact to the last digit, and much quicker."""
    if sine > 0.02:
        return math.asin(min(sine, 1.0))
    square = sine * sine
    return sine + sine * square * (1 / 6 + square * (3 / 40 + square * (15 / 336)))


@entry
def legs_of(travel: TravelData, matrix: int, place: int, inward: bool, row: Table[Cell]) -> None:
    """Fill `row` with the legs from `place` to every other, or from every other to it."""
    for other in range(len(row)):
        here, there = (other, place) if inward else (place, other)
        row[other].distance, row[other].duration = between(travel, matrix, here, there)


@entry
def legs_between(travel: TravelData, origins: Indices, destinations: Indices, distances: Floats) -> None:
    """Fill in the distance from each of `origins` to its destination."""
    for index in range(len(origins)):
        distances[index] = between(travel, travel.matrix, origins[index], destinations[index])[0]
