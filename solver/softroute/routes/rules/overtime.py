"""`overtime`: a route's duration costs more from some length on."""

import math

from softroute.compiling import inline
from softroute.model.vehicles import Vehicle
from softroute.routes.data import VehicleType
from softroute.routes.scheduling.cost_functions import Timing


def note_overtime(row: VehicleType, vehicle: Vehicle) -> None:
    overtime = vehicle.overtime
    row.overtime_after, row.overtime_cost = (
        (overtime.after, overtime.cost) if overtime and overtime.cost else (math.inf, 0)
    )


@inline
def overtime_pay(vehicle: VehicleType, duration: float) -> float:
    excess = duration - vehicle.overtime_after
    return vehicle.overtime_cost * excess if excess > 0 else 0.0


@inline
def pay_for(vehicle: VehicleType, duration: float) -> float:
    """All that a route's duration costs."""
    return vehicle.duration_cost * duration + overtime_pay(vehicle, duration)


@inline
def lasting(vehicle: VehicleType, timing: Timing, least: float) -> Timing:
    """What a timing that knows no overtime is likely to come to, if the route takes at least so long."""
    span = max(timing.span, least)
    cost = timing.cost + vehicle.duration_cost * (span - timing.span) + overtime_pay(vehicle, span)
    return Timing(timing.violations, cost, span, timing.start) if timing.cost < math.inf else timing
