"""Days that vary: simulating them, planning for them and learning from them. And a limit on violations."""

import math
from statistics import NormalDist

import pytest

import softroute
from benchmarks.days.playing import PlayedDay
from benchmarks.exhaustive.day import optimum
from benchmarks.generated import town
from benchmarks.tiny import random_case, random_rules
from softroute.live.review.measured_variation import estimate_from
from tests.support.problems import ONE_CELL, day, mostly_slow, solved_if_locks_hold, starts, two_stops
from tests.support.work_clock import work_clock

VARIATION = {"travel": 0.25, "service": 0.3, "day": 0.05}


def solved(problem, seconds=0.1, **options):
    with work_clock():
        return softroute.solve(problem, time_limit=seconds, parallel=1, **{"objective": ["cost"]} | options)


def simulated(problem, variation, route="ab"):
    plan = softroute.evaluate(problem, [{"stops": list(route)}]).plan
    return softroute.simulate(problem, plan, variation, samples=40_000)


def chance_of_a_factor_below(factor, *spreads):
    variance = sum(math.log1p(spread**2) for spread in spreads)
    return NormalDist(-variance / 2, math.sqrt(variance)).cdf(math.log(factor))


@pytest.mark.parametrize("seed", mostly_slow(range(18)))
def test_without_variation_a_simulation_gives_the_plans_own_times(seed):
    problem, rules = random_rules(seed, 12, traffic=seed % 2 == 0)
    plan = solved_if_locks_hold(problem, rules, time_limit=0.05)
    found = softroute.simulate(problem, plan, {}, samples=2)
    assert {visit.stop: visit.start.p90 for visit in found.visits} == pytest.approx(starts(plan), abs=1e-4)
    assert [route.end.p10 for route in found.routes] == pytest.approx(
        [route.end for route in plan.routes], abs=1e-4
    )
    missed = [bool(visit.early or visit.late) for route in plan.routes for visit in route.visits]
    assert [visit.on_time for visit in found.visits] == [1 - miss for miss in missed]
    assert all(route.in_time == 1 for route in found.routes)


def test_a_leg_has_its_own_lognormal_factor_and_the_days():
    found = simulated(day({"windows": [[0, 12]]}), {"travel": 0.2, "day": 0.1}, "a")
    assert found.visits[0].on_time == pytest.approx(chance_of_a_factor_below(1.2, 0.2, 0.1), abs=0.01)


def test_the_days_factor_is_shared_by_the_legs_and_a_routes_limits_count():
    found = simulated(day({}, {}, vehicles=[{"id": "van", "max_duration": 44}]), {"day": 0.2})
    assert found.routes[0].in_time == pytest.approx(chance_of_a_factor_below(1.1, 0.2), abs=0.01)


@pytest.mark.parametrize(
    ("first", "second", "van"),
    [
        ({"windows": [[0, 10]]}, {"windows": [[60, 61]]}, {}),
        ({"windows": [[0, 10]]}, {"windows": [[0, 70]]}, {"breaks": [{"window": [15, 15], "duration": 40}]}),
    ],
    ids=["a wait", "a break"],
)
def test_no_service_starts_before_its_window_and_no_break_before_its_own(first, second, van):
    found = simulated(day(first, second, vehicles=[{"id": "van", **van}]), {"travel": 0.2})
    assert 58 < found.visits[1].start.p10 <= 60


def test_the_same_seed_gives_the_same_days_and_another_problems_plan_is_refused():
    plan = softroute.solve(two_stops(), **ONE_CELL)
    one, again, other = (softroute.simulate(two_stops(), plan, VARIATION, seed=seed) for seed in (1, 1, 2))
    assert one == again != other
    with pytest.raises(softroute.InputError, match="not of this problem"):
        softroute.simulate(day({}), plan, VARIATION)


@pytest.mark.parametrize(
    ("options", "path", "cause"),
    [
        ({"on_time": 0.9}, "", "needs a variation"),
        ({"on_time": 95, "variation": VARIATION}, "on_time", "between 0 and 1"),
        ({"on_time": 1, "variation": VARIATION}, "on_time", "between 0 and 1"),
        ({"variation": {"travel": 20}}, "variation.travel", "20% as 0.2"),
        ({"variation": {"service": -0.1}}, "variation.service", "0"),
        ({"variation": {"traffic": 0.1}}, "variation.traffic", "unknown key"),
        ({"max_violations": -1}, "max_violations", "0"),
    ],
)
def test_what_makes_no_sense_is_refused_with_its_cause(options, path, cause):
    with pytest.raises(softroute.InputError, match=cause) as refusal:
        softroute.solve(two_stops(), **options)
    assert [fault.path for fault in refusal.value.faults] == [path]


def test_a_driver_leaves_just_so_much_earlier_as_the_chance_takes():
    problem = day({"x": 100, "windows": [[200, 200]]}, vehicles=[{"id": "van", "duration_cost": 1}])
    plan = solved(problem, variation={"travel": 0.2}, on_time=0.9)
    assert 0.9 <= chance_of_a_factor_below((200 - plan.routes[0].start) / 100, 0.2) < 0.92


def test_slack_goes_after_a_long_leg_and_not_after_a_wait_that_absorbs_the_delay():
    def broken(opens):
        """The last stop has 8 minutes to spare either way."""
        problem = day(
            {"x": 100, "windows": [[opens, 400]]},
            {"x": 131, "service": 9, "windows": [[0, 999]]},
            {"x": 132, "windows": [[0, opens + 49]]},
        )
        found = softroute.evaluate(problem, [{"stops": list("abc")}], variation={"travel": 0.1}, on_time=0.95)
        return [rule.rule for rule in found.broken]

    assert (broken(200), broken(100)) == ([], ["on_time"])


