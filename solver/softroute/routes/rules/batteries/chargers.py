"""The chargers that are worth a detour between two places."""

import math

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import SLACK, ProblemData, VehicleType
from softroute.routes.rules.batteries.tables import MOST_CHARGERS_ON_A_LEG, Charging
from softroute.routes.travel.legs import leg


@inline
def chargers_between(
    charging: Charging, data: ProblemData, vehicle: VehicleType, here: int, there: int
) -> int:
    """Give the row of `chargers_of_leg` that lists them, the shortest detour first. It holds until the next
    call.
    """
    places = data.anywhere + 1
    key = 1 + (signed(vehicle.number) * places + here) * places + there
    row = (key * 40503 + (key >> 13)) & (len(charging.known_legs) - 1)
    if charging.known_legs[row].key != key:
        charging.known_legs[row].key = key
        _list_chargers(charging, data, vehicle, here, there, row)
    return row


@kernel
def _list_chargers(
    charging: Charging, data: ProblemData, vehicle: VehicleType, here: int, there: int, row: int
) -> None:
    """List those within range than which no other is nearer to both ends, as quick, as cheap and as long
    open.
    """
    battery = charging.batteries[vehicle.number]
    charging.known_legs[row].count = 0
    for depot in range(data.first_stop):
        if charging.paces[vehicle.number, depot] < math.inf:
            inward = leg(data, vehicle, here, depot)
            outward = leg(data, vehicle, depot, there)
            is_in_range = battery.per_distance * inward.distance <= battery.capacity + SLACK
            if is_in_range and inward.duration + outward.duration < math.inf:
                _consider(charging, vehicle, row, depot, inward.distance, outward.distance)


@inline
def _consider(
    charging: Charging, vehicle: VehicleType, row: int, depot: int, inward: float, outward: float
) -> None:
    listed = charging.chargers_of_leg[row]
    ways = charging.ways
    count = signed(charging.known_legs[row].count)
    for at in range(count):
        if (
            ways[at, 0] <= inward
            and ways[at, 1] <= outward
            and _is_as_good(charging, vehicle, listed[at], depot)
        ):
            return
    kept = 0
    for at in range(count):
        if not (
            inward <= ways[at, 0]
            and outward <= ways[at, 1]
            and _is_as_good(charging, vehicle, depot, listed[at])
        ):
            _put(charging, row, kept, listed[at], ways[at, 0], ways[at, 1])
            kept += 1
    at = kept
    while at and ways[at - 1, 0] + ways[at - 1, 1] > inward + outward:
        _put(charging, row, at, listed[at - 1], ways[at - 1, 0], ways[at - 1, 1])
        at -= 1
    _put(charging, row, at, depot, inward, outward)
    charging.known_legs[row].count = min(kept + 1, MOST_CHARGERS_ON_A_LEG)


@inline
def _put(charging: Charging, row: int, at: int, depot: int, inward: float, outward: float) -> None:
    charging.chargers_of_leg[row, at] = depot
    charging.ways[at, 0] = inward
    charging.ways[at, 1] = outward


@inline
def _is_as_good(charging: Charging, vehicle: VehicleType, one: int, other: int) -> bool:
    own = charging.chargers[one]
    rival = charging.chargers[other]
    is_as_quick = charging.paces[vehicle.number, one] <= charging.paces[vehicle.number, other]
    return bool(
        is_as_quick and own.price <= rival.price and own.opens <= rival.opens and own.closes >= rival.closes
    )
