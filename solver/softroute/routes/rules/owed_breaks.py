"""`owed_after`: a route that lasts longer than this takes the break, whenever it leaves."""

import math

from softroute.compiling import inline, kernel, signed
from softroute.model.vehicles import Break as GivenBreak
from softroute.routes.data import SLACK, Break, ProblemData, VehicleType
from softroute.routes.scheduling.breaks import MOMENT, break_of
from softroute.routes.scheduling.buffers import ScheduleBuffers, service_at
from softroute.routes.scheduling.cost_functions import Timing
from softroute.routes.travel.traffic import departure


def binding_length(vehicle: VehicleType, opens: float, closes: float, pause: GivenBreak) -> float:
    """Give a break's `owed_after`, or infinity if the type's hours leave no longer route a way round it."""
    escape = min(max(closes - vehicle.opens, vehicle.closes - opens - pause.duration), vehicle.max_duration)
    return pause.owed_after if pause.owed_after is not None and pause.owed_after < escape else math.inf


@inline
def is_unavoidable(pause: Break, start: float, end: float) -> bool:
    """A route with these times can take it neither before it leaves nor after it ends."""
    return start < pause.opens + pause.duration - SLACK and end > pause.closes + SLACK


@kernel
def may_shirk(data: ProblemData, vehicle: VehicleType, timing: Timing) -> bool:
    """Whether a timing that knows nothing of `owed_after` may lack a break that it owes."""
    for number in range(vehicle.break_count):
        pause = break_of(data, vehicle, number)
        is_owed = timing.span > pause.owed_after + SLACK
        if is_owed and not is_unavoidable(pause, timing.start, timing.start + timing.span):
            return True
    return False


@kernel
def owe_breaks(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, duration: float) -> None:
    """Limit the schedules to those that take each break which a route this long owes."""
    positions = buffers.positions
    last = positions[buffers.size]
    leg = last.leg
    for number in range(signed(vehicle.break_count)):
        pause = break_of(data, vehicle, number)
        if pause.owed_after < duration:
            buffers.is_limited = True
            positions[0].highest = min(positions[0].highest, number)
            positions[buffers.size + 1].lowest = max(positions[buffers.size + 1].lowest, number + 1)
            # The route cannot wait for a break once it has ended.
            leaves = departure(data, pause.opens + 3 * MOMENT, leg)
            last.not_before = max(last.not_before, leaves - service_at(data, buffers, buffers.size))
            last.lowest = last.lowest if leg > 3 * MOMENT else max(last.lowest, number + 1)