def test_a_stop_that_cannot_have_the_chance_alone_gets_its_best_and_is_named():
    problem = day({"x": 100, "windows": [[0, 110]]}, {"x": 50, "service": 5})
    plan = solved(problem, variation={"travel": 0.2}, on_time=0.95)
    assert (starts(plan)["a"], [notice.code for notice in plan.warnings]) == (100, ["chance_not_met"])
    assert ('"a" (7' in plan.warnings[0].message, '"b"' in plan.warnings[0].message) == (True, False)


def test_a_start_that_is_at_risk_is_broken_and_no_answer():
    problem = day({"service": 10, "windows": [[0, 20]]}, {"windows": [[0, 31]]})
    rules = {"variation": VARIATION, "on_time": 0.9}
    routes = [{"stops": ["a", "b"]}]
    assert [rule.rule for rule in softroute.evaluate(problem, routes, **rules).broken] == ["on_time"]
    assert solved(problem, start_from={"routes": routes}, **rules).summary.vehicles == 2


LUNCH = {"breaks": [{"window": [720, 780], "duration": 30}]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("van", "travel", "options"),
    [
        ({}, {}, {}),
        ({}, {}, {"algorithm": "irci"}),
        (
            LUNCH | {"capacity": 60, "max_trips": 3, "reload_time": 10},
            {},
            {"objective": ["vehicles", "cost"]},
        ),
        ({"rests": [{"after_working": 200, "duration": 30}]}, {}, {}),
        (LUNCH, {"traffic": [{"from": 500, "speed_factor": 0.8}, {"from": 600, "speed_factor": 1}]}, {}),
        ({}, {}, {"soft": {"max_late": 15, "max_early": 15}}),
    ],
    ids=["plain", "irci", "reloads", "rests", "traffic", "soft"],
)
def test_every_visit_that_is_planned_on_time_has_the_chance(van, travel, options):
    problem = town(40, 3, (30, 60, 120), **van)
    problem["travel"] |= travel
    problem["depots"][0]["window"][0] = 360
    plan = solved(problem, 0.1, variation=VARIATION, on_time=0.9, **options)
    found = softroute.simulate(problem, plan, VARIATION, samples=20_000)
    planned = [visit for route in plan.routes for visit in route.visits]
    chances = [
        each.on_time
        for each, visit in zip(found.visits, planned, strict=True)
        if not (visit.early or visit.late)
    ]
    assert (len(planned), plan.warnings) == (40, [])
    assert 0.89 <= min(chances) < 0.94


@pytest.mark.parametrize("seed", mostly_slow(range(9)))
def test_a_chance_and_a_limit_on_violations_go_with_every_other_rule(seed):
    problem, rules = random_rules(seed, 9, traffic=seed % 2 == 0)
    rules |= {"variation": VARIATION, "on_time": 0.8, "max_violations": seed % 3}
    plan = solved_if_locks_hold(
        problem, rules, **{"algorithm": "irci"} if seed % 4 == 3 else {"time_limit": 0.05}
    )
    assert not softroute.evaluate(problem, plan.as_routes(), **rules).broken


@pytest.mark.parametrize("seed", mostly_slow(range(9)))
def test_a_limit_on_violations_reaches_the_optimum(seed):
    problem, rules = random_case(seed, 5, fleets=False)
    rules |= {"max_violations": seed % 3, "soft": {"max_late": 12, "max_early": 12}}
    plan = solved_if_locks_hold(problem, rules, time_limit=0.3)
    assert plan.summary.rank(rules["objective"]) == optimum(problem, rules)


def test_a_violation_that_is_to_spare_saves_paid_waiting():
    problem = day(
        {"windows": [[10, 10]]},
        {"windows": [[90, 90]]},
        vehicles=[{"id": "van", "count": 1, "duration_cost": 1}],
    )
    soft = {"max_early": "unlimited", "early_penalty": 0}
    assert [solved(problem, soft=soft, max_violations=most).summary.duration for most in (0, 1)] == [110, 40]


def test_each_window_to_renegotiate_has_its_saving():
    result = solved(
        two_stops(), 0.2, workflow="soft_then_hard", soft={"max_late": 5, "late_penalty": 0}, max_violations=1
    ).result
    (stop,) = result.difficult_stops
    assert (stop.stop, stop.suggested_window, stop.saving, result.saving) == ("clinic", (15, 20), 20, 20)


@pytest.mark.slow
def test_twenty_days_tell_their_variation_within_a_fifth():
    problem = town(80, 1)
    plan = solved(problem)
    true = softroute.Variation(travel=0.2, service=0.3, day=0.1)
    days = [PlayedDay(problem, {}, plan, seed) for seed in range(21)]
    for played in days[1:]:
        played.drive(true, 1.15)
    found = estimate_from(played.day for played in days)
    assert dict(found.variation) == pytest.approx(dict(true), rel=0.2)
    assert (found.days, found.visits, found.service_factor) == (20, 1600, pytest.approx(1.15, abs=0.03))


def test_a_replan_gives_up_the_chance_rather_than_a_promised_stop():
    problem = day(
        {"demand": 1}, {"windows": [[0, 40]]}, vehicles=[{"id": "van", "count": 1, "names": ["Anna"]}]
    )
    rules = {"variation": VARIATION, "on_time": 0.95}
    play = PlayedDay(problem, rules, softroute.evaluate(problem, [{"stops": ["a", "b"]}], **rules).plan, 0)
    play.now = 29
    play.report(driver="Anna", kind="done", stop="a")
    with work_clock():
        assert starts(play.replan(0.05))["b"] == 39
