"""`rests`: so much driving, or work, is allowed between two pauses of some length.

This is their arithmetic. `placement` chooses where they go.
"""

import math
from typing import NamedTuple

import numpy as np

from softroute.compiling import Grid, Table, inline, kernel, table
from softroute.model.problem import Problem
from softroute.model.vehicles import spent_of_rests
from softroute.routes.data import SLACK, ProblemData, VehicleType, WorkLimit
from softroute.routes.scheduling.breaks import break_of

NO_RULE, SHORT, LONG = range(-1, 2)
"""A type's rules, by the length of their rests."""
GRACE = SLACK / 2
"""By how much a rule may be exceeded."""


class RemainingHours(NamedTuple):
    """The driving, or work, that each rule still allows."""

    short: float
    long: float


def work_limits_of(problem: Problem, vehicles: Table[VehicleType]) -> Grid[WorkLimit]:
    """Lay out each type's rules, and note in its row how much it can do before any pause is owed."""
    rules = table(WorkLimit, len(problem.vehicles), 2)
    rules["allowed"] = math.inf
    for number, vehicle in enumerate(problem.vehicles):
        ordered = sorted(
            zip(vehicle.rests, spent_of_rests(vehicle), strict=True), key=lambda pair: pair[0].duration
        )
        for kind, (rule, spent) in enumerate(ordered, 2 - len(ordered)):
            rules[number, kind] = rule.allowed, rule.duration, rule.after_working is not None, spent
    left = rules["allowed"] - rules["spent"]
    vehicles["free_driving"] = left.min(axis=1)
    left_to_work = np.where(rules["work_share"], left, math.inf).min(axis=1)
    vehicles["free_work"] = np.minimum(left_to_work, vehicles["owed_after"])
    vehicles["may_pause"] = (vehicles["free_driving"] < math.inf) | (vehicles["break_count"] > 0)
    return rules


@inline
def rule_of(data: ProblemData, vehicle: VehicleType, kind: int) -> WorkLimit:
    return data.work_limits[vehicle.number, kind]


@kernel
def after_pause(
    data: ProblemData, vehicle: VehicleType, remaining: RemainingHours, length: float
) -> RemainingHours:
    short = rule_of(data, vehicle, SHORT)
    long = rule_of(data, vehicle, LONG)
    return RemainingHours(
        short.allowed if length >= short.duration else remaining.short,
        long.allowed if length >= long.duration else remaining.long,
    )


@inline
def fresh(data: ProblemData, vehicle: VehicleType) -> RemainingHours:
    return RemainingHours(rule_of(data, vehicle, SHORT).allowed, rule_of(data, vehicle, LONG).allowed)


@inline
def at_departure(data: ProblemData, vehicle: VehicleType) -> RemainingHours:
    short = rule_of(data, vehicle, SHORT)
    long = rule_of(data, vehicle, LONG)
    return RemainingHours(short.allowed - short.spent, long.allowed - long.spent)


@kernel
def after_work(
    data: ProblemData, vehicle: VehicleType, remaining: RemainingHours, driving: float, service: float
) -> RemainingHours:
    return RemainingHours(
        remaining.short - driving - service * rule_of(data, vehicle, SHORT).work_share,
        remaining.long - driving - service * rule_of(data, vehicle, LONG).work_share,
    )


@inline
def next_due(remaining: RemainingHours) -> tuple[int, float]:
    """The rule that driving on would exhaust first, and after how long."""
    return LONG if remaining.long <= remaining.short + GRACE else SHORT, max(
        min(remaining.short, remaining.long), 0.0
    )


@inline
def overrun_rule(remaining: RemainingHours) -> int:
    """Give the rule that has been exceeded. If both have, it is the one with the longer rest."""
    return LONG if remaining.long < -GRACE else SHORT if remaining.short < -GRACE else NO_RULE


@kernel
def least_resting(data: ProblemData, vehicle: VehicleType, remaining: RemainingHours) -> float:
    """The least time of the pauses that would have kept `remaining` from falling below nothing."""
    short = rule_of(data, vehicle, SHORT)
    long = rule_of(data, vehicle, LONG)
    longs = _pauses_missed(long, remaining.long)
    return longs * long.duration + max(_pauses_missed(short, remaining.short) - longs, 0.0) * short.duration


@inline
def _pauses_missed(rule: WorkLimit, spare: float) -> float:
    return float(math.ceil((-spare - GRACE) / rule.allowed)) if spare < -GRACE else 0.0


@inline
def least_duration(data: ProblemData, vehicle: VehicleType, driving: float, work: float) -> float:
    """Give the least duration of a route with so much of each, with the pauses that it owes
    for that alone.
    """
    if (driving <= vehicle.free_driving and work <= vehicle.free_work) or work == math.inf:
        return work
    return work + _least_pausing(data, vehicle, driving, work)


@kernel
def _least_pausing(data: ProblemData, vehicle: VehicleType, driving: float, work: float) -> float:
    spent = after_work(data, vehicle, at_departure(data, vehicle), driving, work - driving)
    owed = 0.0
    for number in range(vehicle.break_count):
        pause = break_of(data, vehicle, number)
        owed += pause.duration if work > pause.owed_after + SLACK else 0.0
    return max(least_resting(data, vehicle, spent), owed)
