"""`on_time`: each visit that is planned on time has that chance, as a delay builds up along its route.

The one thing that a route of given stops can do for it is to leave earlier.
"""

import math

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.data import SLACK, ProblemData, VehicleType
from softroute.routes.rules.risk.delays import after_work, at_least, certain, is_surely_within, quantile
from softroute.routes.scheduling.breaks import MOMENT, break_of
from softroute.routes.scheduling.buffers import (
    LEAVING_EARLIER,
    Exposure,
    ScheduleBuffers,
    Timetable,
    service_at,
)
from softroute.routes.scheduling.cost_functions import Timing, impossible
from softroute.routes.scheduling.dispatch import timing_as_planned
from softroute.routes.travel.traffic import arrival

_CLOSE_ENOUGH = 0.01
"""A share of the lead that it has found."""
_MOST_TRIALS = 6
_MOST_DEPARTURES = 4


@entry_if(lambda data: data.times_vary)
def timing_on_varying_days(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> Timing:
    """Find the best schedule that leaves early enough for every visit to have its chance."""
    wants_timetable = route.wants_timetable
    takes_a_bound = route.takes_a_bound
    route.wants_timetable = True
    route.takes_a_bound = False
    route.variants[LEAVING_EARLIER] = vehicle
    earlier = route.variants[LEAVING_EARLIER]
    is_plain = not (data.priced or data.has_traffic or vehicle.may_pause or route.limit_count)
    if is_plain and not data.limits_waiting:
        timing = _with_plain_times(data, earlier, route, takes_a_bound)
    else:
        timing = _by_trial(data, earlier, route)
    route.wants_timetable = wants_timetable
    return timing


@inline
def _with_plain_times(
    data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, takes_a_bound: bool
) -> Timing:
    """Time a route on which leaving earlier only adds to the first wait, so that one lead settles it."""
    best = timing_as_planned(data, vehicle, route)
    if best.cost == math.inf:
        return best
    _note_exposures(data, vehicle, route)
    most = max(min(best.start - route.opens, vehicle.max_duration - best.span), 0.0)
    if takes_a_bound:
        route.is_bound = most > 0 and vehicle.duration_cost + vehicle.overtime_cost > 0
        return best if _excess(data, route, most, SLACK) <= SLACK else impossible()
    lead = _lead_needed(data, route, most)
    if lead == math.inf:
        return impossible()
    vehicle.leave_by = max(best.start - lead, route.opens)
    return timing_as_planned(data, vehicle, route) if lead > 0 else best


@inline
def _by_trial(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> Timing:
    """Time a route on which leaving earlier may move pauses and waits, so that each try is judged anew."""
    for _ in range(_MOST_DEPARTURES):
        best = timing_as_planned(data, vehicle, route)
        if best.cost == math.inf:
            break
        _note_exposures(data, vehicle, route)
        lead = _lead_needed(data, route, max(best.start - route.opens, 0.0))
        if lead == 0:
            return best
        if lead == math.inf:
            break
        vehicle.leave_by = max(best.start - lead, route.opens)
    route.cut_short = True
    return impossible()


@kernel
def _note_exposures(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> None:
    times = route.timetable
    for at in range(1, route.size + 1):
        exposure = route.exposures[at]
        start = times.starts[at]
        service = service_at(data, route, at - 1)
        free = times.starts[at - 1] + service
        leg = route.durations[at - 1]
        breaks, pauses = _pausing(data, vehicle, times, free, start) if vehicle.may_pause else (0.0, 0.0)
        exposure.driving = min(arrival(data, free, leg), start - breaks - pauses) - free
        exposure.service = service if route.path[at - 1] >= data.first_stop else 0.0
        exposure.wait = start - free - exposure.driving - breaks - pauses
        exposure.is_pinned = breaks > 0 or route.path[at] < data.first_stop
        exposure.certainty = data.stop_rules[route.path[at]].certainty
        _note_window(data, signed(route.rows[at]), start, exposure)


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
    """The time of the breaks, and of the other pauses, between two visits."""
    breaks = pauses = 0.0
    for number in range(signed(vehicle.break_count)):
        if free - MOMENT <= times.break_starts[number] < start - MOMENT:
            breaks += break_of(data, vehicle, number).duration
    for number in range(times.pause_count):
        if free - MOMENT <= times.pause_starts[number] < start - MOMENT:
            pauses += times.pause_lengths[number]
    return breaks, pauses


@kernel
def _lead_needed(data: ProblemData, route: ScheduleBuffers, most: float) -> float:
    """Find how much earlier the route has to leave, by its exposures. Infinite if `most` is not enough."""
    short = 0.0
    lacking = _excess(data, route, short, math.inf if most > 0 else SLACK)
    if lacking <= SLACK:
        return 0.0
    gain = 1.0
    for _ in range(_MOST_TRIALS if most > 0 else 0):
        trial = min(
            short + lacking / gain * (1 + _CLOSE_ENOUGH) + _CLOSE_ENOUGH * short,
            (short + most) / 2 if gain < 1 else most,
        )
        excess = _excess(data, route, trial, math.inf)
        if excess <= SLACK:
            return trial
        if trial == most:
            return math.inf
        gain = max((lacking - excess) / (trial - short), _CLOSE_ENOUGH)
        short = trial
        lacking = excess
    return most if most > 0 and _excess(data, route, most, SLACK) <= SLACK else math.inf


@kernel
def _excess(data: ProblemData, route: ScheduleBuffers, lead: float, telling: float) -> float:
    """The most by which a visit's quantile misses its window. It stops at the first beyond `telling`."""
    delay = certain(-lead)
    shift = -lead
    worst = 0.0
    for at in range(1, route.size + 1):
        exposure = route.exposures[at]
        known = route.known_delays[route.path[at] & (len(route.known_delays) - 1)]
        delay = after_work(data, delay, exposure.driving, exposure.service, exposure.wait)
        if not is_surely_within(delay, exposure.certainty, exposure.slack) and exposure.slack < math.inf:
            worst = max(worst, quantile(delay, exposure.certainty, known) - exposure.slack)
            if worst > telling:
                return worst
        shift = max(shift - exposure.wait, exposure.floor)
        delay = at_least(delay, shift if exposure.is_pinned else exposure.floor, known)
    return worst
