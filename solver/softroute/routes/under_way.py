"""Vehicles under way as the solver takes them: each has a row of its own, with what is left of its limits.

Its route begins at the stop where it is, with a visit that takes no time and carries what it has collected.
"""

import math
from collections import Counter
from typing import Any

from softroute.model.allowance import Allowance
from softroute.model.amounts import as_list
from softroute.model.base import TOLERANCE
from softroute.model.problem import Problem
from softroute.model.problem_index import ProblemIndex
from softroute.model.runs import Tour
from softroute.model.stops import Place, Stop
from softroute.model.vehicles import Break, OneVehicle, UnderWay, Vehicle, state_of
from softroute.routes.checking.earliest_schedule import EarliestSchedule

_MOMENT = 1e-3
"""Some of the way home has to be left when a break begins."""


def with_single_vehicles(problem: Problem, *, must_finish: bool = True) -> Problem:
    """The types keep their numbers, and what is left of their counts.

    Unless they `must_finish`, no limit gives way, and a vehicle that is beyond one has no valid route.
    """
    if not problem.under_way or any(map(state_of, problem.vehicles)):
        return problem
    index = ProblemIndex(problem)
    singles = [_single(index, problem.type_of(state), state) for state in problem.under_way]
    types = [_without(vehicle, singles) for vehicle in problem.vehicles]
    at = {state.stop: state for state in problem.under_way}
    stops = [_as_a_place(stop, at[stop.id]) if stop.id in at else stop for stop in problem.stops]
    if must_finish:
        strict = ProblemIndex(problem.model_copy(update={"vehicles": singles, "stops": stops}))
        singles = [_able_to_finish(strict, number, single) for number, single in enumerate(singles)]
    return problem.model_copy(update={"vehicles": [*types, *singles], "stops": stops})


def _without(vehicle: Vehicle, singles: list[OneVehicle]) -> Vehicle:
    gone = Counter(single.state.name for single in singles if single.id == vehicle.id)
    count = None if vehicle.count is None else vehicle.count - gone.total()
    names = vehicle.names and list((Counter(vehicle.names) - gone).elements())
    return vehicle.model_copy(update={"count": count, "names": names})


def _as_a_place(stop: Stop, state: UnderWay) -> Stop:
    where = {name: getattr(stop, name) for name in Place.model_fields}
    ride_back = stop.max_ride if stop.is_collection and any(as_list(state.collected)) else None
    return Stop(**where, pickup=state.collected, max_ride=ride_back, route_position="first")


def _single(index: ProblemIndex, vehicle: Vehicle, state: UnderWay) -> OneVehicle:
    has_left = state.left is not None
    spent = 0.0 if state.left is None else state.time - state.left
    back_by = index.duties[index.vehicle_numbers[vehicle.id]].closes
    if has_left and vehicle.max_duration is not None:
        back_by = min(back_by, state.time + vehicle.max_duration - spent)
    trips = vehicle.max_trips - state.trips
    stops = (vehicle.max_stops or len(index.places) + state.stops) - state.stops
    overtime = vehicle.overtime
    left_to_it: dict[str, Any] = {
        "count": 1 if state.stop or min(trips, stops) > 0 else 0,
        "names": [state.name],
        "fixed_cost": 0.0 if has_left else vehicle.fixed_cost,
        "max_duration": None if has_left else vehicle.max_duration,
        "max_distance": _less(vehicle.max_distance, state.distance),
        "max_driving": _less(vehicle.max_driving, state.driving),
        "max_trips": max(trips, 1),
        "max_stops": vehicle.max_stops and max(stops + (1 if state.stop else 0), 1),
        "battery": vehicle.battery and vehicle.battery.starting_with(state.energy),
        "overtime": overtime and overtime.model_copy(update={"after": _less(overtime.after, spent)}),
        "breaks": _still_due(vehicle.breaks[state.breaks :], state.time, spent)
        if has_left
        else vehicle.breaks,
    }
    return OneVehicle.model_construct(**dict(vehicle) | left_to_it, state=state, back_by=back_by)


def _less(limit: float | None, used: float) -> float | None:
    return None if limit is None else max(limit - used, 0.0)


def _still_due(breaks: list[Break], time: float, spent: float) -> list[Break]:
    """One whose window has passed is taken at once."""
    due = []
    opens = closes = time
    for pause in breaks:
        opens = max(opens, pause.window[0])
        closes = max(closes, pause.window[1])
        due.append(
            pause.model_copy(update={"window": (opens, closes), "owed_after": _less(pause.owed_after, spent)})
        )
        opens = closes = closes + pause.duration
    return due


def _able_to_finish(index: ProblemIndex, number: int, vehicle: OneVehicle) -> OneVehicle:
    """Ease a vehicle's limits as far as it takes to deliver what is on board, in that order,
    and come back.
    """
    state = vehicle.state
    if state.stop is None:
        return vehicle
    trip = [index.stop_numbers[stop] for stop in [state.stop, *state.on_board]]
    hard = [Allowance()] * len(index.problem.stops)
    days = [EarliestSchedule(index, hard, Tour(number, stops)) for stops in (trip, trip[:1])]
    needs = {
        "back_by": max(_end_of(day, vehicle) for day in days),
        "max_distance": max(day.distance for day in days),
        "max_driving": max(day.driving for day in days),
        "max_stops": len(trip),
    }
    eased: dict[str, Any] = {
        name: need for name, need in needs.items() if need > _or_infinite(getattr(vehicle, name))
    }
    peaks = [max(loads) for loads in zip(*index.loads(trip), strict=True)]
    capacities = as_list(vehicle.capacity)
    if any(peak > capacity + TOLERANCE for peak, capacity in zip(peaks, capacities, strict=False)):
        eased |= {"capacity": list(map(max, peaks, capacities)), "max_trips": 1}
    return vehicle.model_copy(update=eased)


def _end_of(day: EarliestSchedule, vehicle: OneVehicle) -> float:
    """Give the end of a day, with the breaks that it owes for its length alone."""
    end = day.starts[-1]
    for pause in vehicle.breaks[len(day.breaks) :]:
        if end - vehicle.state.time > _or_infinite(pause.owed_after):
            end = max(end, pause.window[0] + _MOMENT) + pause.duration
    return end


def _or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else limit
