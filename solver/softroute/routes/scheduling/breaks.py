"""The ways to take breaks between two visits.

A visit is in *layer* k if k of the vehicle's breaks lie behind it: taken, or over before the route began.

Without traffic, it makes no difference where in a leg or a wait a break falls, so there is one way. In
traffic, a break is best taken while the road is slow: at once, after arriving, or at one of a few fixed
times. Of several breaks within one leg only the first has that choice, and the others start as soon as they
may.
"""

import math
from typing import NamedTuple

from softroute.compiling import Floats, inline, kernel, signed
from softroute.routes.data import SLACK, Break, ProblemData, VehicleType
from softroute.routes.travel.traffic import arrival, departure

MOMENT = 1e-5
"""A pause that starts this near the end of a leg counts as coming after it."""


class Way(NamedTuple):
    """One way to get from the end of a service to the next: `before`, `driving`, `after`, and any wait."""

    leave_from: float
    leave_by: float
    before: float
    driving: float
    after: float
    not_before: float
    """The earliest start of the next visit."""
    on_the_road: int
    """How many of the breaks interrupt the leg."""
    first_start: float


@inline
def break_of(data: ProblemData, vehicle: VehicleType, number: int) -> Break:
    return data.breaks[vehicle.first_break + number]


@inline
def layer_opens(data: ProblemData, vehicle: VehicleType, layer: int) -> float:
    """Nothing in the layer starts before this."""
    if layer == 0:
        return -math.inf
    behind = break_of(data, vehicle, layer - 1)
    return behind.opens + behind.duration


@inline
def layer_closes(data: ProblemData, vehicle: VehicleType, layer: int) -> float:
    """Nothing in the layer ends after this."""
    return break_of(data, vehicle, layer).closes if layer < vehicle.break_count else math.inf


@inline
def may_be_in(data: ProblemData, vehicle: VehicleType, layer: int, start_by: float, end_from: float) -> bool:
    return (
        start_by >= layer_opens(data, vehicle, layer) - SLACK
        and end_from <= layer_closes(data, vehicle, layer) + SLACK
    )


@inline
def way_count(data: ProblemData, vehicle: VehicleType, first: int, end: int) -> int:
    """Count the ways to take the breaks from layer `first` to layer `end` between two visits."""
    if first == end or not data.has_traffic:
        return 1
    return 1 + (end - first) * _choices(break_of(data, vehicle, first))


@inline
def _choices(pause: Break) -> int:
    return 1 + signed(pause.end_pause) - signed(pause.first_pause)


@kernel
def way_of(
    data: ProblemData, vehicle: VehicleType, first: int, end: int, duration: float, number: int
) -> Way:
    if first == end:
        return Way(-math.inf, math.inf, 0.0, duration, 0.0, -math.inf, 0, 0.0)
    if data.has_traffic:
        return _way_in_traffic(data, vehicle, first, end, duration, number)
    own = break_of(data, vehicle, first)
    pausing = _break_time(data, vehicle, first, end)
    return Way(
        -math.inf, own.closes, 0.0, duration, pausing, layer_opens(data, vehicle, end), end - first, own.opens
    )


@inline
def _way_in_traffic(
    data: ProblemData, vehicle: VehicleType, first: int, end: int, driving: float, number: int
) -> Way:
    own = break_of(data, vehicle, first)
    on_the_road = (number + _choices(own) - 1) // _choices(own)
    choice = number % _choices(own)
    leave_from = -math.inf
    leave_by = math.inf
    before = 0.0
    first_start = own.opens
    if on_the_road and choice == 0:
        leave_from = own.opens
        leave_by = own.closes
        before = own.duration
    elif on_the_road:
        pause = data.pauses[own.first_pause + choice - 1]
        leave_from = departure(data, pause.start, driving)
        leave_by = first_start = pause.start
        driving += pause.forgone
    for later in range(first + 1, first + on_the_road):
        pause = data.pauses[break_of(data, vehicle, later).first_pause]
        leave_from = max(leave_from, departure(data, pause.start, driving) - before)
        driving += pause.forgone
    if first + on_the_road < end:
        arrive_by = layer_closes(data, vehicle, first + on_the_road)
        leave_by = min(leave_by, departure(data, arrive_by, driving) - before)
    pausing = _break_time(data, vehicle, first + on_the_road, end)
    not_before = layer_opens(data, vehicle, end)
    return Way(leave_from, leave_by, before, driving, pausing, not_before, on_the_road, first_start)


@inline
def _break_time(data: ProblemData, vehicle: VehicleType, first: int, end: int) -> float:
    total = 0.0
    for number in range(first, end):
        total += break_of(data, vehicle, number).duration
    return total


@kernel
def place_breaks(
    data: ProblemData, vehicle: VehicleType, first: int, end: int, way: Way, free: float, starts: Floats
) -> None:
    """Fill in when each break starts, if the service before them ends at `free`."""
    for number in range(first, end):
        earliest = max(free, way.first_start)
        if number >= first + way.on_the_road:
            earliest = arrival(data, free + way.before, way.driving)
        starts[number] = max(earliest, break_of(data, vehicle, number).opens)
