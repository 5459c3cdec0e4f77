"""Bounds are true wherever the work on them ends, and tight once it is finished."""

from functools import partial

import pytest

import softroute
from benchmarks.exhaustive.day import optimum
from benchmarks.generated import scattered
from benchmarks.tiny import random_case, random_corner, random_day, random_rules
from softroute.model.runs import RunSpec
from softroute.proof.column_generation import ColumnGeneration
from softroute.workflows.problem_cache import ProblemCache
from tests.support.problems import LATE_BY_FIVE, mostly_slow, solved_if_locks_hold, two_stops

KINDS = [
    partial(random_case, fleets=False),
    partial(random_case, fleets=True),
    partial(random_day, traffic=False),
    partial(random_day, traffic=True),
    partial(random_corner, traffic=False),
    partial(random_rules, traffic=False),
]


def bounds_along_the_way(plan, goal):
    rules = plan.options.rules(plan.problem)
    spec = RunSpec(stage="bound", rules=rules, goal=goal)
    proof = ColumnGeneration(ProblemCache(plan.problem).scenario(rules), spec, plan, None)
    yield proof.checkpoint().score[0]
    for _ in proof.steps():
        yield proof.checkpoint().score[0]


@pytest.mark.parametrize("seed", mostly_slow(range(3000, 3036)))
def test_no_bound_is_above_the_optimum_however_soon_the_work_ends(seed):
    problem, rules = KINDS[seed // 3 % len(KINDS)](seed, 5)
    plan = solved_if_locks_hold(problem, rules, time_limit=0.05 * (1 + seed % 5), bounds=True)
    assert plan.result.proven_min_cost <= optimum(problem, rules)[-1] + 1e-6 or (
        plan.summary.rank(rules["objective"])[:-1] > optimum(problem, rules)[:-1]
    )
    assert plan.result.proven_min_cost <= plan.summary.cost
    cheapest = optimum(problem, rules | {"objective": ["cost"]})
    assert max(bounds_along_the_way(plan, "cost")) <= cheapest[-1] + 1e-6
    fewest = optimum(problem, rules | {"objective": ["vehicles", "cost"]})
    assert max(bounds_along_the_way(plan, "vehicles")) <= fewest[1]


@pytest.mark.parametrize(("soft", "cost"), [(False, 50), (LATE_BY_FIVE, 33)])
@pytest.mark.parametrize("algorithm", ["hybrid", "irci"])
def test_a_plan_that_is_the_best_is_proven_so_with_its_penalties(algorithm, soft, cost):
    result = softroute.solve(two_stops(), soft=soft, algorithm=algorithm, effort=0.5, bounds=True).result
    assert result.proven_min_cost == pytest.approx(cost, abs=1e-3)
    assert result.gap_in_words == "No plan can be more than 0.1% cheaper."


def test_in_soft_then_hard_the_bounds_are_of_the_hard_plan():
    options = {"soft": LATE_BY_FIVE, "workflow": "soft_then_hard", "effort": 1, "bounds": True}
    result = softroute.solve(two_stops(), **options).result
    assert (result.proven_min_vehicles, result.proven_min_cost) == (2, pytest.approx(50, abs=1e-3))


def test_a_fleet_is_proven_that_neither_loads_nor_pairs_of_stops_show():
    """Any two of five stops may share a van, but no three. Their services alone would fit into one."""
    stops = [{"id": n, "x": 1, "y": 0, "service": 6, "windows": [[10, 20]]} for n in range(5)]
    problem = {"depots": [{"id": "hub", "x": 0, "y": 0, "window": [0, 100]}], "stops": stops}
    assert softroute.solve(problem, effort=0.1).result.proven_min_vehicles == 1
    plan = softroute.solve(problem, effort=5, bounds=True)
    assert plan.summary.vehicles == plan.result.proven_min_vehicles == 3
    assert sum(run.spent for run in plan.runs if run.spec.goal == "vehicles") < 1


def test_the_gap_on_a_day_of_forty_stops_is_small():
    plan = softroute.solve(scattered(40, 1), objective=["cost"], effort=2, bounds=True)
    assert 0 <= plan.result.gap < 0.03
    assert plan.result.gap == pytest.approx(1 - plan.result.proven_min_cost / plan.summary.cost)


def test_a_problem_that_is_too_large_says_why_it_has_no_bound():
    plan = softroute.solve(scattered(401, 1), effort=0.05, bounds=True)
    assert (plan.result.proven_min_cost, plan.result.gap) == (None, None)
    assert [warning.message for warning in plan.warnings if warning.code == "no_bound"] == [
        "Bounds are worked out for up to 400 stops, and this problem has 401."
    ]
