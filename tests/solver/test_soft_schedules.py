"""Long routes with breaks and traffic, whose cost functions have more pieces than are kept."""

import random

import pytest

import softroute
from benchmarks.generated import long_route
from softroute.routes import scenario
from tests.support.problems import mostly_slow
from tests.support.work_clock import work_clock

SOFT = {"early_penalty": 1, "late_penalty": 1}


def evaluated(problem, **rules):
    found = softroute.evaluate(problem, [{"stops": [stop["id"] for stop in problem["stops"]]}], **rules)
    assert not found.broken
    return found.plan.summary


def assert_soft_is_no_worse(problem, objective, **rules):
    hard, soft = (evaluated(problem, objective=objective, soft=terms, **rules) for terms in (False, SOFT))
    assert soft.rank(objective) <= (*hard.rank(objective)[:-1], hard.cost + 1e-5)


@pytest.mark.parametrize(
    ("stops", "periods", "breaks"), [(25, 96, 2), (120, 24, 1), (400, 0, 1), (500, 12, 1)]
)
@pytest.mark.parametrize("objective", [["violations", "cost"], ["cost"]], ids=" ".join)
@pytest.mark.slow
def test_a_soft_schedule_is_no_worse_than_the_hard_one(stops, periods, breaks, objective):
    assert_soft_is_no_worse(long_route(stops, 1, periods=periods, breaks=breaks), objective)


@pytest.mark.parametrize("seed", mostly_slow(range(30)))
def test_that_holds_however_little_room_there_is(seed, monkeypatch):
    monkeypatch.setattr(scenario, "_MOST_PIECES", 0)
    draw = random.Random(seed)
    problem = long_route(
        draw.randint(20, 500), seed, periods=draw.choice([0, 24, 96]), breaks=draw.randint(0, 2)
    )
    problem["vehicles"][0]["max_duration"] = draw.choice([None, 480])
    objective = draw.choice([["violations", "cost"], ["cost"]])
    assert_soft_is_no_worse(problem, objective, max_wait=draw.choice([None, None, 30]))


@pytest.mark.parametrize(("stops", "periods"), [(60, 24), (300, 0)])
def test_a_thinned_schedule_is_nearly_exact_where_no_hard_one_exists(stops, periods, monkeypatch):
    problem = long_route(stops, 2, periods=periods, breaks=1)
    for stop in problem["stops"]:
        stop["windows"][0][1] -= 100
    exact = evaluated(problem, soft=SOFT)
    monkeypatch.setattr(scenario, "_MOST_PIECES", 0)
    monkeypatch.setattr(scenario, "_USUAL_PIECES", 100)
    thinned = evaluated(problem, soft=SOFT)
    assert exact.violations > stops / 4
    assert (thinned.violations, thinned.cost) == (exact.violations, pytest.approx(exact.cost, rel=0.01))


def test_soft_windows_do_not_spoil_a_long_day_that_can_be_on_time():
    problem = long_route(120, 3, periods=24, breaks=1)
    with work_clock():
        plan = softroute.solve(problem, soft=SOFT, time_limit=0.06, parallel=1)
    assert (plan.summary.unassigned, plan.summary.violations) == (0, 0)
