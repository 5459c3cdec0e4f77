"""Adding to a route the best of its ways to charge, perhaps with the driver's break in one of the charges."""

import math

from softroute.compiling import entry, inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK, ProblemData, VehicleType
from softroute.routes.rules.batteries.labelling import label_route
from softroute.routes.rules.batteries.tables import Charging, Label
from softroute.routes.scheduling.added_calls import add_call, distance_of, remove_call, row_of_a_call
from softroute.routes.scheduling.breaks import break_of
from softroute.routes.scheduling.buffers import ScheduleBuffers
from softroute.routes.scheduling.cost_functions import Timing, impossible, improves
from softroute.routes.scheduling.whole_route import timing_of_route

_MOST_TRIED = 3
"""Of the valid ways that the scheduler is asked about."""
_SHORTEST_CHARGE = 1e-3
"""A way past a charger may be the shorter one, so that the van takes nothing there. The call still needs
some time, because a plan orders charges and reloads by their starts."""


@entry
def add_charges(charging: Charging, data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> float:
    """Add the charges that the route needs, and give the cost of their detours and their energy."""
    battery = charging.batteries[vehicle.number]
    route.energies[: route.size + 2] = 0.0
    if battery.per_distance * distance_of(route) <= battery.start + SLACK:
        return 0.0
    count = label_route(charging, data, vehicle, route)
    if count == 0:
        return math.inf
    for number in range(count):
        charging.costs[number] = charging.labels[number].cost
    knows_all = not (data.priced or data.timed or data.has_traffic or data.limits_waiting or data.times_vary)
    if knows_all and not route.limit_count:
        return _add(charging, data, vehicle, route, charging.labels[_next_cheapest(charging, count)], NOBODY)
    chosen, paused = _best_by_schedule(charging, data, vehicle, route, count)
    route.cut_short = True
    return (
        math.inf
        if chosen == NOBODY
        else _add(charging, data, vehicle, route, charging.labels[chosen], paused)
    )


@inline
def _next_cheapest(charging: Charging, count: int) -> int:
    cheapest = 0
    for number in range(count):
        cheapest = number if charging.costs[number] < charging.costs[cheapest] else cheapest
    charging.costs[cheapest] = math.inf
    return cheapest


@kernel
def _best_by_schedule(
    charging: Charging, data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, count: int
) -> tuple[int, int]:
    """Schedule the cheapest few ways. Give the best, and its charge with the break, from the last."""
    took_a_bound = route.takes_a_bound
    route.takes_a_bound = False
    best = impossible()
    chosen = chosen_pause = NOBODY
    valid = 0
    for _ in range(count):
        number = _next_cheapest(charging, count)
        label = charging.labels[number]
        for paused in range(NOBODY, label.count if vehicle.break_count == 1 else 0):
            detours = _add(charging, data, vehicle, route, label, paused)
            timing = timing_of_route(data, vehicle, route) if detours < math.inf else impossible()
            _remove_charges(data, vehicle, route)
            timing = Timing(timing.violations, timing.cost + detours, 0.0, 0.0)
            if improves(timing, best):
                best = timing
                chosen = number
                chosen_pause = paused
        valid += chosen != NOBODY
        if valid == _MOST_TRIED:
            break
    route.takes_a_bound = took_a_bound
    return chosen, chosen_pause


@kernel
def _add(
    charging: Charging,
    data: ProblemData,
    vehicle: VehicleType,
    route: ScheduleBuffers,
    label: Label,
    paused: int,
) -> float:
    """Add a label's charges to the route, the last one first, and give what they cost but for their time."""
    cost = 0.0
    amount = label.taken
    for number in range(label.count):
        cost += label.price * amount
        if label.in_a_reload:
            route.energies[label.after] = amount
            cost = math.inf if number == paused else cost
        else:
            row = _row_of_charge(charging, data, vehicle, label, number, amount, number == paused)
            cost += add_call(data, vehicle, route, label.after, label.depot, row)
            route.energies[label.after + 1] = amount
            route.row_with_break = row if number == paused else route.row_with_break
        amount = label.taken_earlier
        label = charging.kept[max(label.earlier, 0)]
    return cost


@inline
def _row_of_charge(
    charging: Charging,
    data: ProblemData,
    vehicle: VehicleType,
    label: Label,
    number: int,
    amount: float,
    has_break: bool,
) -> int:
    charger = charging.chargers[label.depot]
    length = max(amount * label.pace, _SHORTEST_CHARGE)
    if not has_break:
        return row_of_a_call(data, number, charger.opens, charger.closes - length, length)
    pause = break_of(data, vehicle, 0)
    length = max(length, pause.duration)
    return row_of_a_call(
        data, number, max(charger.opens, pause.opens), min(charger.closes - length, pause.closes), length
    )


@inline
def _remove_charges(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> None:
    route.row_with_break = NOBODY
    for at in range(route.size, 0, -1):
        route.energies[at] = 0.0
        if route.path[at] < data.first_stop and signed(route.rows[at]) >= data.first_spare_row:
            remove_call(data, vehicle, route, at)
