"""The rules that speak of a whole route, and the one place where a route is put before them.

Such a rule marks the stops that it is about. The marks of a route are the union of its stops', so a route is
put only before the rules that may bind it, and before none if it has no mark.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from softroute.compiling import Integers, Struct, Table, binding_of, by_binding, inline, table_of
from softroute.model.options import Rules
from softroute.routes.data import NOBODY, Place, ProblemData, RuleCall, StopRules, VehicleType
from softroute.routes.rules.discovery import defined_by_rules
from softroute.routes.scheduling.buffers import ScheduleBuffers
from softroute.routes.travel.network import Network

Flags = NDArray[np.bool_]


class Effect(Enum):
    """What a rule may do to a route."""

    ORDER = auto()
    """It only forbids orders of stops, so a route that breaks it still has a schedule."""
    COST = auto()
    """It adds to the cost, which may forbid the route."""
    CALL = auto()
    """It adds a call at a depot, which ends a trip."""
    DELAY = auto()
    """It holds trips back."""
    SPANS = auto()
    """It limits the time between two visits."""
    CHARGES = auto()
    """It adds calls that end no trip. It comes last, so that no other rule has to know of them."""


class RouteRule(NamedTuple):
    """What a rule's module gives, from its function `route_rules`, for a problem that uses the rule."""

    constrain: Callable[[Any, ProblemData, VehicleType, ScheduleBuffers], float]
    """An entry that is given `tables` and a route. It may hold the route's departure back, or limit the time
    between two of its visits, and gives what the route costs under the rule: infinity if it is forbidden."""
    tables: Struct
    marks: Flags
    """By place: whether a route that visits it is put before the rule."""
    effect: Effect
    narrow: Callable[[Table[Place], Table[StopRules]], None] | None = None
    """Notes what the rule means for single visits on any route, from which segments are built."""
    may_serve: Callable[[int], Flags] | None = None
    """By place: false where the rule keeps this vehicle type from being there in time."""
    is_within_limits: Callable[[int], Flags] | None = None
    """By place: false where a limit of this vehicle type keeps it from getting there and back at all."""
    is_in_segments: bool = False
    """Where times are plain, what it has noted tells segments all there is to know."""
    room: int = 0
    """How many numbers of the route's `scratch` it uses."""


def route_rules_of(network: Network, rules: Rules) -> list[RouteRule]:
    found = (rule for listed in defined_by_rules("route_rules") for rule in listed(network, rules))
    return sorted((rule for rule in found if rule.marks.any()), key=lambda rule: rule.effect.value)


def rule_tables(network: Network, rules: Sequence[RouteRule]) -> tuple[Table[RuleCall], Integers]:
    """Give the rules' rows for kernels to call, and by place a bit for each rule that marks it."""
    marks = np.zeros(network.anywhere + 1, np.int64)
    for number, rule in enumerate(rules):
        marks[rule.marks] |= 1 << number
    calls = [(binding_of(rule.constrain), rule.tables.address) for rule in rules]
    return table_of(RuleCall, calls), marks


@by_binding
def _constrain(
    binding: int, tables: int, data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers
) -> float:
    raise NotImplementedError


@inline
def apply_rules(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, marks: int) -> float:
    """Put a route before each rule in `marks`, and give the sum of their costs. Scheduling it comes next."""
    route.opens = vehicle.opens
    route.is_held_back = route.is_limited = route.is_bound = False
    route.limit_count = 0
    route.row_with_break = NOBODY
    cost = 0.0
    for number in range(len(data.rules)):
        if data.has_rules and marks >> number & 1 and cost < math.inf:
            cost += _constrain(data.rules[number].binding, data.rules[number].tables, data, vehicle, route)
    return cost


def marks_where(holds: Iterable[bool]) -> int:
    """Give the bits of the rules for which something holds, in their order."""
    return sum(1 << number for number, is_true in enumerate(holds) if is_true)
