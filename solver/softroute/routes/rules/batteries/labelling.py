"""The ways to charge along one order of stops, by carrying labels from each position to the next.

It knows hard windows and lateness, which is all there is to most routes. The scheduler has the last word.
"""

import math

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import MOST_CHARGES, NOBODY, SLACK, ProblemData, VehicleType
from softroute.routes.rules.batteries.chargers import chargers_between
from softroute.routes.rules.batteries.labels import begin, change_charger, dominates, drive, wait_for
from softroute.routes.rules.batteries.tables import MOST_LABELS, Charging, Label
from softroute.routes.scheduling.buffers import ScheduleBuffers, service_at
from softroute.routes.travel.legs import Leg, leg
from softroute.routes.travel.traffic import departure

_TRIAL = 2 * MOST_LABELS
_MOST_IN_A_ROW = 4
_LONG_LEG = 1 / 3
"""A second charge in a row is tried if the leg after the first takes this share of the battery."""


@kernel
def label_route(charging: Charging, data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> int:
    """Find the ways to the route's end. They are then the first of `labels`, and it gives their number."""
    _look_back_from_the_end(charging, data, vehicle, route)
    labels = charging.labels
    counts = charging.label_counts
    charging.kept_count = 0
    begin(labels[0], charging.batteries[vehicle.number], route.opens)
    counts[0] = 1
    for at in range(route.size + 1):
        counts[1] = charging.parked_count = 0
        direct = leg(data, vehicle, route.path[at], route.path[at + 1])
        for label in labels[: counts[0]]:
            if label.energy + label.unhurried < charging.positions[at].needed - SLACK:
                label.in_a_row = 0
                _park_at_chargers(charging, data, vehicle, route, at, label, signed(route.path[at]))
            _go_on(charging, data, vehicle, route, at + 1, label, direct)
        _go_on_from_chargers(charging, data, vehicle, route, at)
        counts[0] = counts[1]
        for number in range(counts[0]):
            labels[number] = labels[MOST_LABELS + number]
        if counts[0] == 0:
            break
    return int(counts[0])


@inline
def _look_back_from_the_end(
    charging: Charging, data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers
) -> None:
    positions = charging.positions
    per_distance = charging.batteries[vehicle.number].per_distance
    positions[route.size + 1].needed = 0.0
    positions[route.size + 1].latest = vehicle.closes
    for at in range(route.size, -1, -1):
        place = data.places[route.rows[at]]
        leaves = departure(data, positions[at + 1].latest, route.durations[at])
        positions[at].needed = positions[at + 1].needed + per_distance * route.distances[at]
        positions[at].latest = min(place.closes, leaves - place.service)


@inline
def _go_on_from_chargers(
    charging: Charging, data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, at: int
) -> None:
    battery = charging.batteries[vehicle.number]
    number = 0
    while number < charging.parked_count:
        label = charging.parked[number]
        number += 1
        onward = leg(data, vehicle, label.depot, route.path[at + 1])
        if (
            label.in_a_row < _MOST_IN_A_ROW
            and battery.per_distance * onward.distance > _LONG_LEG * battery.capacity
        ):
            _park_at_chargers(charging, data, vehicle, route, at, label, label.depot)
        _go_on(charging, data, vehicle, route, at + 1, label, onward)


@kernel
def _park_at_chargers(
    charging: Charging,
    data: ProblemData,
    vehicle: VehicleType,
    route: ScheduleBuffers,
    at: int,
    label: Label,
    here: int,
) -> None:
    """Drive a copy of the label to each charger that lies on its way to the next position."""
    if not _may_charge_again(charging, label):
        return
    there = signed(route.path[at + 1])
    row = chargers_between(charging, data, vehicle, here, there)
    for depot in charging.chargers_of_leg[row, : charging.known_legs[row].count]:
        is_another = label.in_a_row == 0 or signed(depot) != here
        if is_another and charging.parked_count < len(charging.parked):
            charging.parked[charging.parked_count] = label
            parked = charging.parked[charging.parked_count]
            parked.after = at
            if _park(charging, data, vehicle, parked, here, signed(depot), there) and not _is_beaten(
                charging, parked
            ):
                charging.parked_count += 1


@inline
def _park(
    charging: Charging,
    data: ProblemData,
    vehicle: VehicleType,
    label: Label,
    here: int,
    depot: int,
    there: int,
) -> bool:
    battery = charging.batteries[vehicle.number]
    charger = charging.chargers[depot]
    following = charging.positions[label.after + 1]
    onward = leg(data, vehicle, depot, there)
    closes = min(charger.closes, departure(data, following.latest, onward.duration))
    if not (
        drive(label, data, vehicle, battery, leg(data, vehicle, here, depot))
        and wait_for(label, charger.opens, closes)
    ):
        return False
    needed = following.needed + battery.per_distance * onward.distance
    pace = charging.paces[vehicle.number, depot]
    change_charger(label, vehicle, pace, charger.price, min(needed, battery.capacity))
    label.spare = max(min(battery.capacity - label.energy, (closes - label.free) / pace), 0.0)
    label.depot = depot
    label.in_a_reload = False
    label.in_a_row += 1
    return label.spare > SLACK


@inline
def _is_beaten(charging: Charging, label: Label) -> bool:
    """Say whether a label that charges twice in a row is no better than another at its charger."""
    for other in charging.parked[: charging.parked_count if label.in_a_row > 1 else 0]:
        if other.depot == label.depot and dominates(other, label, math.inf):
            return True
    return False


@inline
def _may_charge_again(charging: Charging, label: Label) -> bool:
    """Keep the label's last charge for a later one to refer to, if there is room for both."""
    if label.count == MOST_CHARGES:
        return False
    if label.depot != NOBODY and label.kept_at == NOBODY:
        if charging.kept_count == len(charging.kept):
            return False
        charging.kept[charging.kept_count] = label
        label.kept_at = charging.kept_count
        charging.kept_count += 1
    return True


@kernel
def _go_on(
    charging: Charging,
    data: ProblemData,
    vehicle: VehicleType,
    route: ScheduleBuffers,
    at: int,
    label: Label,
    way: Leg,
) -> None:
    """Drive a copy of the label to a position and through its call, and keep that unless it is beaten."""
    charging.labels[_TRIAL] = label
    trial = charging.labels[_TRIAL]
    position = charging.positions[at]
    place = data.places[route.rows[at]]
    opens = place.opens if at <= route.size else -math.inf
    battery = charging.batteries[vehicle.number]
    if not (drive(trial, data, vehicle, battery, way) and wait_for(trial, opens, position.latest)):
        return
    if trial.distance + position.needed / battery.per_distance > vehicle.max_distance + SLACK:
        return
    trial.cost += place.late_rate * max(trial.free - place.due, 0.0)
    trial.free += service_at(data, route, at) if at <= route.size else 0.0
    _keep_unless_beaten(charging, position.needed)
    if (
        at <= route.size
        and route.path[at] < data.first_stop
        and _charge_in_reload(charging, vehicle, route, at, place.service)
    ):
        _keep_unless_beaten(charging, position.needed)


@inline
def _charge_in_reload(
    charging: Charging, vehicle: VehicleType, route: ScheduleBuffers, at: int, length: float
) -> bool:
    """Let the label on trial take energy during the reload that it has just made, if it can and needs any."""
    trial = charging.labels[_TRIAL]
    depot = signed(route.path[at])
    pace = charging.paces[vehicle.number, depot]
    capacity = charging.batteries[vehicle.number].capacity
    needed = charging.positions[at].needed
    if length == 0 or pace == math.inf or trial.energy >= needed or not _may_charge_again(charging, trial):
        return False
    change_charger(
        trial, vehicle, pace, charging.chargers[depot].price, min(needed, capacity) - length / pace
    )
    trial.unhurried = min(capacity - trial.energy, length / pace)
    trial.depot = depot
    trial.after = at
    trial.in_a_reload = True
    return True


@kernel
def _keep_unless_beaten(charging: Charging, needed: float) -> None:
    """Add the label on trial to those of the next position. Of too many, the one with least energy goes."""
    labels = charging.labels
    trial = labels[_TRIAL]
    end = MOST_LABELS + charging.label_counts[1]
    for other in labels[MOST_LABELS:end]:
        if dominates(other, trial, needed):
            return
    emptiest = number = MOST_LABELS
    while number < end:
        if dominates(trial, labels[number], needed):
            end -= 1
            labels[number] = labels[end]
        else:
            emptiest = number if _most_energy(labels[number]) < _most_energy(labels[emptiest]) else emptiest
            number += 1
    labels[end if end < _TRIAL else emptiest] = trial
    charging.label_counts[1] = min(end + 1, _TRIAL) - MOST_LABELS


@inline
def _most_energy(label: Label) -> float:
    return label.energy + label.unhurried + label.spare
