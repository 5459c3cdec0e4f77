"""Vehicles that start under way."""

import pytest

import softroute
from benchmarks.generated import scattered
from tests.support.problems import HUB, day, starts
from tests.support.work_clock import work_clock

AT_A = {"name": "Anna", "stop": "a", "time": 100, "left": 60}


def solved(*stops, van=None, state=None, **more):
    """Anna is at a, 10 from the depot, at the time 100."""
    vehicle = {"id": "van", "count": 1, "capacity": 10} | (van or {})
    problem = day({}, *stops, vehicles=[vehicle], under_way=[AT_A | (state or {})]) | more
    with work_clock():
        plan = softroute.solve(problem, objective=["cost"], time_limit=0.1, parallel=1)
    assert not softroute.evaluate(problem, plan.as_routes()).broken
    return plan


def left_out(plan):
    return [entry.stop for entry in plan.unassigned]


def test_its_route_begins_where_it_is_and_its_fixed_cost_is_spent():
    plan = solved({"demand": 4}, van={"fixed_cost": 500}, state={"on_board": ["b"]})
    (route,) = plan.routes
    assert (route.name, route.under_way, starts(plan), route.end) == ("Anna", True, {"a": 100, "b": 110}, 130)
    assert plan.summary.cost == 30


def test_goods_that_are_not_on_board_need_a_reload():
    plan = solved(
        {"demand": 4}, {"demand": 4}, van={"max_trips": 2, "reload_time": 5}, state={"on_board": ["c"]}
    )
    assert starts(plan) == {"a": 100, "c": 120, "b": 175}


@pytest.mark.parametrize(
    ("van", "state"),
    [
        ({}, {}),
        ({"max_trips": 2}, {"trips": 1}),
        ({"max_trips": 2, "max_stops": 3}, {"stops": 3}),
        ({"max_trips": 2, "max_distance": 100}, {"distance": 51}),
        ({"max_trips": 2, "max_driving": 100}, {"driving": 51}),
        ({"max_trips": 2, "max_duration": 89}, {}),
        ({"max_trips": 2}, {"avoids": ["b"]}),
    ],
)
def test_what_it_has_used_counts_against_its_limits(van, state):
    limits = {"max_trips": 2, "max_stops": 3, "max_distance": 100, "max_driving": 100, "max_duration": 90}
    assert (
        left_out(solved({"demand": 1}, van=limits, state={"stops": 2, "distance": 50, "driving": 50})) == []
    )
    assert left_out(solved({"demand": 1}, van=van, state=state)) == ["b"]


def test_what_it_has_collected_takes_up_room():
    assert [left_out(solved({"pickup": 4}, state={"collected": load})) for load in (6, 7)] == [[], ["b"]]


def test_goods_on_board_go_with_no_other_vehicle_even_if_they_are_then_not_served():
    plan = solved({"demand": 1, "windows": [[0, 50]]}, van={"count": 2}, state={"on_board": ["b"]})
    assert left_out(plan) == ["b"]


def test_one_that_cannot_be_back_in_time_delivers_what_it_has_and_takes_no_more():
    plan = solved({"demand": 1}, {}, state={"on_board": ["b"]}, depots=[HUB | {"window": [0, 105]}])
    assert (plan.routes[0].end, left_out(plan)) == (130, ["c"])


@pytest.mark.parametrize(("behind", "start"), [(0, 140), (1, 110)])
def test_a_break_whose_window_has_passed_is_taken_at_once(behind, start):
    lunch = {"breaks": [{"window": [70, 80], "duration": 30}]}
    assert starts(solved({}, van=lunch, state={"breaks": behind}))["b"] == start


def test_driving_since_the_last_rest_counts():
    van = {"rests": [{"after_driving": 270, "duration": 45}]}
    routes = [solved({}, van=van, state={"since_rests": [driven]}).routes[0] for driven in (240, 241)]
    assert [route.end for route in routes] == [130, 175]


@pytest.mark.parametrize(("change_cost", "driver"), [(19, "Anna"), (21, "Ben")])
def test_a_stop_changes_its_driver_only_for_more_than_change_cost(change_cost, driver):
    states = [AT_A, {"name": "Ben", "time": 100, "planned": ["b"], "change_cost": change_cost}]
    plan = solved({}, van={"count": 2}, under_way=states)
    assert [route.name for route in plan.routes if route.visits[-1].stop == "b"] == [driver]


def test_an_evaluation_names_goods_that_are_in_the_wrong_place():
    problem = day({}, {"demand": 1}, {"demand": 1}, under_way=[AT_A | {"on_board": ["b"]}])
    routes = [{"name": "Anna", "stops": ["a", "c"]}, {"stops": ["b"]}]
    assert [(rule.rule, rule.stop) for rule in softroute.evaluate(problem, routes).broken] == [
        ("on_board", "c"),
        ("on_board", "b"),
    ]


@pytest.mark.parametrize(
    ("state", "field", "code"),
    [
        ({"stop": "z"}, "stop", "unknown_id"),
        ({"vehicle": "lorry"}, "vehicle", "unknown_id"),
        ({"depot": "hub"}, "depot", "contradiction"),
        ({"left": None}, "left", "missing"),
        ({"left": "23:00"}, "left", "contradiction"),
        ({"on_board": ["b", "b"]}, "on_board", "duplicate"),
        ({"on_board": ["b"], "stop": None}, "on_board", "missing"),
        ({"breaks": 1}, "breaks", "out_of_range"),
        ({"since_rests": [5]}, "since_rests", "contradiction"),
    ],
)
def test_a_state_that_cannot_be_is_refused_with_its_field(state, field, code):
    with pytest.raises(softroute.InputError) as refusal:
        softroute.solve(day({}, {}, under_way=[AT_A | state]))
    assert [(fault.path, fault.code) for fault in refusal.value.faults] == [(f"under_way[0].{field}", code)]


@pytest.mark.slow
def test_a_problem_that_is_solved_in_parts_keeps_its_goods_on_board():
    problem = scattered(2600, 1)
    ids = [str(stop["id"]) for stop in problem["stops"]]
    states = [
        {"name": ids[n], "stop": ids[n], "time": 50, "left": 0, "on_board": ids[n + 1 : n + 4]}
        for n in range(0, 80, 4)
    ]
    with work_clock():
        plan = softroute.solve(problem | {"under_way": states}, time_limit=1, parallel=1)
    drivers = {visit.stop: route.name for route in plan.routes for visit in route.visits}
    assert any(run.spec.sources for run in plan.runs)
    assert all(
        drivers.get(stop, state["name"]) == state["name"] for state in states for stop in state["on_board"]
    )
