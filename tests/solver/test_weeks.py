"""Problems of several days."""

from itertools import combinations

import numpy as np
import pytest

import softroute
from benchmarks.exhaustive.week import week_optimum
from benchmarks.generated import wholesaler
from benchmarks.tiny import random_week
from softroute.model.options import GivenRoute, Rules
from softroute.model.weeks.day_rules import DayRule
from softroute.search.searcher import Searcher
from softroute.workflows.problem_cache import ProblemCache
from tests.support.problems import mostly_slow, solved_if_locks_hold

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri"]
HUB = {"id": "hub", "x": 0, "y": 0}


def week(*stops, van=None, **fields):
    placed = [{"id": name, "x": 10, "y": 0} | stop for name, stop in zip("abcdef", stops, strict=False)]
    return {
        "days": DAYS,
        "depots": [HUB],
        "vehicles": [{"id": "van"} | (van or {})],
        "stops": placed,
    } | fields


def visits(plan):
    return {(visit.stop, route.day): route.number for route in plan.routes for visit in route.visits}


@pytest.mark.parametrize("seed", mostly_slow(range(24)))
def test_the_search_finds_the_optimum_of_a_tiny_week_and_irci_no_better_plan(seed):
    problem, rules = random_week(seed, 4)
    plan = solved_if_locks_hold(problem, rules, time_limit=1)
    irci = solved_if_locks_hold(problem, rules, algorithm="irci", time_limit=0.2)
    objective = rules["objective"]
    assert irci.summary.rank(objective) >= plan.summary.rank(objective) == week_optimum(problem, rules)
    again = softroute.evaluate(problem, plan.as_routes(), **rules)
    assert (again.broken, again.plan.summary) == ([], plan.summary)


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize(("count", "least", "most"), [(2, 3, None), (3, 2, 4), (4, 1, 3), (3, 3, None)])
def test_the_cheapest_well_spaced_days_are_chosen(count, least, most, repeats):
    days = [str(day) for day in range(10)]
    costs = [7, 1, 9, 2, 0, 8, 3, 3, 6, 1]
    stop = {"visits": count, "min_days_apart": least, "max_days_apart": most}
    problem = week(
        stop | {"by_day": {day: {"cost": costs[int(day)]} for day in days}}, days=days, repeats=repeats
    )
    plan = softroute.solve(problem, effort=0.1)
    rule = DayRule.of(plan.problem.stops[0], days, repeats)
    allowed = [chosen for chosen in combinations(range(10), count) if not rule.broken_by(chosen)]
    assert plan.summary.cost == 20 * count + min(sum(costs[day] for day in chosen) for chosen in allowed)


def test_an_optional_stop_that_loses_a_route_does_not_keep_its_other_visits():
    problem = week({"visits": 2, "skip_cost": 0})
    scenario = ProblemCache(softroute.Problem.model_validate(problem)).scenario(Rules())
    monday = scenario.tours([GivenRoute(vehicle="van", day="Mon", stops=["a"])])
    searcher = Searcher(scenario, scenario.data, np.array([], np.uint32), 0)
    searcher.load(monday)
    assert searcher.current() == []


def test_a_week_is_planned_for_a_chance_of_being_on_time():
    problem = week({"visits": 2, "windows": [[20, 30]]}, {"windows": [[0, 10]]})
    plan = softroute.solve(problem, effort=0.1, on_time=0.9, variation={"travel": 0.2})
    chances = softroute.simulate(problem, plan, {"travel": 0.2}).visits
    assert [visit.on_time >= 0.9 for visit in chances if visit.stop == "a"] == [True, True]
    assert [notice.code for notice in plan.warnings] == ["chance_not_met"]


def test_a_night_that_would_miss_a_window_too_many_leaves_a_stop_out():
    late = {"days": ["Mon"], "windows": [["22:00", "22:00"]], "soft": False}
    problem = week(
        late, {"days": ["Tue"], "windows": [["08:00", "08:00"]]}, van={"min_rest": 660, "count": 1}
    )
    plan = softroute.solve(problem, effort=0.1, soft={"max_late": 120}, max_violations=0)
    assert (plan.summary.violations, len(plan.unassigned)) == (0, 1)


def test_a_route_leaves_later_to_give_its_driver_a_night():
    problem = week(
        {"days": ["Mon"], "windows": [["22:00", "22:00"]]}, {"days": ["Tue"]}, van={"min_rest": 660}
    )
    monday, tuesday = softroute.solve(problem, effort=0.1).routes
    assert (tuesday.number, monday.end, tuesday.start) == (monday.number, 22 * 60 + 10, 9 * 60 + 10)


def test_depots_and_shifts_have_their_own_hours_by_day():
    hub = HUB | {"window": ["06:00", "18:00"], "by_day": {"Tue": {"window": ["09:00", "18:00"]}}}
    van = {"by_day": {"Wed": {"shift": ["13:00", "17:00"]}}}
    plan = softroute.solve(week({"days": DAYS[:3], "visits": 3}, van=van, depots=[hub]), effort=0.1)
    assert [route.start / 60 for route in plan.routes] == [6, 9, 13]


