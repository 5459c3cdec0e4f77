"""`max_ride`: a limit on the time that goods are on board: on their way out, back, or within a shipment.

A ride ties two starts together, which profiles cannot see. Delaying the first end of each ride that is too
long, until none is, finds the earliest valid schedule or shows that there is none. For a cheap schedule, each
ride that is too long in the best one is then *pinned*: confined to a stretch of time as long as it may take.
"""

import math

import numpy as np
from numpy.typing import NDArray

from softroute.compiling import Floats, Table, inline, kernel, signed
from softroute.model.problem_index import ProblemIndex
from softroute.routes.breaks import break_of
from softroute.routes.buffers import UNPRICED, Ride, ScheduleBuffers, service_at
from softroute.routes.data import SLACK, Place, ProblemData, StopRules, VehicleType, wait_limit
from softroute.routes.network import Network
from softroute.routes.profiles import Timing, impossible, improves
from softroute.routes.rules.releases import shortest_rides
from softroute.routes.rules.rests import has_rests
from softroute.routes.scheduler import best_timing, choose_starts
from softroute.routes.traffic import arrival, departure

_NONE = -1
_EXACT_ROUNDS = 40
"""Only in traffic can delays creep on for longer. They then grow, and may pass over a narrow chance."""
_MOST_ROUNDS = 140
_GROWTH = 1.2
_PINS = 5


def note_rides(stop_rules: Table[StopRules], index: ProblemIndex) -> None:
    stop_rules["max_ride"] = stop_rules["ride_back"] = stop_rules["shipment_ride"] = math.inf
    for place, stop in enumerate(index.problem.stops, index.first_stop):
        if stop.max_ride is not None:
            stop_rules["ride_back" if stop.is_collection else "max_ride"][place] = stop.max_ride
    stop_rules["shipment_ride"][list(index.longest_rides)] = list(index.longest_rides.values())


def narrow_to_rides(places: Table[Place], network: Network) -> None:
    """The hours of each end of a shipment bound those of the other, which spares the search many gaps."""
    for place, ride in network.index.longest_rides.items():
        first = network.index.pickups[place]
        pickup = places[first]
        delivery = places[place]
        longest = ride + network.visits.services[:, first].max()
        pickup.opens = max(pickup.opens, delivery.opens - longest)
        delivery.closes = min(delivery.closes, pickup.closes + longest)


def may_ride(data: ProblemData, network: Network, vehicle: int) -> NDArray[np.bool_]:
    """By place. Where it is false, every ride there on this type is too long."""
    places = data.places[: network.anywhere + 1]
    possible = shortest_rides(network, vehicle) <= data.stop_rules["max_ride"] + SLACK
    possible &= _shortest_rides_back(network, vehicle) <= data.stop_rules["ride_back"] + SLACK
    for place, ride in () if network.has_short_cuts else network.index.longest_rides.items():
        direct = network.index.leg(vehicle, network.index.pickups[place], place)
        possible[place] &= direct is not None and direct.driving * network.least_pace <= ride + SLACK
    return np.asarray(possible & (places["opens"] <= places["closes"] + SLACK))


def _shortest_rides_back(network: Network, vehicle: int) -> Floats:
    """Give, by place, a time that no way from there to the end of a trip can beat."""
    duty = network.index.duties[vehicle]
    ends = {network.anywhere if duty.end is None else duty.end, *duty.reload_depots}
    quickest = np.minimum.reduce([network.paths(vehicle, end, inward=True).least for end in ends])
    return np.where(np.isfinite(quickest), quickest * network.least_pace, 0)


