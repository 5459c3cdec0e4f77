"""Scheduling one whole route under every rule of time.

The exact scheduler knows windows, breaks, traffic and `max_duration`. The rules that it cannot see are laid
around it, each by changing the problem that it is given: `rest_placement`, then `settling`, then `rides`.
Around them all lies `chances`.
"""

import math

from softroute.compiling import entry, inline, kernel
from softroute.routes.buffers import HASTENED, SHIFTED, ScheduleBuffers, copy_timetable, lift_limits
from softroute.routes.data import SLACK, ProblemData, VehicleType
from softroute.routes.legs import leg
from softroute.routes.profiles import Timing, impossible
from softroute.routes.rest_placement import timing_with_rests
from softroute.routes.rules.chances import lead_needed, note_exposures, plain_timing
from softroute.routes.rules.rides import are_times_free, list_rides, may_keep_rides
from softroute.routes.scheduler import best_timing, choose_starts, prepare_route
from softroute.routes.traffic import FORWARDS

_OTHER_DEPARTURES = 8
_MOST_HASTENINGS = 4


@entry
def schedule(data: ProblemData, number: int, buffers: ScheduleBuffers) -> tuple[float, float]:
    """Fill in the timetable of the visits at `buffers.path[1:]`, on a vehicle of this type.

    Gives the violations that the objective counts, and the route's cost: infinite if no schedule is valid.
    """
    vehicle = data.vehicles[number]
    best = timing_of_route(data, vehicle, buffers)
    if data.has_hours or data.has_rides:
        copy_timetable(buffers.kept, buffers.timetable, buffers.size)
    else:
        best = choose_starts(data, vehicle, buffers, best)
    cost = vehicle.fixed_cost
    for at in range(buffers.size + 1):
        cost += leg(data, vehicle, buffers.path[at], buffers.path[at + 1]).cost
    return best.violations, cost + best.cost


@kernel
def timing_of_route(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """The violations, cost of time and duration of the route's schedule, and when it leaves."""
    if not data.has_chances:
        return _timing_as_planned(data, vehicle, buffers)
    if not data.has_plain_times:
        return _timing_with_chances(data, vehicle, buffers)
    prepare_route(data, vehicle, buffers)
    return plain_timing(data, vehicle, buffers)


@kernel
def _timing_with_chances(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """Leaving earlier may move its pauses and its waits, so each new schedule is judged anew."""
    buffers.variants[HASTENED] = vehicle
    buffers.wants_timetable = True
    hastened = buffers.variants[HASTENED]
    for _ in range(_MOST_HASTENINGS):
        best = _timing_as_planned(data, hastened, buffers)
        if data.has_hours or data.has_rides:
            times = buffers.kept
        else:
            best = choose_starts(data, hastened, buffers, best)
            times = buffers.timetable
        if best.cost == math.inf:
            break
        note_exposures(data, hastened, buffers, times)
        lead = lead_needed(data, buffers, best.start - buffers.opens)
        if lead == 0:
            return best
        if lead == math.inf:
            break
        hastened.leave_by = max(best.start - lead, buffers.opens)
    buffers.cut_short = True
    return impossible()


@kernel
def _timing_as_planned(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    prepare_route(data, vehicle, buffers)
    if not (data.has_hours or data.has_rides):
        return best_timing(data, vehicle, buffers)
    if not may_be_valid(data, vehicle, buffers):
        return impossible()
    if buffers.ride_count and are_times_free(data, vehicle) and not buffers.wants_timetable:
        start = buffers.positions[0].not_before
        return Timing(0.0, 0.0, buffers.positions[buffers.size + 1].not_before - start, start)
    buffers.driver.drove_too_long = False
    best = timing_with_rests(data, vehicle, buffers)
    if best.cost == math.inf and buffers.driver.drove_too_long:
        best = _in_other_traffic(data, vehicle, buffers)
    buffers.cut_short = True
    return best


@kernel
def may_be_valid(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> bool:
    """The quick tests of a prepared route's driving and rides."""
    driving = 0.0
    for at in range(buffers.size + 1):
        buffers.positions[at].leg = buffers.durations[at]
        driving += buffers.durations[at] * data.least_pace
    if driving == math.inf or driving > vehicle.max_driving + SLACK:
        return False
    if not data.has_rides:
        return True
    list_rides(data, vehicle, buffers)
    lift_limits(buffers)
    return buffers.ride_count == 0 or may_keep_rides(data, vehicle, buffers)


@inline
def _in_other_traffic(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """For a route whose best schedule drives too long: leave at once, or not before some later period."""
    opens = buffers.opens
    buffers.variants[SHIFTED] = vehicle
    shifted = buffers.variants[SHIFTED]
    periods = data.traffic.shape[1]
    for period in range(0, periods, 1 + periods // _OTHER_DEPARTURES):
        buffers.opens = data.traffic[FORWARDS, period].start if period else opens
        shifted.leave_by = vehicle.leave_by if period else opens
        if period == 0 or opens < buffers.opens <= vehicle.leave_by:
            found = timing_with_rests(data, shifted, buffers)
            if found.cost < math.inf:
                return found
    return impossible()
