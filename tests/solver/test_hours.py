"""Drivers' hours: rests, breaks that are owed, limits on driving, and overtime."""

import pytest

import softroute
from tests.support.problems import day, solved_if_locks_hold

EU = [{"after_driving": 270, "duration": 45}]


def judged(*stops, **van):
    problem = day(*stops, vehicles=[{"id": "van", **van}])
    return softroute.evaluate(problem, [{"stops": [stop["id"] for stop in problem["stops"]]}])


def route_of(*stops, **van):
    evaluation = judged(*stops, **van)
    assert not evaluation.broken
    return evaluation.plan.routes[0]


def test_a_rest_interrupts_the_leg_on_which_it_falls_due():
    route = route_of({"x": 200, "service": 20}, rests=EU)
    assert [(rest.start, rest.end) for rest in route.rests] == [(290, 335)]
    assert (route.driving, route.work, route.end) == (400, 420, 465)


def test_a_wait_holds_the_rest_for_nothing():
    route = route_of({"windows": [[0, 10]]}, {"x": 200, "windows": [[250, 250]]}, rests=EU)
    assert (len(route.rests), route.visits[1].wait, route.end) == (1, 5, 450)


@pytest.mark.parametrize(("lunch", "rests"), [(45, 0), (30, 1)])
def test_a_break_counts_as_a_rest_if_it_is_as_long(lunch, rests):
    breaks = [{"window": [190, 210], "duration": lunch}]
    route = route_of({"x": 200, "windows": [[0, 200]]}, rests=EU, breaks=breaks)
    assert (len(route.breaks), len(route.rests)) == (1, rests)


def test_a_rest_comes_before_a_service_that_would_outlast_the_work_allowed():
    route = route_of({"x": 50, "service": 80}, rests=[{"after_working": 100, "duration": 10}])
    assert [(rest.start, rest.end) for rest in route.rests] == [(50, 60), (160, 170)]


@pytest.mark.parametrize(("owed_after", "breaks"), [(None, 0), (360, 1), (600, 0)])
def test_a_long_route_owes_its_lunch_whenever_it_leaves(owed_after, breaks):
    lunch = {"window": [0, 100], "duration": 30, "owed_after": owed_after}
    route = route_of({"x": 200, "windows": [[300, 400]]}, breaks=[lunch], duration_cost=1)
    assert len(route.breaks) == breaks


@pytest.mark.parametrize(
    ("van", "rule"),
    [({"max_driving": 399}, "max_driving"), ({"rests": [{"after_working": 50, "duration": 5}]}, "rests")],
)
def test_an_evaluation_names_the_limit_on_hours(van, rule):
    assert [broken.rule for broken in judged({"x": 200, "service": 60}, **van).broken] == [rule]


def test_overtime_is_paid_on_top_of_the_duration():
    plan = judged({"service": 40}, duration_cost=1, overtime={"after": 45, "cost": 2}).plan
    assert (plan.routes[0].overtime, plan.summary.cost) == (15, 20 + 60 + 30)


@pytest.mark.parametrize(("cost", "vehicles"), [(0.1, 1), (5, 2)])
def test_dear_overtime_brings_out_a_second_van(cost, vehicles):
    problem = day(*[{"service": 50}] * 2, vehicles=[{"id": "van", "overtime": {"after": 90, "cost": cost}}])
    assert solved_if_locks_hold(problem, {"objective": ["cost"]}, time_limit=0.2).summary.vehicles == vehicles
