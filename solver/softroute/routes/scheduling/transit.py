"""Carrying a visit's cost functions to the next visit: through a service, a leg, any breaks, and a wait.

A visit has one cost function for each layer of `breaks`, in consecutive rows. It is named by the first.
"""

import math
from typing import NamedTuple

from softroute.compiling import entry_if, inline, kernel
from softroute.routes.data import (
    HORIZON,
    Piece,
    ProblemData,
    VehicleType,
    drives_plainly,
    needs_cost_functions,
    wait_limit,
)
from softroute.routes.scheduling.breaks import Way, layer_closes, layer_opens, may_be_in, way_count, way_of
from softroute.routes.scheduling.convex import add_convex_prices, best_convex_meeting
from softroute.routes.scheduling.cost_functions import (
    CostFunctions,
    Timing,
    add_prices,
    add_waiting,
    append,
    best_meeting,
    better,
    clip,
    hold_after,
    impossible,
    lower_by_holding,
    lower_by_waiting,
    merge,
)
from softroute.routes.travel.traffic import BACKWARDS, FORWARDS, drive_function

SCRATCH_ROWS = 4
"""The first rows of all cost functions are for this module and `cost_functions`."""
_CARRIED, _ONE, _OTHER = range(1, SCRATCH_ROWS)


class Transit(NamedTuple):
    """The step from the start of a service to that of the next.

    Both ends are rows of `ProblemData.places`.
    """

    origin: int
    destination: int
    duration: float
    """Of the leg, in free traffic."""


@kernel
def begin_ahead(
    data: ProblemData,
    vehicle: VehicleType,
    functions: CostFunctions,
    row: int,
    lo: float,
    hi: float,
    span_rate: float,
) -> None:
    """The cost functions of leaving the depot between two times. Leaving later takes time off the route."""
    for layer in range(vehicle.break_count + 1):
        functions.sizes[row + layer] = 0
        earliest = max(lo, layer_opens(data, vehicle, layer))
        if earliest <= hi:
            piece = Piece(earliest, hi, 0.0, 0.0, -vehicle.duration_cost, 0.0, -span_rate)
            add_waiting(functions, row + layer, piece, math.inf if functions.held else 0.0)


@kernel
def begin_behind(
    data: ProblemData, vehicle: VehicleType, functions: CostFunctions, row: int, by: float, span_rate: float
) -> None:
    """The cost functions of ending the route by a time."""
    for layer in range(vehicle.break_count + 1):
        functions.sizes[row + layer] = 0
        latest = min(by, layer_closes(data, vehicle, layer))
        append(
            functions, row + layer, Piece(-latest, HORIZON, 0.0, 0.0, -vehicle.duration_cost, 0.0, -span_rate)
        )


@inline
def extend(
    data: ProblemData,
    vehicle: VehicleType,
    functions: CostFunctions,
    source: int,
    transit: Transit,
    backwards: bool,
    target: int,
) -> None:
    """Make `target` the cost functions at the far end of `transit` from `source`."""
    number = transit.origin if backwards else transit.destination
    delay = data.places[transit.origin].service + transit.duration
    if functions.convex:
        add_convex_prices(data, functions, source, delay, number, backwards, target)
    elif functions.held and drives_plainly(data):
        add_prices(data, functions, source, delay, number, backwards, target)
    else:
        _extend_layers(data, vehicle, functions, source, transit, backwards, target)


@entry_if(needs_cost_functions)
def _extend_layers(
    data: ProblemData,
    vehicle: VehicleType,
    functions: CostFunctions,
    source: int,
    transit: Transit,
    backwards: bool,
    target: int,
) -> None:
    number = transit.origin if backwards else transit.destination
    place = data.places[number]
    for layer in range(vehicle.break_count + 1):
        row = target + layer
        if vehicle.break_count and not may_be_in(
            data, vehicle, layer, place.closes, place.opens + place.service
        ):
            functions.sizes[row] = 0
            continue
        carried, delay = _carry(data, vehicle, functions, source, layer, transit, backwards)
        add_prices(data, functions, carried, delay, number, backwards, row)
        if vehicle.break_count and functions.sizes[row]:
            edge = functions.pieces[row, 0].lo
            start_by, end_from = (-edge, -math.inf) if backwards else (math.inf, edge + place.service)
            if not may_be_in(data, vehicle, layer, start_by, end_from):
                functions.sizes[row] = 0


@kernel
def best_origin(
    data: ProblemData,
    vehicle: VehicleType,
    functions: CostFunctions,
    ahead: int,
    transit: Transit,
    behind: int,
) -> Timing:
    """The best timing of a route with these two parts, and the start at the transit's origin."""
    if functions.convex:
        delay = data.places[transit.origin].service + transit.duration
        violations, cost, span, start = best_convex_meeting(functions, ahead, delay, behind)
        return Timing(violations, cost, span, start - delay) if cost < math.inf else impossible()
    best = impossible()
    for layer in range(vehicle.break_count + 1):
        if functions.sizes[ahead + layer]:
            row, delay = _carry(data, vehicle, functions, behind, layer, transit, True)
            violations, cost, span, start = best_meeting(functions, ahead + layer, delay, row)
            found = Timing(violations, cost, span, start - delay)
            best = found if cost < math.inf and better(found, best) else best
    return best


@kernel
def best_destination(
    data: ProblemData, functions: CostFunctions, ahead: int, transit: Transit, way: Way, behind: int
) -> Timing:
    """The same for two single cost functions and one way between them, with the start at the destination."""
    functions.sizes[_CARRIED] = 0
    _carry_forwards(data, functions, ahead, transit, way)
    return best_meeting(functions, _CARRIED, 0.0, behind)


