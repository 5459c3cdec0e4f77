"""Carrying a profile from one visit to the next: through a service, a leg and a wait."""

import math
from typing import NamedTuple

from softroute.compiling import inline, kernel
from softroute.routes.data import HORIZON, Piece, ProblemData, VehicleType
from softroute.routes.pieces import delayed, load
from softroute.routes.profiles import Profiles, Timing, add_prices, add_waiting, append, best_meeting

SCRATCH_ROWS = 2
"""The first rows of all profiles are for this module and the one below it."""
_CARRIED = 1


class Transit(NamedTuple):
    """From the start of a service at `origin` to that at `destination`."""

    origin: int
    destination: int
    duration: float
    """Of the leg."""


@kernel
def begin_ahead(
    vehicle: VehicleType, profiles: Profiles, row: int, lo: float, hi: float, span_rate: float
) -> None:
    """The profile of leaving the depot between two times. Leaving later takes time off the route."""
    profiles.sizes[row] = 0
    if lo <= hi:
        piece = Piece(lo, hi, 0.0, 0.0, -vehicle.duration_cost, 0.0, -span_rate)
        add_waiting(profiles, row, piece, math.inf if profiles.held else 0.0)


@kernel
def begin_behind(vehicle: VehicleType, profiles: Profiles, row: int, by: float, span_rate: float) -> None:
    """The profile of ending the route by a time."""
    profiles.sizes[row] = 0
    append(profiles, row, Piece(-by, HORIZON, 0.0, 0.0, -vehicle.duration_cost, 0.0, -span_rate))


@kernel
def extend(
    data: ProblemData, profiles: Profiles, source: int, transit: Transit, backwards: bool, target: int
) -> None:
    """Make `target` the profile at the far end of `transit` from `source`."""
    row, delay = _carry(data, profiles, source, transit, backwards)
    add_prices(
        data, profiles, row, delay, transit.origin if backwards else transit.destination, backwards, target
    )


@kernel
def best_origin(data: ProblemData, profiles: Profiles, ahead: int, transit: Transit, behind: int) -> Timing:
    """The best timing of a route with these two parts, and the start at the transit's origin."""
    row, delay = _carry(data, profiles, behind, transit, True)
    best = best_meeting(profiles, ahead, delay, row)
    return Timing(
        best.violations, best.cost, best.span, best.start - delay if best.cost < math.inf else math.inf
    )


@inline
def best_destination(
    data: ProblemData, profiles: Profiles, ahead: int, transit: Transit, behind: int
) -> Timing:
    """The same, with the start at the transit's destination. The profiles must not be held."""
    row, delay = _carry(data, profiles, ahead, transit, False)
    return best_meeting(profiles, row, delay, behind)


@inline
def _carry(
    data: ProblemData, profiles: Profiles, source: int, transit: Transit, backwards: bool
) -> tuple[int, float]:
    """A row, and a delay that is still to be added to it."""
    delay = data.places[transit.origin].service + transit.duration
    if profiles.held or delay == math.inf:
        return source, delay
    _carry_with_waiting(data, profiles, source, transit, delay)
    return _CARRIED, 0.0


@kernel
def _carry_with_waiting(
    data: ProblemData, profiles: Profiles, source: int, transit: Transit, delay: float
) -> None:
    wait = data.max_wait if transit.destination >= data.first_stop else math.inf
    profiles.sizes[_CARRIED] = 0
    for index in range(profiles.sizes[source]):
        add_waiting(profiles, _CARRIED, delayed(load(profiles.pieces[source, index]), delay), wait)
