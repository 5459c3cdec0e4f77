"""`rests`: so much driving, or work, is allowed between two pauses of some length.

This is their arithmetic. `rest_placement` chooses where they go.
"""

import math
from typing import NamedTuple

from softroute.compiling import Grid, inline, kernel, table
from softroute.model.problem import Problem, spent_of_rests
from softroute.routes.breaks import break_of
from softroute.routes.data import SLACK, ProblemData, RestRule, VehicleType

NO_RULE, SHORT, LONG = range(-1, 2)
"""A type's rules, by the length of their rests."""
GRACE = SLACK / 2
"""By how much a rule may be exceeded."""


class Stamina(NamedTuple):
    """The driving, or work, that each rule still allows."""

    short: float
    long: float


def rest_rules_of(problem: Problem) -> Grid[RestRule]:
    rules = table(RestRule, len(problem.vehicles), 2)
    rules["allowed"] = math.inf
    for number, vehicle in enumerate(problem.vehicles):
        ordered = sorted(
            zip(vehicle.rests, spent_of_rests(vehicle), strict=True), key=lambda pair: pair[0].duration
        )
        for kind, (rule, spent) in enumerate(ordered, 2 - len(ordered)):
            rules[number, kind] = rule.allowed, rule.duration, rule.after_working is not None, spent
    return rules


@inline
def rule_of(data: ProblemData, vehicle: VehicleType, kind: int) -> RestRule:
    return data.rest_rules[vehicle.rest_rules, kind]


@inline
def has_rests(data: ProblemData, vehicle: VehicleType) -> bool:
    return rule_of(data, vehicle, LONG).allowed < math.inf


@kernel
def after_pause(data: ProblemData, vehicle: VehicleType, stamina: Stamina, length: float) -> Stamina:
    short = rule_of(data, vehicle, SHORT)
    long = rule_of(data, vehicle, LONG)
    return Stamina(
        short.allowed if length >= short.duration else stamina.short,
        long.allowed if length >= long.duration else stamina.long,
    )


@inline
def fresh(data: ProblemData, vehicle: VehicleType) -> Stamina:
    return Stamina(rule_of(data, vehicle, SHORT).allowed, rule_of(data, vehicle, LONG).allowed)


@inline
def at_departure(data: ProblemData, vehicle: VehicleType) -> Stamina:
    short = rule_of(data, vehicle, SHORT)
    long = rule_of(data, vehicle, LONG)
    return Stamina(short.allowed - short.spent, long.allowed - long.spent)


@kernel
def after_work(
    data: ProblemData, vehicle: VehicleType, stamina: Stamina, driving: float, service: float
) -> Stamina:
    return Stamina(
        stamina.short - driving - service * rule_of(data, vehicle, SHORT).work_share,
        stamina.long - driving - service * rule_of(data, vehicle, LONG).work_share,
    )


@inline
def next_due(stamina: Stamina) -> tuple[int, float]:
    """The rule that driving on would exhaust first, and after how long."""
    return LONG if stamina.long <= stamina.short + GRACE else SHORT, max(
        min(stamina.short, stamina.long), 0.0
    )


@inline
def overrun_rule(stamina: Stamina) -> int:
    """Of two, the one with the longer rest."""
    return LONG if stamina.long < -GRACE else SHORT if stamina.short < -GRACE else NO_RULE


@kernel
def least_resting(data: ProblemData, vehicle: VehicleType, stamina: Stamina) -> float:
    """The least time of the pauses that would have kept `stamina` from falling below nothing."""
    short = rule_of(data, vehicle, SHORT)
    long = rule_of(data, vehicle, LONG)
    longs = _pauses_missed(long, stamina.long)
    return longs * long.duration + max(_pauses_missed(short, stamina.short) - longs, 0.0) * short.duration


@inline
def _pauses_missed(rule: RestRule, spare: float) -> float:
    return float(math.ceil((-spare - GRACE) / rule.allowed)) if spare < -GRACE else 0.0


@kernel
def least_duration(data: ProblemData, vehicle: VehicleType, driving: float, work: float) -> float:
    """Of a route with so much of each, and the rests and breaks that it owes for that alone."""
    if work == math.inf:
        return work
    spent = after_work(data, vehicle, at_departure(data, vehicle), driving, work - driving)
    owed = 0.0
    for number in range(vehicle.break_count):
        pause = break_of(data, vehicle, number)
        owed += pause.duration if work > pause.owed_after + SLACK else 0.0
    return work + max(least_resting(data, vehicle, spent), owed)