@pytest.mark.parametrize(
    ("stop", "van", "reason"),
    [
        ({"days": ["Fri"]}, {"days": DAYS[:4]}, "days"),
        ({"visits": 5}, {"days": DAYS[:4]}, "days"),
        ({"visits": 5, "by_day": {"Tue": {"demand": 9}}}, {"capacity": 5}, "days"),
        ({"visits": 2, "demand": 9}, {"capacity": 5}, "capacity"),
    ],
)
def test_a_stop_that_no_days_suit_is_left_out_with_the_reason(stop, van, reason):
    plan = softroute.solve(week(stop, {}, van=van), effort=0.1)
    assert [(left.stop, left.reason, left.proven) for left in plan.unassigned] == [("a", reason, True)]
    assert plan.summary.on_time_share == 1 / (1 + stop.get("visits", 1))


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (week({}, days=["Mon", "Wed"]), '"Wed" is not the day after "Mon"'),
        (week({}, days=["2027-01-04", "2027-01-06"]), "is not the day after"),
        (week({}, days=[str(day) for day in range(43)]), "42"),
        (week({"days": ["Sat"]}), 'stop "a".*"Sat" is not among the days'),
        (week({"patterns": [["Mon"], ["Tue", "Wed"]]}), 'stop "a".*same number of days'),
        (week({"patterns": [["Mon"]], "visits": 2}), 'stop "a".*take the place of visits'),
        (week({"visits": 2, "min_days_apart": 3}, repeats=True), 'stop "a".*min_days_apart 3'),
        (week({"visits": 2}, {}, shipments=[{"pickup": "a", "delivery": "b"}]), '"a" has 2 visits'),
        (week({"visits": 2}, days=None), "needs the problem's days"),
        (week({"demand": [1, 2], "by_day": {"Mon": {"demand": 3}}}), "one number for each kind"),
    ],
)
def test_a_week_that_cannot_hold_is_refused(problem, cause):
    with pytest.raises(softroute.InputError, match=cause):
        softroute.solve(problem)


def test_an_evaluation_names_the_rules_across_days():
    problem = week(
        {"visits": 2, "min_days_apart": 2}, {"days": ["Mon"]}, van={"days": DAYS[:2], "max_days": 2}
    )
    routes = [{"day": day, "stops": [stop]} for day, stop in zip(DAYS, "aab", strict=False)]
    broken = [(rule.rule, rule.stop, rule.route) for rule in softroute.evaluate(problem, routes).broken]
    assert broken == [
        ("min_days_apart", "a", None),
        ("days", "b", None),
        ("days", None, 2),
        ("max_days", None, 2),
    ]
    with pytest.raises(softroute.InputError, match="name its day"):
        softroute.evaluate(problem, [{"stops": ["a"]}])


def test_locks_with_one_name_have_one_driver():
    problem = week({"visits": 2}, {}, van={"count": 2, "names": ["Anna", "Ben"]})
    locks = [{"day": day, "name": "Ben", "stops": [stop]} for day, stop in (("Tue", "a"), ("Fri", "b"))]
    plan = softroute.solve(problem, locked=locks, effort=0.1)
    assert [(route.day, route.name, len(route.visits)) for route in plan.routes] == [
        ("Tue", "Ben", 1),
        ("Fri", "Ben", 2),
    ]


@pytest.mark.parametrize("workflow", ["soft_then_hard", "tradeoff"])
def test_the_soft_workflows_count_drivers(workflow):
    both = {"days": DAYS[:2], "visits": 2, "service": 5}
    problem = week(both | {"windows": [[10, 10]]}, both | {"windows": [[12, 12]]})
    plan = softroute.solve(
        problem, workflow=workflow, soft={"max_late": 5}, effort=0.5, variation={"travel": 0.1}
    )
    assert [(each.summary.vehicles, each.summary.violations) for each in plan.plans.values()] == [
        (1, 2),
        (2, 0),
    ]


def test_next_week_keeps_days_and_drivers_and_fits_new_customers_in():
    options = {"objective": ["cost"], "extra_driver_cost": 5, "effort": 1}
    whole = wholesaler(64, 1)
    first = softroute.solve(whole | {"stops": whole["stops"][:60]}, **options)
    second = softroute.solve(whole, start_from={"routes": first.as_routes()}, seed=1, **options)
    kept = visits(first).items() & visits(second).items()
    assert (second.summary.unassigned, len(kept) > 0.85 * len(visits(first))) == (0, True)


def test_a_start_with_last_weeks_dates_goes_by_weekday():
    problem = week({}, days=["2027-01-11", "2027-01-12", "2027-01-13"])
    start = {"routes": [{"day": "2027-01-05", "number": 7, "stops": ["a"]}]}
    assert visits(softroute.solve(problem, start_from=start, effort=0.1)) == {("a", "2027-01-12"): 7}
