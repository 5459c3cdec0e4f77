"""Visits that depend on each other, vehicles that come home empty, and batteries."""

import pytest

import softroute
from benchmarks.days.playing import PlayedDay
from benchmarks.exhaustive.links import links_optimum
from benchmarks.tiny import random_linked_week, random_links
from softroute.model.options import Rules
from softroute.model.runs import Tour
from softroute.routes.checking.plans import valid_without
from softroute.workflows.problem_cache import ProblemCache
from tests.solver.test_live_day import replanned, seen
from tests.support.problems import mostly_slow, starts
from tests.support.work_clock import work_clock

HUB = {"id": "hub", "x": 0, "y": 0}
CHARGER = {"id": "charger", "x": 20, "y": 0, "charge_rate": 2}
BY_COST = {"objective": ["cost"]}


def line(*stops, van=None, depots=(), relations=(), **fields):
    """Stops a, b and c lie at 10, 20 and 30, unless they say otherwise."""
    placed = [{"id": "abc"[at], "x": 10 * at + 10, "y": 0} | stop for at, stop in enumerate(stops)]
    vehicle = {"id": "van", "count": 2, "names": ["Anna", "Ben"]} | (van or {})
    parts = {"depots": [HUB, *depots], "vehicles": [vehicle], "stops": placed, "relations": list(relations)}
    return parts | fields


def link(kind, stops="ab", **gaps):
    return {"kind": kind, "stops": list(stops), **gaps}


def electric(*stops, charger=None, van=None, **battery):
    van = {"battery": {"capacity": 40, "per_distance": 1} | battery} | (van or {})
    return line(*stops or [{"x": 30}], van=van, depots=[CHARGER | (charger or {})])


def solved(problem, **options):
    return softroute.solve(problem, effort=0.1, **BY_COST | options)


def reasons(plan):
    return {left.stop: left.reason for left in plan.unassigned}


def apart(problem, **rules):
    return softroute.evaluate(problem, [{"stops": ["a"]}, {"stops": ["b"]}], **BY_COST | rules)


@pytest.mark.parametrize("draw", [random_links, random_linked_week])
@pytest.mark.parametrize("seed", mostly_slow(range(9)))
def test_the_search_finds_the_optimum_of_a_tiny_problem_and_irci_no_better_plan(seed, draw):
    problem, rules = draw(seed, 4)
    with work_clock():
        plan = softroute.solve(problem, time_limit=0.5, parallel=1, **rules)
        irci = softroute.solve(problem, algorithm="irci", time_limit=0.2, parallel=1, **rules)
    rank = plan.summary.rank(rules["objective"])
    assert rank == pytest.approx(links_optimum(problem, rules), abs=1e-4)
    assert irci.summary.rank(rules["objective"]) >= rank
    again = softroute.evaluate(problem, plan.as_routes(), **rules)
    assert (again.broken, again.plan.summary.cost) == ([], pytest.approx(plan.summary.cost))


def test_a_double_visit_starts_together_in_two_routes():
    plan = solved(line({}, {}, relations=[link("at_once")]))
    assert (starts(plan), plan.summary.vehicles) == ({"a": 20, "b": 20}, 2)


def test_linked_routes_share_the_cheapest_moment_between_soft_windows():
    problem = line({"windows": [[0, 20]]}, {"windows": [[40, 50]]}, relations=[link("at_once")])
    soft = {"max_early": 30, "max_late": 30, "early_penalty": 3, "late_penalty": 1}
    assert starts(apart(problem, soft=soft).plan) == {"a": 40, "b": 40}
    assert starts(apart(problem, soft=soft | {"late_penalty": 5}).plan) == {"a": 20, "b": 20}


def test_a_first_visit_waits_to_stay_within_the_longest_gap():
    problem = line({"service": 5}, {"windows": [[100, 100]]}, relations=[link("after", max_gap=30)])
    assert starts(apart(problem).plan) == {"a": 65, "b": 100}


def test_an_evaluation_names_a_broken_link():
    problem = line({"windows": [[10, 10]]}, {}, relations=[link("at_once")])
    assert {broken.rule for broken in apart(problem).broken} == {"relations"}


