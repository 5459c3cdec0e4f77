"""`own_rules`: a user's function of a route's visits, which adds to its cost or forbids it."""

import ctypes
import threading
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np

from softroute.compiling import FloatGrid, Struct, by_binding, entry, inline, signed
from softroute.compiling.user_functions import CompiledRule, UncompilableError
from softroute.model.faults import InputError
from softroute.model.options import Rules
from softroute.model.own_rules import (
    VEHICLE_FIELDS,
    VISIT_FIELDS,
    OwnRule,
    check_fields,
    field_of,
    outside_values,
    own_rules_of,
)
from softroute.model.problem import Problem
from softroute.routes.checking.own_costs import cost_within_reason, fields_of
from softroute.routes.data import ProblemData, VehicleType
from softroute.routes.rules.route_rules import Effect, RouteRule
from softroute.routes.scheduling.buffers import ScheduleBuffers, service_at
from softroute.routes.travel.network import Network

_TRIP, _DISTANCE, _DEMAND, _PICKUP, _LOAD, _DISTANCE_ON, _SERVICE, _OWN_FIELDS = range(len(VISIT_FIELDS) + 1)
_RULES_KEPT = 256

_latest = threading.local()


class OwnTables(Struct, constant=True):
    binding: int
    by_place: FloatGrid
    by_vehicle: FloatGrid


class _FailedRuleError(InputError):
    """Compiled code can raise it only without arguments. It then has the faults that were just found."""

    def __init__(self, *faults: Any) -> None:
        super().__init__(*faults or [_latest.faults])


def route_rules(network: Network, rules: Rules) -> Iterator[RouteRule]:
    marks = np.zeros(network.anywhere + 1, bool)
    marks[network.stops] = True
    for own in own_rules_of(rules):
        by_place = np.zeros((network.anywhere + 1, len(own.stop)))
        by_place[network.stops] = [
            [field_of(stop, name) for name in own.stop] for stop in network.problem.stops
        ]
        by_vehicle = np.array([[field_of(v, name) for name in own.vehicle] for v in network.problem.vehicles])
        function = compiled(own)
        tables = OwnTables(
            binding=ctypes.addressof(function.binding), by_place=by_place, by_vehicle=by_vehicle
        )
        vars(tables)["function"] = function  # Its code has to last as long as they do.
        room = len(VEHICLE_FIELDS) + len(own.vehicle) + len(network.stops) * (_OWN_FIELDS + len(own.stop))
        yield RouteRule(apply_own_rule, tables, marks, Effect.COST, room=room)


def check_own_rules(problem: Problem | None, rules: Rules) -> None:
    """Raise InputError unless the job's own rules can be compiled, and a given problem has their fields."""
    if problem:
        check_fields(problem, rules)
    for own in own_rules_of(rules):
        compiled(own)


def compiled(own: OwnRule) -> CompiledRule:
    """Compile a rule as it is now, unless that has been done. Raises InputError, which names the line."""
    try:
        return _compiled(own, own.hash())
    except UncompilableError as error:
        raise own.failure(f"cannot be compiled, {error}") from None


@lru_cache(_RULES_KEPT)
def _compiled(own: OwnRule, _: str) -> CompiledRule:
    records = _record(VEHICLE_FIELDS, own.vehicle), _record(VISIT_FIELDS, own.stop)
    return CompiledRule(
        own.function, outside_values, records, partial(_explain, own, records), _FailedRuleError
    )


def _record(usual: tuple[str, ...], own: list[str]) -> np.dtype[Any]:
    names = [*(f"usual {name}" if name in own else name for name in usual), *own]
    return np.dtype(
        [(name, np.int64 if at == 0 and name == "trip" else float) for at, name in enumerate(names)]
    )


def _explain(own: OwnRule, records: Any, vehicle: int, visits: int, count: int) -> None:
    """Find out in plain Python why the compiled rule has failed for a route."""

    def read(address: int, record: np.dtype[Any], rows: int) -> list[Any]:
        found = np.frombuffer(ctypes.string_at(address, rows * record.itemsize), record).tolist()
        return [fields_of(zip(record.names or (), row, strict=True)) for row in found]

    try:
        cost_within_reason(own, read(vehicle, records[0], 1)[0], read(visits, records[1], count))
        _latest.faults = own.failure("failed once it was compiled, although it works as plain Python").faults
    except InputError as error:
        _latest.faults = error.faults


@by_binding
def _call(binding: int, vehicle: int, visits: int, count: int) -> float:
    raise NotImplementedError


@entry
def apply_own_rule(
    tables: OwnTables, data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers
) -> float:
    """Write the vehicle and then each visit into the route's scratch space, and call the rule with them."""
    scratch = route.scratch
    scratch[0] = vehicle.capacity
    for field in range(tables.by_vehicle.shape[1]):
        scratch[1 + field] = tables.by_vehicle[vehicle.number, field]
    first = row = 1 + tables.by_vehicle.shape[1]
    trip = count = 0
    load = _demands_from(data, route, 1)
    for at in range(1, route.size + 1):
        place = signed(route.path[at])
        if place < data.first_stop:
            trip += 1
            load = _demands_from(data, route, at + 1)
            continue
        cargo = data.cargo[place, 0]
        load += cargo.pickup + cargo.shipped - cargo.demand
        scratch[row + _TRIP] = trip
        scratch[row + _DISTANCE] = route.distances[at - 1]
        scratch[row + _DEMAND] = cargo.demand
        scratch[row + _PICKUP] = cargo.pickup
        scratch[row + _LOAD] = max(np.rint(load * 1e9) / 1e9, 0.0)
        scratch[row + _DISTANCE_ON] = route.distances[at]
        scratch[row + _SERVICE] = service_at(data, route, at)
        for field in range(tables.by_place.shape[1]):
            scratch[row + _OWN_FIELDS + field] = tables.by_place[place, field]
        row += _OWN_FIELDS + tables.by_place.shape[1]
        count += 1
    address = signed(scratch.ctypes.data)
    return _call(tables.binding, address, address + first * scratch.itemsize, count) if count else 0.0


@inline
def _demands_from(data: ProblemData, route: ScheduleBuffers, at: int) -> float:
    """Add up the demands from a position to the end of its trip."""
    total = 0.0
    while at <= route.size and route.path[at] >= data.first_stop:
        total += data.cargo[route.path[at], 0].demand
        at += 1
    return total