@kernel
def list_rides(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> None:
    buffers.ride_count = leaving = 0
    for at in range(1, buffers.size + 1):
        rules = data.stop_rules[buffers.path[at]]
        if buffers.path[at] < data.first_stop:
            leaving = at
        if rules.max_ride < math.inf:
            _add_ride(data, buffers, leaving, at, rules.max_ride)
        if rules.ride_back < math.inf:
            _add_ride_back(data, vehicle, buffers, at, rules.ride_back)
        for first in range(at - 1 if rules.shipment_ride < math.inf else 0, leaving, -1):
            if buffers.path[first] == rules.partner:
                _add_ride(data, buffers, first, at, rules.shipment_ride)
                break


@inline
def _add_ride_back(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, first: int, longest: float
) -> None:
    """Add the ride from a collection to the depot where its trip ends.

    It ends on arrival, and a reload may start later. So where the time of the last leg is known, the ride is
    measured to the stop before that. Elsewhere a wait for the reload counts too, which is on the safe side.
    """
    end = first + 1
    while end <= buffers.size and buffers.path[end] >= data.first_stop:
        end += 1
    if end <= buffers.size and not (data.has_traffic or vehicle.break_count > 0 or has_rests(data, vehicle)):
        end -= 1
        longest -= service_at(data, buffers, end) + buffers.durations[end]
    _add_ride(data, buffers, first, end, longest)


@inline
def _add_ride(data: ProblemData, buffers: ScheduleBuffers, first: int, last: int, longest: float) -> None:
    ride = buffers.rides[buffers.ride_count]
    buffers.ride_count += 1
    ride.first = first
    ride.last = last
    ride.longest = service_at(data, buffers, first) + longest


@kernel
def overlong_ride(buffers: ScheduleBuffers) -> int:
    """The first in the timetable. Negative if there is none."""
    starts = buffers.timetable.starts
    for number in range(buffers.ride_count):
        ride = buffers.rides[number]
        if starts[ride.last] - starts[ride.first] > ride.longest + SLACK:
            return number
    return _NONE


@kernel
def may_keep_rides(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> bool:
    """Raise each position's `not_before` to its earliest valid start. It is exact if there are no breaks."""
    positions = buffers.positions
    positions[0].not_before = max(positions[0].not_before, buffers.opens)
    positions[0].not_after = min(positions[0].not_after, vehicle.leave_by)
    positions[buffers.size + 1].not_after = vehicle.closes
    first = 0
    for turn in range(_MOST_ROUNDS + buffers.ride_count):
        if not _hurry(data, buffers, first):
            return False
        first = _delay(data, vehicle, buffers, _haste(turn - buffers.ride_count))
        if first > buffers.size:
            return True
    return False


@inline
def _haste(turn: int) -> float:
    return math.pow(_GROWTH, turn - _EXACT_ROUNDS) if turn > _EXACT_ROUNDS else 1.0


@inline
def _hurry(data: ProblemData, buffers: ScheduleBuffers, first: int) -> bool:
    """Carry the earliest starts on from one position to the end. False if one comes too late."""
    time = -math.inf
    for at in range(first, buffers.size + 2):
        position = buffers.positions[at]
        time = max(time, position.not_before)
        if 0 < at <= buffers.size:
            time = _first_start(data, data.places[buffers.terms[at]], time)
        if time > position.not_after + SLACK or time == math.inf:
            return False
        position.not_before = time
        time = arrival(data, time + service_at(data, buffers, at), buffers.durations[at])
    return True


@inline
def _first_start(data: ProblemData, place: Place, time: float) -> float:
    for number in range(signed(place.first_price), signed(place.end_price)):
        if time <= data.prices[number].hi + SLACK:
            return max(time, data.prices[number].lo)
    return math.inf


@inline
def _delay(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, haste: float) -> int:
    """The first end of each ride, wait or route that is too long. Gives the first position delayed."""
    positions = buffers.positions
    first = end = buffers.size + 1
    for number in range(buffers.ride_count - 1, -1, -1):
        ride = buffers.rides[number]
        wanted = positions[ride.last].not_before - ride.longest
        first = min(first, _raise_to(buffers, signed(ride.first), wanted, haste))
    bounds_waits = data.max_wait < math.inf and not vehicle.break_count
    for at in range(buffers.size if bounds_waits else 0, 0, -1):
        arrives = positions[at].not_before - wait_limit(data, signed(buffers.terms[at]))
        if arrives > -math.inf:
            wanted = departure(data, arrives, buffers.durations[at - 1]) - service_at(data, buffers, at - 1)
            first = min(first, _raise_to(buffers, at - 1, wanted, 1.0))
    return min(first, _raise_to(buffers, 0, positions[end].not_before - vehicle.max_duration, haste))


@inline
def _raise_to(buffers: ScheduleBuffers, at: int, time: float, haste: float) -> int:
    """Gives `at`, or the route's end if it starts that late already."""
    position = buffers.positions[at]
    if time <= position.not_before + SLACK / 2:
        return buffers.size + 1
    position.not_before += (time - position.not_before) * haste
    return at


@inline
def are_times_free(data: ProblemData, vehicle: VehicleType) -> bool:
    """Then `may_keep_rides` has the last word on a route."""
    is_paid = data.has_penalties or vehicle.duration_cost > 0 or vehicle.overtime_cost > 0
    drives_freely = not data.has_traffic or vehicle.max_driving == math.inf
    return drives_freely and not (is_paid or vehicle.break_count > 0 or has_rests(data, vehicle))


@kernel
def timing_with_rides(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """It fills in the timetable."""
    if not may_keep_rides(data, vehicle, buffers):
        return impossible()
    buffers.is_limited = True
    for position in buffers.positions[: buffers.size + 2]:
        position.unpinned = position.not_before
    timing = _scheduled(data, vehicle, buffers)
    if timing.cost == math.inf:
        return timing
    for _ in range(buffers.ride_count + 1):
        number = overlong_ride(buffers)
        if number == _NONE:
            return timing
        if not _pin_best(data, vehicle, buffers, buffers.rides[number], timing):
            break
        timing = _scheduled(data, vehicle, buffers)
    return _pinned_at_the_earliest(data, vehicle, buffers)


@kernel
def _scheduled(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    return choose_starts(data, vehicle, buffers, best_timing(data, vehicle, buffers))


@kernel
def _pin_best(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, ride: Ride, bound: Timing
) -> bool:
    """At the best of a few times. False if none leaves a valid schedule."""
    best = impossible()
    chosen = math.inf
    for number in range(_PINS):
        end = _pin_to_try(data, buffers, ride, number)
        found = best if end == chosen else _timing_if_pinned(data, vehicle, buffers, ride, end)
        if improves(found, best):
            best = found
            chosen = end
        if not improves(bound, best):
            break
    return chosen < math.inf and _pin(data, vehicle, buffers, ride, chosen)


@inline
def _timing_if_pinned(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, ride: Ride, end: float
) -> Timing:
    """It leaves the limits as they were."""
    positions = buffers.positions
    not_after = positions[ride.last].not_after
    for at in range(buffers.size + 2):
        positions[at].untried = positions[at].not_before
    found = best_timing(data, vehicle, buffers) if _pin(data, vehicle, buffers, ride, end) else impossible()
    for at in range(buffers.size + 2):
        positions[at].not_before = positions[at].untried
    positions[ride.last].not_after = not_after
    return found


@inline
def _pin_to_try(data: ProblemData, buffers: ScheduleBuffers, ride: Ride, number: int) -> float:
    """An end for the ride: one that keeps either of its starts, or either on time. Last, the earliest."""
    starts = buffers.timetable.starts
    first = data.places[buffers.terms[ride.first]]
    earliest = buffers.positions[ride.last].not_before
    closes = first.closes if ride.first else buffers.positions[0].not_after
    sooner = max(starts[ride.first] + ride.longest, earliest)
    later = max(min(starts[ride.last], closes + ride.longest), earliest)
    if number < 2:
        return float(sooner if number else later)
    if number == _PINS - 1:
        return earliest
    on_time = data.places[buffers.terms[ride.last]].due if number == 2 else first.due + ride.longest
    return float(max(min(on_time, later), sooner))


@kernel
def _pin(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, ride: Ride, end: float) -> bool:
    first = buffers.positions[ride.first]
    last = buffers.positions[ride.last]
    first.not_before = max(first.not_before, end - ride.longest)
    last.not_after = min(last.not_after, end)
    return may_keep_rides(data, vehicle, buffers)


@kernel
def _pinned_at_the_earliest(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """The last resort. It delays as `may_keep_rides` does, but in schedules that have their breaks."""
    for position in buffers.positions[: buffers.size + 2]:
        position.not_before = position.unpinned
        position.not_after = math.inf
    whole = buffers.rides[buffers.ride_count]
    whole.first = 0
    whole.last = buffers.size + 1
    whole.longest = vehicle.max_duration
    for turn in range(_MOST_ROUNDS):
        if not _schedule_earliest(data, vehicle, buffers):
            break
        if not _delay_in_timetable(data, vehicle, buffers, _haste(turn)):
            starts = buffers.timetable.starts
            for ride in buffers.rides[: buffers.ride_count]:
                last = buffers.positions[ride.last]
                buffers.positions[ride.first].not_before = starts[ride.first]
                last.not_after = min(last.not_after, starts[ride.first] + ride.longest)
            timing = _scheduled(data, vehicle, buffers)
            return timing if overlong_ride(buffers) == _NONE else impossible()
    return impossible()


@inline
def _schedule_earliest(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> bool:
    buffers.variants[UNPRICED] = vehicle
    unpriced = buffers.variants[UNPRICED]
    unpriced.duration_cost = buffers.span_rate = 0.0
    unpriced.max_duration = math.inf
    buffers.profiles.unpriced = True
    timing = _scheduled(data, unpriced, buffers)
    buffers.profiles.unpriced = False
    buffers.span_rate = 1.0
    return timing.cost < math.inf


@inline
def _delay_in_timetable(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, haste: float
) -> bool:
    """A ride that has no room for the breaks in it must begin after the first. False if none is too long."""
    timetable = buffers.timetable
    is_delayed = False
    for ride in buffers.rides[: buffers.ride_count + 1]:
        excess = timetable.starts[ride.last] - timetable.starts[ride.first] - ride.longest
        if excess <= SLACK / 2:
            continue
        is_delayed = True
        first = buffers.positions[ride.first]
        least = 0.0
        for at in range(signed(ride.first), signed(ride.last)):
            least += service_at(data, buffers, at) + buffers.durations[at] * data.least_pace
        for number in range(timetable.layers[ride.first], timetable.layers[ride.last]):
            least += break_of(data, vehicle, number).duration
        if least > ride.longest + SLACK:
            first.lowest = timetable.layers[ride.first] + 1
        else:
            first.not_before = max(first.not_before, timetable.starts[ride.first] + excess * haste)
    return is_delayed