@pytest.mark.parametrize("kind", ["all_or_none", "at_once", "after"])
def test_a_stop_that_is_left_out_for_another_says_so(kind):
    plan = solved(line({"skills": ["crane"]}, {}, relations=[link(kind)]))
    assert reasons(plan) == {"a": "skills", "b": "relation"}


@pytest.mark.parametrize(
    ("problem", "named"),
    [
        (line({"service": 1}, {}, relations=[link("after"), link("after", "ba")]), '"a"'),
        (line({}, {}, relations=[link("at_once"), link("after", min_gap=5)]), '"b"'),
        (line({}, {}, relations=[link("after", min_gap=5, max_gap=4)]), "gap"),
        (line({}, {}, {}, relations=[link("after", "abc")]), "two"),
        (line({"visits": 2}, {}, relations=[link("at_once")], days=["Mon", "Tue"]), "visits"),
        (electric(reserve=41), "reserve"),
        (electric(start=41), "start"),
    ],
)
def test_what_cannot_hold_or_is_not_built_is_refused_by_name(problem, named):
    with pytest.raises(softroute.InputError, match=named):
        solved(problem)


def days(plan):
    return {visit.stop: route.day for route in plan.routes for visit in route.visits}


def test_a_gap_counts_across_days():
    """The second coat goes on two days after the first, whatever day would be cheaper for either."""
    first = {"windows": [[600, 600]], "service": 30, "by_day": {"Mon": {"cost": 7}}}
    problem = line(first, {}, relations=[link("after", min_gap=2 * 1440)], days=["Mon", "Tue", "Wed"])
    plan = solved(problem)
    assert (days(plan), starts(plan)) == ({"a": "Mon", "b": "Wed"}, {"a": 600, "b": 630})
    assert plan.summary.cost == 20 + 40 + 7


def test_a_double_visit_in_a_week_is_on_a_day_that_suits_both():
    stops = {"days": ["Mon", "Tue"]}, {"days": ["Tue", "Wed"]}
    plan = solved(line(*stops, relations=[link("at_once")], days=["Mon", "Tue", "Wed"]))
    assert (days(plan), starts(plan)) == ({"a": "Tue", "b": "Tue"}, {"a": 20, "b": 20})


def test_an_evaluation_names_a_link_that_its_days_break():
    stops = [{"windows": [[0, 600]]}] * 2
    problem = line(*stops, relations=[link("after")], days=["Mon", "Tue"])
    routes = [{"stops": ["a"], "day": "Tue"}, {"stops": ["b"], "day": "Mon"}]
    broken = softroute.evaluate(problem, routes).broken
    assert [(rule.rule, rule.stop, rule.by) for rule in broken] == [("relations", "b", 1440 + 10 - 20)]


def test_in_a_week_a_stop_is_left_out_with_the_one_that_it_needs():
    problem = line({"skills": ["lift"]}, {}, {}, relations=[link("after")], days=["Mon", "Tue"])
    problem["vehicles"].append({"id": "crane", "skills": ["lift"], "count": 0})
    assert reasons(solved(problem)) == {"a": "skills", "b": "relation"}


def test_a_simulated_week_waits_for_a_link_across_days():
    first = {"days": ["Mon"], "windows": [[600, 700]]}
    problem = line(first, {}, relations=[link("after", min_gap=1440)], days=["Mon", "Tue"])
    simulated = softroute.simulate(problem, solved(problem), {"travel": 0.3})
    on_monday, on_tuesday = (visit.start for visit in simulated.visits)
    assert 600 <= on_monday.p90 <= on_tuesday.p90 < 620


def test_a_lorry_tips_on_its_way_home_or_the_plan_warns():
    lorry = {"capacity": 9, "reload_depots": ["tip"], "reload_time": 7}
    tip = [{"id": "tip", "x": 15, "y": 0}]
    loaded = solved(line({"pickup": 6}, van=lorry, depots=tip))
    assert ([warning.code for warning in loaded.warnings], loaded.summary.distance) == (["ends_loaded"], 20)
    (route,) = solved(line({"pickup": 6}, van=lorry | {"end_empty": True}, depots=tip)).routes
    assert ([(call.depot, call.after) for call in route.reloads], route.end) == ([("tip", 1)], 37)
    assert solved(line({"demand": 6}, van=lorry | {"end_empty": True}, depots=tip)).summary.distance == 20


