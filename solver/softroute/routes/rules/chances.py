"""`on_time`: each visit that is planned on time has that chance, as a delay builds up along its route.

The one thing that a route of given stops can do for it is to leave earlier.
"""

import math

from softroute.compiling import inline, kernel, signed
from softroute.routes.breaks import MOMENT, break_of
from softroute.routes.buffers import Exposure, ScheduleBuffers, Timetable, service_at
from softroute.routes.data import SLACK, ProblemData, VehicleType
from softroute.routes.delays import after_work, at_least, certain, is_surely_within, quantile
from softroute.routes.profiles import Timing, impossible
from softroute.routes.traffic import arrival

_CLOSE_ENOUGH = 0.01
"""A share of the lead that it has found."""
_MOST_TRIALS = 6


@kernel
def plain_timing(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """Of a prepared route with plain times: the shortest that has the chances. It needs no profiles."""
    busy = 0.0
    latest = vehicle.leave_by
    end_floor = -math.inf
    for at in range(1, buffers.size + 2):
        step = service_at(data, buffers, at - 1) + buffers.durations[at - 1]
        place = data.places[buffers.terms[at]]
        opens, closes = (place.opens, place.closes) if at <= buffers.size else (-math.inf, vehicle.closes)
        busy += step
        end_floor = max(end_floor + step, opens)
        latest = min(latest, closes - busy)
        if end_floor > closes + SLACK or not latest >= buffers.opens - SLACK:
            return impossible()
    start = max(min(end_floor - busy, latest), buffers.opens)
    spare = vehicle.max_duration - max(busy, end_floor - start)
    if spare < -SLACK:
        return impossible()
    _start_at_once(data, buffers, start)
    note_exposures(data, vehicle, buffers, buffers.timetable)
    lead = lead_needed(data, buffers, min(start - buffers.opens, spare))
    span = max(busy, end_floor - start + lead)
    return Timing(0.0, vehicle.duration_cost * span, span, start - lead) if lead < math.inf else impossible()


@inline
def _start_at_once(data: ProblemData, buffers: ScheduleBuffers, departure: float) -> None:
    starts = buffers.timetable.starts
    starts[0] = departure
    for at in range(1, buffers.size + 1):
        arrives = starts[at - 1] + service_at(data, buffers, at - 1) + buffers.durations[at - 1]
        starts[at] = max(arrives, data.places[buffers.terms[at]].opens)


@kernel
def note_exposures(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, times: Timetable
) -> None:
    for at in range(1, buffers.size + 1):
        exposure = buffers.exposures[at]
        start = times.starts[at]
        service = service_at(data, buffers, at - 1)
        free = times.starts[at - 1] + service
        leg = buffers.positions[at - 1].leg if data.has_hours or data.has_rides else buffers.durations[at - 1]
        breaks, rests = (0.0, 0.0) if data.has_plain_times else _pausing(data, vehicle, times, free, start)
        exposure.driving = min(arrival(data, free, leg), start - breaks - rests) - free
        exposure.service = service if buffers.path[at - 1] >= data.first_stop else 0.0
        exposure.wait = start - free - exposure.driving - breaks - rests
        exposure.is_pinned = breaks > 0 or buffers.path[at] < data.first_stop
        exposure.certainty = data.stop_rules[buffers.path[at]].certainty
        _note_window(data, signed(buffers.terms[at]), start, exposure)


@inline
def _note_window(data: ProblemData, row: int, start: float, exposure: Exposure) -> None:
    """A visit that is planned outside its windows is promised nothing."""
    place = data.places[row]
    exposure.floor = 0.0 if place.first_window < place.end_window else -math.inf
    exposure.slack = math.inf
    for number in range(signed(place.first_window), signed(place.end_window)):
        window = data.windows[number]
        if window.ready - SLACK <= start:
            exposure.floor = min(window.ready - start, 0.0)
            exposure.slack = window.due - start if start <= window.due + SLACK else math.inf
    if exposure.wait > MOMENT:
        exposure.floor = 0.0
    if exposure.certainty == -math.inf:
        exposure.slack = math.inf


@kernel
def _pausing(
    data: ProblemData, vehicle: VehicleType, times: Timetable, free: float, start: float
) -> tuple[float, float]:
    """The time of the breaks, and of the rests, between two visits."""
    breaks = rests = 0.0
    for number in range(signed(vehicle.break_count)):
        if free - MOMENT <= times.break_starts[number] < start - MOMENT:
            breaks += break_of(data, vehicle, number).duration
    for number in range(times.rest_count):
        if free - MOMENT <= times.rest_starts[number] < start - MOMENT:
            rests += times.rest_lengths[number]
    return breaks, rests


@kernel
def lead_needed(data: ProblemData, buffers: ScheduleBuffers, most: float) -> float:
    """How much earlier the route has to leave, by its exposures. Infinite if `most` is not enough."""
    short = 0.0
    enough = max(most, 0.0)
    if _excess(data, buffers, enough, SLACK) > SLACK:
        return math.inf
    lacking = _excess(data, buffers, short, math.inf) if enough > 0 else 0.0
    if lacking <= SLACK:
        return 0.0
    gain = 1.0
    for _ in range(_MOST_TRIALS):
        trial = min(
            short + lacking / gain * (1 + _CLOSE_ENOUGH) + _CLOSE_ENOUGH * short,
            (short + enough) / 2 if gain < 1 else enough,
        )
        excess = _excess(data, buffers, trial, math.inf)
        if excess <= SLACK:
            return trial
        gain = max((lacking - excess) / (trial - short), _CLOSE_ENOUGH)
        short = trial
        lacking = excess
    return enough


@kernel
def _excess(data: ProblemData, buffers: ScheduleBuffers, lead: float, telling: float) -> float:
    """The most by which a visit's quantile misses its window. It stops at the first beyond `telling`."""
    delay = certain(-lead)
    shift = -lead
    worst = 0.0
    for at in range(1, buffers.size + 1):
        exposure = buffers.exposures[at]
        delay = after_work(data, delay, exposure.driving, exposure.service, exposure.wait)
        if not is_surely_within(delay, exposure.certainty, exposure.slack) and exposure.slack < math.inf:
            worst = max(worst, quantile(delay, exposure.certainty) - exposure.slack)
            if worst > telling:
                return worst
        shift = max(shift - exposure.wait, exposure.floor)
        delay = at_least(delay, shift if exposure.is_pinned else exposure.floor)
    return worst