@inline
def _carry(
    data: ProblemData,
    vehicle: VehicleType,
    functions: CostFunctions,
    source: int,
    layer: int,
    transit: Transit,
    backwards: bool,
) -> tuple[int, float]:
    """What reaches `layer` at the far end: a row, and a delay that is still to be added to it."""
    delay = data.places[transit.origin].service + transit.duration
    if delay == math.inf or (functions.held and not (data.has_traffic or vehicle.break_count)):
        return source + layer, delay
    if data.has_traffic or data.has_breaks:
        return _carry_in_full(data, vehicle, functions, source, layer, transit, backwards)
    return _carry_plainly(data, functions, source + layer, transit, backwards)


@entry_if(lambda data: data.has_traffic or data.has_breaks)
def _carry_in_full(
    data: ProblemData,
    vehicle: VehicleType,
    functions: CostFunctions,
    source: int,
    layer: int,
    transit: Transit,
    backwards: bool,
) -> tuple[int, float]:
    lowest, highest = (layer + 1, vehicle.break_count + 0) if backwards else (0, layer - 1)
    takes_breaks = False
    for other in range(lowest, highest + 1):
        takes_breaks |= functions.sizes[source + other] > 0
    if not takes_breaks and (functions.held or not data.has_traffic):
        return _carry_plainly(data, functions, source + layer, transit, backwards)
    functions.sizes[_CARRIED] = 0
    if functions.held and not data.has_traffic:
        return _CARRIED, _carry_held(data, vehicle, functions, source, layer, transit, backwards)
    for other in range(min(lowest, layer), max(highest, layer) + 1):
        first, end = (layer, other) if backwards else (other, layer)
        for number in range(way_count(data, vehicle, first, end) if functions.sizes[source + other] else 0):
            way = way_of(data, vehicle, first, end, transit.duration, number)
            if backwards:
                _carry_backwards(data, functions, source + other, transit, way)
            else:
                _carry_forwards(data, functions, source + other, transit, way)
    return _CARRIED, 0.0


@inline
def _carry_held(
    data: ProblemData,
    vehicle: VehicleType,
    functions: CostFunctions,
    source: int,
    layer: int,
    transit: Transit,
    backwards: bool,
) -> float:
    """The usual case of breaks, in one pass over each cost function.

    Gives the delay that is still to be added.
    """
    service = data.places[transit.origin].service
    delay = service + transit.duration
    functions.sizes[_CARRIED] = functions.sizes[source + layer]
    for index in range(functions.sizes[source + layer]):
        functions.pieces[_CARRIED, index] = functions.pieces[source + layer, index]
    for other in range(layer + 1, vehicle.break_count + 1) if backwards else range(layer):
        first, end = (layer, other) if backwards else (other, layer)
        way = way_of(data, vehicle, first, end, transit.duration, 0)
        start_by = way.leave_by - service
        until, onset = (-way.not_before, -start_by) if backwards else (start_by, way.not_before)
        lower_by_holding(functions, source + other, until, way.after, onset - delay, _CARRIED)
    return delay


@kernel
def _carry_plainly(
    data: ProblemData, functions: CostFunctions, source: int, transit: Transit, backwards: bool
) -> tuple[int, float]:
    """Carry a cost function over a step that has no break, and not both traffic and a limit on waiting."""
    service = data.places[transit.origin].service
    if data.has_traffic:
        direction, before, after = (BACKWARDS, 0.0, service) if backwards else (FORWARDS, service, 0.0)
        drive_function(data, functions, source, direction, before, transit.duration, _CARRIED)
        return _CARRIED, after
    if functions.held:
        return source, service + transit.duration
    functions.sizes[_CARRIED] = 0
    lower_by_waiting(
        functions, source, service + transit.duration, wait_limit(data, transit.destination), _CARRIED
    )
    return _CARRIED, 0.0


@kernel
def _carry_forwards(
    data: ProblemData, functions: CostFunctions, source: int, transit: Transit, way: Way
) -> None:
    """Lower the carried cost function by what this way makes of `source`."""
    clip(functions, source, data.places[transit.origin].service, way.leave_from, way.leave_by, _ONE)
    drive_function(data, functions, _ONE, FORWARDS, way.before, way.driving, _OTHER)
    _wait(data, functions, way.after, transit.destination)
    clip(functions, _ONE, 0.0, way.not_before, math.inf, _ONE)
    merge(functions, _ONE, 0.0, _OTHER, _CARRIED)


@kernel
def _carry_backwards(
    data: ProblemData, functions: CostFunctions, source: int, transit: Transit, way: Way
) -> None:
    clip(functions, source, 0.0, -math.inf, -way.not_before, _OTHER)
    _wait(data, functions, way.after, transit.destination)
    drive_function(data, functions, _ONE, BACKWARDS, 0.0, way.driving, _OTHER)
    clip(functions, _OTHER, way.before, -way.leave_by, -way.leave_from, _OTHER)
    merge(functions, _OTHER, data.places[transit.origin].service, _ONE, _CARRIED)


@inline
def _wait(data: ProblemData, functions: CostFunctions, delay: float, destination: int) -> None:
    """Let a wait follow the cost function in one scratch row, and put the result into the other."""
    if wait_limit(data, destination) == math.inf:
        hold_after(functions, _OTHER, delay, _ONE)
    else:
        functions.sizes[_ONE] = 0
        lower_by_waiting(functions, _OTHER, delay, data.max_wait, _ONE)
