"""The best valid schedule of a route once its pauses have been planned.

Overtime and `owed_after` depend on the route's duration, which cost functions cannot see. So each range of
durations is scheduled as a variant of the vehicle type that has one rate, and owes certain breaks.
"""

import math

from softroute.compiling import inline, kernel
from softroute.routes.data import SLACK, ProblemData, VehicleType
from softroute.routes.rules.hours.schedule_replay import replay
from softroute.routes.rules.overtime import overtime_pay
from softroute.routes.rules.owed_breaks import may_shirk, owe_breaks
from softroute.routes.scheduling.breaks import break_of
from softroute.routes.scheduling.buffers import VARIED, ScheduleBuffers, copy_timetable, lift_limits
from softroute.routes.scheduling.cost_functions import Timing, better, impossible, improves
from softroute.routes.scheduling.scheduler import best_timing, choose_starts
from softroute.routes.scheduling.span_limits import timing_within_limits

_MOST_REPLAYS = 4
_ANY_LENGTH = -1.0
"""In place of a duration: the route owes no break for its length."""
_UNPAID, _ALL_PAID, _AVOIDED = range(3)
"""Overtime is left out, or paid from the first minute, or the route ends before it."""


@kernel
def best_by_duration(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, best: Timing
) -> Timing:
    """Schedule the route in each range of durations. Give the better of that and `best`, and keep its
    timetable.

    Where a replay pauses otherwise than the scheduler expected, the scheduler tries again with those pauses.
    """
    for _ in range(_MOST_REPLAYS):
        draft = _draft(data, vehicle, buffers)
        if not improves(draft, best):
            break
        if not _needs_replay(data, vehicle, buffers):
            return draft
        found = replay(data, vehicle, buffers)
        if improves(found, best):
            best = found
            copy_timetable(buffers.timetable, buffers.kept, buffers.size)
        if not _expect_pauses_as_replayed(buffers):
            break
    return best


@inline
def _needs_replay(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> bool:
    return (
        buffers.wants_timetable
        or data.has_traffic
        or (vehicle.break_count > 0 and vehicle.free_driving < math.inf)
    )


@inline
def _expect_pauses_as_replayed(buffers: ScheduleBuffers) -> bool:
    """False if that changes nothing."""
    is_changed = False
    for at in range(buffers.size + 1):
        duration = buffers.positions[at].leg + buffers.positions[at].forgone
        is_changed |= abs(duration - buffers.durations[at]) > SLACK / 100
        buffers.durations[at] = duration
    return is_changed


@inline
def _draft(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    best = _best_lasting(data, vehicle, buffers, _ANY_LENGTH, impossible())
    if best.cost == math.inf or not may_shirk(data, vehicle, best):
        return best
    best = impossible()
    for number in range(vehicle.break_count + 1):
        is_last = number == vehicle.break_count
        longest = math.inf if is_last else break_of(data, vehicle, number).owed_after
        if is_last or longest < math.inf:
            best = _best_lasting(data, vehicle, buffers, longest, best)
    return best


@kernel
def _best_lasting(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, longest: float, best: Timing
) -> Timing:
    """No longer than this, with the breaks that are owed by then. If it beats `best` it is the draft."""
    variant = buffers.variants[VARIED]
    for overtime in range(_AVOIDED + 1):
        buffers.variants[VARIED] = vehicle
        variant.max_duration = min(
            vehicle.max_duration,
            math.inf if longest == _ANY_LENGTH else longest,
            vehicle.overtime_after if overtime == _AVOIDED else math.inf,
        )
        surcharge = vehicle.overtime_cost if overtime == _ALL_PAID else 0.0
        variant.duration_cost += surcharge
        violations, cost, span, start = _timing_as(data, variant, buffers, longest)
        if cost == math.inf:
            break
        found = Timing(violations, cost - surcharge * span + overtime_pay(vehicle, span), span, start)
        if better(found, best):
            best = found
            copy_timetable(buffers.timetable, buffers.draft, buffers.size)
        runs_over = span > vehicle.overtime_after + SLACK
        if runs_over == (overtime == _ALL_PAID) or not data.has_penalties:
            break
    return best


@inline
def _timing_as(data: ProblemData, variant: VehicleType, buffers: ScheduleBuffers, longest: float) -> Timing:
    lift_limits(buffers)
    owe_breaks(data, variant, buffers, longest)
    if buffers.limit_count:
        return timing_within_limits(data, variant, buffers)
    timing = best_timing(data, variant, buffers)
    return choose_starts(data, variant, buffers, timing) if _needs_replay(data, variant, buffers) else timing
