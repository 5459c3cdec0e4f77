"""The algebra of time along a route, after Vidal, Crainic, Gendreau and Prins (2014).

A *segment* is a stretch of a route, summed up in a few numbers. A `Prefix` runs from the depot to a visit,
and a `Suffix` from a visit to the end. Each grows by one visit, and a prefix joins a suffix, in constant
time.

They are exact for hard single windows, with or without limits on waiting and duration, and in traffic but for
the duration. So they are for stops that tie the departure, unless there is traffic or a limit on waiting.
Pauses count only towards the duration. Where they are not exact they are optimistic.
"""

import math
from typing import NamedTuple

from softroute.compiling import inline
from softroute.routes.data import SLACK, ProblemData, VehicleType, wait_limit
from softroute.routes.rules.hours.allowance import least_duration
from softroute.routes.rules.owed_breaks import is_unavoidable
from softroute.routes.scheduling.breaks import break_of
from softroute.routes.travel.traffic import arrival, departure


class Stay(NamedTuple):
    """One visit: when it may start, how long it takes, and the longest wait before it."""

    opens: float
    closes: float
    service: float
    longest_wait: float
    leave_from: float
    """As in `StopRules`. Likewise the next."""
    within: float


class Prefix(NamedTuple):
    free: float
    """The earliest that the vehicle can leave its last visit."""
    free_by: float
    """The latest, given the windows so far and the limit on waiting."""
    busy: float
    """Travel and service since the depot."""
    leave_by: float
    """The latest departure from the depot that keeps the windows so far."""
    leave_from: float
    """The earliest departure that its stops allow."""


class Suffix(NamedTuple):
    latest: float
    """The latest arrival at its first visit that keeps it valid."""
    needed: float
    """The earliest arrival that will do. Only a limit on waiting sets one."""
    busy: float
    """Service and travel until the end."""
    end_floor: float
    """The earliest end that its windows allow."""
    leave_from: float
    """The earliest departure that its stops allow, however early the vehicle gets to it."""
    within: float
    """The most time from the departure to the arrival at its first visit."""


@inline
def stay_at(data: ProblemData, row: int) -> Stay:
    place = data.places[row]
    return stay_with(data, row, place.opens, place.closes, place.service)


@inline
def stay_with(data: ProblemData, row: int, opens: float, closes: float, service: float) -> Stay:
    """Give the stay at a row of places whose times are already at hand."""
    if _is_tied(data):
        rules = data.stop_rules[row]
        return Stay(opens, closes, service, wait_limit(data, row), rules.leave_from, rules.within)
    return Stay(opens, closes, service, wait_limit(data, row), -math.inf, math.inf)


@inline
def at_the_depot(vehicle: VehicleType) -> Prefix:
    return Prefix(vehicle.opens, vehicle.leave_by, 0.0, vehicle.leave_by, -math.inf)


@inline
def at_the_end(vehicle: VehicleType) -> Suffix:
    return Suffix(vehicle.closes, -math.inf, 0.0, -math.inf, -math.inf, math.inf)


@inline
def followed_by(data: ProblemData, prefix: Prefix, duration: float, stay: Stay) -> Prefix:
    """Add a visit after a leg this long. It comes too late if the result `is_missed`."""
    start = max(arrival(data, prefix.free, duration), stay.opens)
    start_by = stay.closes
    if bounds_waits(data):
        start_by = min(arrival(data, prefix.free_by, duration) + stay.longest_wait, start_by)
    return _ending_with(data, prefix, prefix.busy + _least(data, duration), start, start_by, stay)


@inline
def _ending_with(
    data: ProblemData, prefix: Prefix, busy: float, start: float, start_by: float, stay: Stay
) -> Prefix:
    """Add a visit that starts between two times, after so much travel and service since the depot."""
    leave_by = min(prefix.leave_by, stay.closes - busy)
    leave_from = prefix.leave_from
    if _is_tied(data):
        wanted = max(stay.leave_from, start - stay.within) if busy <= stay.within + SLACK else math.inf
        leave_from = max(leave_from, wanted)
    return Prefix(start + stay.service, start_by + stay.service, busy + stay.service, leave_by, leave_from)