def test_a_van_takes_no_more_energy_than_it_needs_and_pays_for_it():
    plan = solved(electric(charger={"energy_cost": 0.5}, reserve=2))
    (route,) = plan.routes
    assert sum(charge.energy for charge in route.charges) == pytest.approx(22)
    assert (route.end, plan.summary.cost) == pytest.approx((71, 71))


def test_a_call_at_a_charger_that_only_shortens_the_way_comes_before_the_tip():
    # The places are the hub, the charger, the tip and the stop.
    distances = [[0, 9, 9, 2], [9, 0, 1, 9], [1, 9, 0, 9], [20, 2, 20, 0]]
    durations = [[0, 9, 9, 2], [9, 0, 0, 9], [1, 9, 0, 9], [20, 2, 20, 0]]
    van = {"end_empty": True, "reload_depots": ["tip"], "battery": {"capacity": 8, "per_distance": 1}}
    problem = {
        "depots": [{"id": "hub"}, {"id": "charger", "charge_rate": 1}, {"id": "tip"}],
        "vehicles": [{"id": "van", "capacity": 5} | van],
        "stops": [{"id": "a", "pickup": 1}],
        "travel": {"distances": distances, "durations": durations},
    }
    (route,) = solved(problem).routes
    assert ([call.depot for call in route.calls()[1:]], route.distance) == (["charger", "tip"], 6)


def test_a_route_that_cannot_do_without_a_stop_that_is_cut_loses_more():
    durations = [[0, 1, 50, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]
    stops = [{"id": "a"}, {"id": "b", "windows": [[0, 10]]}, {"id": "c"}]
    problem = {"depots": [{"id": "hub"}], "vehicles": [{"id": "van"}], "stops": stops}
    problem["travel"] = {"durations": durations}
    scenario = ProblemCache(softroute.Problem.model_validate(problem)).scenario(Rules())
    assert [list(tour.stops) for tour in valid_without(scenario, [Tour(0, [1, 2, 3])], 1)] == [[3]]


def test_a_van_charges_no_faster_than_it_can_take():
    assert solved(electric(max_rate=1)).routes[0].end == pytest.approx(80)


def test_a_driver_has_lunch_while_the_van_charges():
    van = {"breaks": [{"window": [15, 45], "duration": 10, "owed_after": 30}], "duration_cost": 1}
    (route,) = solved(electric(van=van)).routes
    assert (route.end - route.start, len(route.breaks)) == (pytest.approx(70), 1)


def test_a_stop_that_no_battery_reaches_says_so():
    assert reasons(solved(electric({"x": 41}))) == {"a": "route_limit"}


def test_a_partner_who_is_late_in_a_simulation_holds_up_the_other():
    stops = {"windows": [[0, 20]]}, {"windows": [[0, 20]]}
    late = {}
    for relations in ([], [link("at_once")]):
        problem = line(*stops, relations=relations)
        risk = softroute.simulate(problem, apart(problem).plan, {"travel": 0.1})
        late[len(relations)] = {stop.stop: stop.on_time for stop in risk.visits}
    assert (late[0]["a"], late[1]["a"]) == (1, pytest.approx(late[1]["b"]))
    assert late[1]["a"] < 0.7


def test_a_late_partner_moves_the_forecast():
    problem = line({}, {}, relations=[link("at_once")])
    play = PlayedDay(problem, BY_COST, apart(problem).plan, 0)
    play.report(driver="Ben", kind="held", at=5, until=35)
    assert seen(play, 6) == {"a": 55, "b": 55}


def test_a_re_plan_knows_what_is_left_in_the_battery():
    problem = electric({"x": 25, "service": 10}, {"x": 30}, van={"count": 1, "names": ["Anna"]}, capacity=70)
    plan = softroute.evaluate(problem, [{"stops": ["a", "b"]}], **BY_COST).plan
    play = PlayedDay(problem, BY_COST, plan, 0)
    play.report(driver="Anna", kind="done", stop="a", at=35)
    added = play.additions(stops=[{"id": "far", "x": 40, "y": 0}])
    assert replanned(play, 35, added=added)["Anna"] in ("abfar", "afarb")
    (route,) = play.routes()
    assert route.back == pytest.approx(95)
