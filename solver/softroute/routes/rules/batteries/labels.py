"""What driving, waiting and charging do to a label. Each step says whether the label is still valid.

The labels are those of Desaulniers, Errico, Irnich and Schneider (2016) for partial charging.
"""

from softroute.compiling import inline
from softroute.routes.data import NOBODY, SLACK, ProblemData, VehicleType
from softroute.routes.rules.batteries.tables import Battery, Label
from softroute.routes.travel.legs import Leg
from softroute.routes.travel.traffic import arrival

_VALUE_OF_TIME = 1e-6
"""What a unit of time is worth where it costs nothing, so that the quicker of two chargers is preferred."""


@inline
def begin(label: Label, battery: Battery, departure: float) -> None:
    label.cost = label.distance = label.unhurried = label.spare = label.price = label.taken = 0.0
    label.free = departure
    label.energy = battery.start
    label.pace = 1.0
    label.depot = label.earlier = label.kept_at = NOBODY
    label.count = label.in_a_row = 0


@inline
def drive(label: Label, data: ProblemData, vehicle: VehicleType, battery: Battery, way: Leg) -> bool:
    """Drive a leg, and take as much more at the last charger as that needs."""
    used = battery.per_distance * way.distance
    if used > label.energy + label.unhurried + label.spare + SLACK:
        return False
    if used > label.energy:
        _take_unhurried(label, used - label.energy)
        _take_spare(label, vehicle, used - label.energy)
    label.energy -= used
    label.free = arrival(data, label.free, way.duration)
    label.distance += way.distance
    label.cost += way.cost + vehicle.duration_cost * way.duration
    return True


@inline
def _take_unhurried(label: Label, wanted: float) -> None:
    amount = max(min(wanted, label.unhurried), 0.0)
    label.unhurried -= amount
    _take(label, amount)


@inline
def _take_spare(label: Label, vehicle: VehicleType, wanted: float) -> None:
    amount = max(min(wanted, label.spare), 0.0)
    label.spare -= amount
    label.free += amount * label.pace
    label.cost += vehicle.duration_cost * amount * label.pace
    _take(label, amount)


@inline
def _take(label: Label, amount: float) -> None:
    label.energy += amount
    label.taken += amount
    label.cost += label.price * amount


@inline
def wait_for(label: Label, opens: float, closes: float) -> bool:
    """Start a call between two times. A wait before it could have been spent at the last charger."""
    if label.free < opens:
        gained = min(label.spare, (opens - label.free) / label.pace)
        label.unhurried += gained
        label.spare -= gained
        label.free = opens
    label.spare = max(min(label.spare, (closes - label.free) / label.pace), 0.0)
    return label.free <= closes + SLACK


@inline
def change_charger(label: Label, vehicle: VehicleType, pace: float, price: float, needed: float) -> None:
    """Settle what the last charger gives: all that is `needed` and that the next would not give better."""
    hourly = vehicle.duration_cost + _VALUE_OF_TIME
    if label.price - price <= hourly * pace:
        _take_unhurried(label, needed - label.energy)
    if label.unhurried == 0 and label.price - price < hourly * (pace - label.pace):
        _take_spare(label, vehicle, needed - label.energy)
    label.taken_earlier = label.taken
    label.earlier = label.kept_at
    label.kept_at = NOBODY
    label.taken = label.unhurried = label.spare = 0.0
    label.pace = pace
    label.price = price
    label.count += 1


@inline
def dominates(one: Label, other: Label, needed: float) -> bool:
    """Say whether one label is as cheap and as early as another, and can at any time have as much energy."""
    if one.cost > other.cost + SLACK or one.free > other.free + SLACK:
        return False
    at_once = one.energy + one.unhurried
    by_then = at_once + min(one.spare, (other.free - one.free) / one.pace)
    others = other.energy + other.unhurried
    return (
        by_then >= min(others, needed) - SLACK
        and at_once + one.spare >= min(others + other.spare, needed) - SLACK
        and (
            by_then >= min(others + other.spare, needed)
            or (one.pace <= other.pace and one.price <= other.price)
        )
    )
