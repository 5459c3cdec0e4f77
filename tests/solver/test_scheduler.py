import random

import pytest

import softroute
from benchmarks.exhaustive.day import every_route
from benchmarks.tiny import random_case, random_day
from tests.support.problems import LATE_BY_FIVE, mostly_slow, starts, two_stops


def on_a_line(*stops, **vehicle):
    """Stops at 10, 20, 30 and so on."""
    return {
        "depots": [{"id": "hub", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", **vehicle}],
        "stops": [
            {"id": name, "x": 10 * n, "y": 0, **stop}
            for n, (name, stop) in enumerate(zip("abc", stops, strict=False), 1)
        ],
    }


def in_order(problem, **rules):
    return softroute.evaluate(problem, [{"stops": [stop["id"] for stop in problem["stops"]]}], **rules)


KINDS = {
    "windows": lambda seed: random_case(seed, 4, fleets=False),
    "fleets": lambda seed: random_case(seed, 4, fleets=True),
    "day": lambda seed: random_day(seed, 4, traffic=False),
    "traffic": lambda seed: random_day(seed, 4, traffic=True),
}


@pytest.mark.parametrize("seed", mostly_slow(range(30)))
@pytest.mark.parametrize("kind", KINDS)
def test_the_schedule_is_the_best_of_all_start_times(kind, seed):
    """In traffic it may be better than any of whole times, or valid where none of those is."""
    fields, rules = KINDS[kind](seed)
    rules.pop("locked", None)
    rules["objective"] = [level for level in rules["objective"] if level != "longest"]
    for stop in fields["stops"]:
        stop.pop("skip_cost", None)
    problem = softroute.Problem.model_validate(fields)
    best = {
        (route.order, route.reloads): route for route in every_route(fields, rules, fields["vehicles"][0])
    }
    draw = random.Random(seed)
    others = [(tuple(draw.sample(range(4), 3)), ()) for _ in range(0 if kind == "traffic" else 5)]
    for order, reloads in [*draw.sample(sorted(best), min(len(best), 12)), *others]:
        route = {"vehicle": "v0", "stops": [f"s{number}" for number in order]}
        route["reloads"] = [{"depot": f"d{depot}", "after": after} for depot, after in reloads]
        found = softroute.evaluate(problem, [route], **rules)
        known = best.get((order, reloads))
        assert bool(found.broken) == (known is None)
        if known:
            summary = found.plan.summary
            ours = summary.violations if "violations" in rules["objective"] else 0, round(summary.cost, 5)
            assert ours <= (known.violations, known.cost)
            assert kind == "traffic" or ours == (known.violations, known.cost)


def test_a_driver_leaves_late_rather_than_wait():
    route = in_order(on_a_line({"windows": [[50.25, 90]]})).plan.routes[0]
    assert (route.start, route.visits[0].wait) == (40.25, 0)


def test_of_equally_short_schedules_the_earliest_starts_win():
    problem = on_a_line({"windows": [[10, 10]]}, {"windows": [[0, 100]]}, {"windows": [[60, 70]]})
    assert starts(in_order(problem).plan) == {"a": 10, "b": 20, "c": 60}


def test_a_limit_on_waiting_spreads_the_wait_over_stops():
    problem = on_a_line({"windows": [[10, 10]]}, {}, {"windows": [[50, 50]]})
    assert starts(in_order(problem, max_wait=10).plan) == {"a": 10, "b": 30, "c": 50}


def test_one_flat_fee_beats_two():
    problem = on_a_line({"windows": [[20, 20]]}, {"windows": [[22, 22]]})
    soft = {"early_penalty": [{"after": 0, "fixed": 5}], "late_penalty": [{"after": 0, "fixed": 7}]}
    plan = in_order(problem, soft=soft, objective=["cost"]).plan
    assert (starts(plan), plan.summary.penalty) == ({"a": 12, "b": 22}, 5)


def test_tenths_fill_a_van_exactly():
    assert not in_order(on_a_line({"demand": 0.1}, {"demand": 0.2}, capacity=0.3)).broken


def test_seconds_since_1970_give_the_same_schedule():
    problem = two_stops(time_unit="second")
    origin = 1_798_761_600
    problem["depots"][0]["window"] = [origin, origin + 100]
    for stop in problem["stops"]:
        stop["windows"] = [[origin + edge for edge in stop["windows"][0]]]
    assert starts(in_order(problem, soft=LATE_BY_FIVE).plan) == {"bakery": origin + 10, "clinic": origin + 20}


def test_an_evaluation_names_each_broken_rule_and_gives_the_earliest_schedule():
    found = in_order(two_stops(vehicles=[{"id": "van", "capacity": 5, "shift": [0, 30]}]))
    assert starts(found.plan) == {"bakery": 10, "clinic": 20}
    assert {(rule.rule, rule.route, rule.stop, rule.by) for rule in found.broken} == {
        ("capacity", 0, None, 3),
        ("windows", 0, "clinic", 3),
        ("shift", 0, None, 5),
    }


def test_an_evaluation_refuses_unknown_and_repeated_stops():
    with pytest.raises(softroute.InputError, match=r'(?s)"bakery" is served twice.*no stop "bank"'):
        softroute.evaluate(two_stops(), [{"stops": ["bakery", "bakery", "bank"]}])
