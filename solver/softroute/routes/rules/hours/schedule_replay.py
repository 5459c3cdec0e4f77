"""Driving a draft schedule through, with each rest where it falls due, to see whether it holds.

The scheduler knows a rest only as a longer leg. With breaks or traffic that is a guess, and this has the last
word. No start comes earlier than in the draft.
"""

import math

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK, ProblemData, VehicleType, wait_limit
from softroute.routes.rules.hours.allowance import (
    GRACE,
    NO_RULE,
    RemainingHours,
    after_pause,
    after_work,
    at_departure,
    fresh,
    next_due,
    overrun_rule,
    rule_of,
)
from softroute.routes.rules.overtime import lasting
from softroute.routes.rules.owed_breaks import is_unavoidable
from softroute.routes.scheduling.breaks import MOMENT, break_of
from softroute.routes.scheduling.buffers import Driver, ScheduleBuffers, copy_timetable, service_at
from softroute.routes.scheduling.cost_functions import Timing, impossible
from softroute.routes.scheduling.scheduler import timing_of_starts
from softroute.routes.scheduling.span_limits import first_broken_limit
from softroute.routes.travel.traffic import arrival, driving_between

_SLACK = 1.07 * SLACK
"""A little more than the scheduler takes, and less than the checker gives."""


@kernel
def replay(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """Make the timetable from the draft. Valid or not, each position notes its driving and its rests."""
    driver = buffers.driver
    timetable = buffers.timetable
    copy_timetable(buffers.draft, timetable, buffers.size)
    driver.clock = timetable.starts[0]
    driver.short, driver.long = at_departure(data, vehicle)
    driver.next_break = timetable.layers[0]
    driver.next_planned = 0
    driver.is_valid = True
    driving = 0.0
    for at in range(buffers.size + 1):
        _drive(data, vehicle, buffers, at)
        driving += buffers.positions[at].driven
        if at < buffers.size:
            _serve(data, vehicle, buffers, at + 1)
    timetable.starts[buffers.size + 1] = driver.clock
    driver.drove_too_long = driving > vehicle.max_driving + SLACK
    if not driver.is_valid or driver.drove_too_long or not _ends_well(data, vehicle, buffers):
        return impossible()
    return lasting(vehicle, timing_of_starts(data, vehicle, buffers), 0.0)


@inline
def _ends_well(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> bool:
    start = buffers.timetable.starts[0]
    end = buffers.driver.clock
    for number in range(vehicle.break_count):
        pause = break_of(data, vehicle, number)
        is_owed = end - start > pause.owed_after + _SLACK or is_unavoidable(pause, start, end)
        if is_owed and buffers.timetable.break_starts[number] == math.inf:
            return False
    return (
        end <= min(vehicle.closes, start + vehicle.max_duration) + _SLACK and first_broken_limit(buffers) < 0
    )


@kernel
def _drive(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, at: int) -> None:
    """The leg after a position, with the pauses that cannot wait for its end."""
    driver = buffers.driver
    position = buffers.positions[at]
    position.driven = position.forgone = 0.0
    left = position.leg
    while True:
        arrives = arrival(data, driver.clock, left)
        rule, spare = next_due(_remaining(driver))
        is_due = driver.clock + spare < arrives - GRACE and _may_rest(buffers)
        rest = driver.clock + spare if is_due else math.inf
        pause = _break_start(data, vehicle, buffers, at, arrives)
        last_moment = arrives - 2 * MOMENT
        goes_on = is_due or pause < last_moment or (at == buffers.size and pause < math.inf)
        until = max(min(rest, pause, last_moment), driver.clock) if goes_on else arrives
        left = max(left - driving_between(data, driver.clock, until), 0.0)
        position.driven += until - driver.clock
        _work(data, vehicle, driver, until - driver.clock, 0.0)
        driver.clock = until
        if not goes_on:
            return
        driver.is_valid &= until < arrives - 1.5 * MOMENT
        if pause <= rest:
            _take_break(data, vehicle, buffers)
        else:
            _take_rest(data, vehicle, buffers, at, rule_of(data, vehicle, rule).duration)


@inline
def _break_start(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, at: int, arrives: float
) -> float:
    """Give the start of the next break on this leg, if any. One that can stand for a rest comes late."""
    driver = buffers.driver
    if driver.next_break >= buffers.draft.layers[at + 1]:
        return math.inf
    pause = break_of(data, vehicle, driver.next_break)
    rule, spare = next_due(_remaining(driver))
    rest = rule_of(data, vehicle, rule).duration
    due = driver.clock + spare
    start = buffers.draft.break_starts[driver.next_break]
    if spare < math.inf and not data.has_traffic:
        start = arrives
    if pause.duration >= rest or due + rest > pause.closes:
        start = min(start, due)
    return float(max(min(start, pause.closes), pause.opens, driver.clock))


@kernel
def _serve(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, at: int) -> None:
    """Take the driver from arriving at a position, through its pauses and its wait, to the end of its
    service.
    """
    driver = buffers.driver
    service = service_at(data, buffers, at)
    arrived = driver.clock
    driver.paused = 0.0
    while True:
        is_planned = _planned_length(buffers, at - 1) > 0
        rule = overrun_rule(after_work(data, vehicle, _remaining(driver), 0.0, service))
        length = 0.0 if rule == NO_RULE else rule_of(data, vehicle, rule).duration
        if driver.next_break < buffers.draft.layers[at]:
            pause = break_of(data, vehicle, driver.next_break)
            if not is_planned or driver.clock + _planned_length(buffers, at - 1) > pause.closes:
                driver.clock = max(driver.clock, pause.opens)
                _take_break(data, vehicle, buffers)
                continue
        is_hopeless = overrun_rule(after_work(data, vehicle, fresh(data, vehicle), 0.0, service)) != NO_RULE
        if not (is_planned or length > 0) or is_hopeless or not _may_rest(buffers):
            break
        _take_rest(data, vehicle, buffers, at - 1, 0.0 if is_planned else length)
    wanted = buffers.draft.starts[at]
    start = buffers.timetable.starts[at] = wanted if driver.clock <= wanted + _SLACK else driver.clock
    driver.is_valid &= start - arrived - driver.paused <= wait_limit(data, signed(buffers.rows[at])) + _SLACK
    _work(data, vehicle, driver, 0.0, service)
    driver.clock = start + service


@kernel
def _planned_length(buffers: ScheduleBuffers, at: int) -> float:
    """Give the length of the next rest that is planned on the way from this position, or 0."""
    driver = buffers.driver
    while driver.next_planned < buffers.planned_count:
        pause = buffers.planned[driver.next_planned]
        if pause.break_number == NOBODY and pause.after >= at:
            return pause.length if pause.after == at else 0.0
        driver.next_planned += 1
    return 0.0


@kernel
def _take_rest(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, at: int, least: float
) -> None:
    """The one that is planned on the way from this position, if it is long enough."""
    driver = buffers.driver
    timetable = buffers.timetable
    length = _planned_length(buffers, at)
    if length >= least:
        driver.next_planned += 1
    length = max(length, least)
    timetable.pause_starts[timetable.pause_count] = driver.clock
    timetable.pause_lengths[timetable.pause_count] = length
    timetable.pause_count += 1
    buffers.positions[at].forgone += driving_between(data, driver.clock, driver.clock + length)
    _pause(data, vehicle, driver, length)


@kernel
def _take_break(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> None:
    driver = buffers.driver
    pause = break_of(data, vehicle, driver.next_break)
    driver.is_valid &= pause.opens - _SLACK <= driver.clock <= pause.closes + _SLACK
    buffers.timetable.break_starts[driver.next_break] = driver.clock
    driver.next_break += 1
    _pause(data, vehicle, driver, pause.duration)


@inline
def _pause(data: ProblemData, vehicle: VehicleType, driver: Driver, length: float) -> None:
    driver.short, driver.long = after_pause(data, vehicle, _remaining(driver), length)
    driver.clock += length
    driver.paused += length


@inline
def _work(data: ProblemData, vehicle: VehicleType, driver: Driver, driving: float, service: float) -> None:
    driver.short, driver.long = after_work(data, vehicle, _remaining(driver), driving, service)
    driver.is_valid &= min(driver.short, driver.long) >= -SLACK


@inline
def _remaining(driver: Driver) -> RemainingHours:
    return RemainingHours(driver.short, driver.long)


@inline
def _may_rest(buffers: ScheduleBuffers) -> bool:
    return buffers.timetable.pause_count < len(buffers.timetable.pause_starts)