@inline
def preceded_by(data: ProblemData, suffix: Suffix, duration: float, stay: Stay) -> Suffix:
    """Put a visit in front, with a leg this long after it."""
    latest = min(stay.closes, departure(data, suffix.latest, duration) - stay.service)
    needed = suffix.needed
    if bounds_waits(data):
        needed = max(stay.opens, departure(data, needed, duration) - stay.service) - stay.longest_wait
    step = stay.service + _least(data, duration)
    busy = suffix.busy + step
    leave_from = suffix.leave_from
    within = suffix.within
    if _is_tied(data):
        within = min(stay.within, within - step)
        leave_from = max(leave_from, stay.leave_from, stay.opens - within)
    return Suffix(latest, needed, busy, max(suffix.end_floor, stay.opens + busy), leave_from, within)


@inline
def is_missed(data: ProblemData, prefix: Prefix) -> bool:
    is_held_too_long = _is_tied(data) and prefix.leave_from > prefix.leave_by + SLACK
    return is_held_too_long | (prefix.free > prefix.free_by + SLACK)


@inline
def joins(data: ProblemData, prefix: Prefix, duration: float, suffix: Suffix) -> bool:
    """Whether a leg this long makes a valid route of the two."""
    earliest = max(arrival(data, prefix.free, duration), suffix.needed)
    return earliest <= min(arrival(data, prefix.free_by, duration), suffix.latest) + SLACK


@inline
def start_range(
    data: ProblemData, prefix: Prefix, time_in: float, stay: Stay, time_out: float, suffix: Suffix
) -> tuple[float, float]:
    """Give the times at which a visit could start between the two. It does not fit if there are none."""
    earliest = max(arrival(data, prefix.free, time_in), stay.opens)
    latest = min(stay.closes, departure(data, suffix.latest, time_out) - stay.service)
    if bounds_waits(data):
        earliest = max(earliest, departure(data, suffix.needed, time_out) - stay.service)
        latest = min(latest, arrival(data, prefix.free_by, time_in) + stay.longest_wait)
    return earliest, latest


@inline
def duration_with(
    data: ProblemData,
    vehicle: VehicleType,
    prefix: Prefix,
    time_in: float,
    stay: Stay,
    time_out: float,
    suffix: Suffix,
    driving: float,
) -> float:
    """Give the least duration of the route that has a visit between the two, and so much `driving` in all."""
    start = max(prefix.free + _least(data, time_in), stay.opens)
    longer = _ending_with(data, prefix, prefix.busy + _least(data, time_in), start, math.inf, stay)
    return duration_joined(data, vehicle, longer, time_out, suffix, driving)


@inline
def duration_joined(
    data: ProblemData, vehicle: VehicleType, prefix: Prefix, duration: float, suffix: Suffix, driving: float
) -> float:
    """Give the least duration of the joined route, which has at least so much `driving` in free traffic.

    It is infinite if no departure suits all the stops.
    """
    busy = prefix.busy + _least(data, duration)
    arrives = prefix.free + _least(data, duration)
    leave_by = min(prefix.leave_by, suffix.latest - busy)
    if _is_tied(data):
        leave_from = max(prefix.leave_from, suffix.leave_from, arrives - suffix.within)
        if (leave_from > leave_by + SLACK) | (busy > suffix.within + SLACK):
            return math.inf
    end = max(arrives + suffix.busy, suffix.end_floor)
    return duration_of(data, vehicle, Prefix(end, math.inf, busy + suffix.busy, leave_by, -math.inf), driving)


@inline
def duration_of(data: ProblemData, vehicle: VehicleType, whole: Prefix, driving: float) -> float:
    """Give the least duration of a prefix that is a whole route, with the pauses that it cannot avoid."""
    least = whole.busy
    for number in range(vehicle.break_count if data.has_breaks else 0):
        pause = break_of(data, vehicle, number)
        least += pause.duration if is_unavoidable(pause, whole.leave_by, whole.free) else 0.0
    if data.has_hours:
        least = max(least, least_duration(data, vehicle, _least(data, driving), whole.busy))
    return max(least, whole.free - whole.leave_by)


@inline
def bounds_waits(data: ProblemData) -> bool:
    """Whether a limit on waiting binds the segments. A break could fill a wait of any length."""
    return data.limits_waiting and not data.has_breaks


@inline
def _least(data: ProblemData, duration: float) -> float:
    return duration * data.least_pace if data.has_traffic else duration


@inline
def _is_tied(data: ProblemData) -> bool:
    """Whether stops tie the departure. A loop that is compiled for untimed problems then drops the test."""
    return data.timed and data.ties_departures
