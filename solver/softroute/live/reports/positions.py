"""What a van's position says of its day."""

from softroute.live.day import Day
from softroute.live.driver_steps import place_of
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.live import Driver, PositionRequest, Step, VanPosition
from softroute.model.problem_index import NO_STRETCH, ProblemIndex
from softroute.model.sphere import great_circle

_ON_SITE = 0.2
"""A van within so many kilometres of a stop or a depot is taken to be there."""


def position_of(day: Day, request: PositionRequest) -> VanPosition:
    """Check a position, and give it as it is stored. Raises InputError if it cannot be one of this day."""
    if request.driver not in day.drivers:
        raise InputError(f"driver: this day has no {quoted(request.driver)}", "driver", code="unknown_id")
    if not day.orders.problem.on_globe:
        raise InputError("this day's places have no lat and lon, so its vans have none", code="unsupported")
    at = day.moment(request.at)
    return VanPosition(
        at=at if request.at is None else day.within_reach(at, "at"), lat=request.lat, lon=request.lon
    )


def is_at(index: ProblemIndex, position: VanPosition, step: Step) -> bool:
    place = place_of(index, step)
    return place is not None and great_circle(position.point, index.positions[place]) <= _ON_SITE


def rest_of_leg(index: ProblemIndex, driver: Driver, position: VanPosition, last: Step, step: Step) -> float:
    """Estimate how long it takes from a position to the next step, in free traffic.

    The van covers the straight line at the pace of its leg, so that a leg over slow roads stays slow. A leg
    that is too short to tell a pace, or is much shorter than the way that is left, goes at the usual speed.
    """
    number = index.vehicle_numbers[driver.vehicle]
    here = place_of(index, last) or 0
    if (there := place_of(index, step)) is None:
        return 0.0
    leg = index.leg(number, here, there) or NO_STRETCH
    whole = great_circle(index.positions[here], index.positions[there])
    left = great_circle(position.point, index.positions[there])
    mode = index.modes[number]
    usual = mode.detour / mode.speed / index.problem.vehicles[number].speed_factor
    pace = leg.driving / whole if whole > max(_ON_SITE, left / 2) else usual
    return left * pace + leg.duration - leg.driving
