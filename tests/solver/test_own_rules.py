"""Rules that users write themselves."""

import itertools
import math
import random

import pytest

import softroute
from softroute.model.own_rules import field_of, rules_in
from tests.support.problems import HUB, ROOT, day, mostly_slow, solved_if_locks_hold

EXAMPLES = rules_in(str(ROOT / "examples/rules.py"))
VAN = {"id": "van", "extra": {"cold_km": 25, "fuel_price": 0.05, "old_town_permits": 1}}
LIMIT = 2
ZONES = [1, 3]


def orders(plan):
    return sorted("".join(visit.stop for visit in route.visits) for route in plan.routes)


def refusal(problem, *rules):
    with pytest.raises(softroute.InputError) as raised:
        softroute.solve(problem, own_rules=list(rules), time_limit=0.05)
    return str(raised.value)


@pytest.mark.parametrize("seed", mostly_slow(range(9)))
def test_one_van_takes_the_order_that_is_cheapest_under_all_rules(seed):
    draw = random.Random(seed)
    stops = [
        {
            "id": name,
            "x": draw.uniform(-9, 9),
            "y": draw.uniform(-9, 9),
            "demand": draw.randint(0, 9),
            "pickup": draw.randint(0, 3),
            "extra": {"frozen": name == "c"},
        }
        for name in "abcde"
    ]
    problem = softroute.Problem(depots=[HUB], stops=stops, vehicles=[VAN | {"count": 1}])
    rules = {"own_rules": [EXAMPLES["frozen_first"], EXAMPLES["fuel_by_load"]]}
    tried = (
        softroute.evaluate(problem, [{"stops": order}], **rules) for order in itertools.permutations("abcde")
    )
    best = min(each.plan.summary.cost for each in tried if not each.broken)
    plan = solved_if_locks_hold(problem, rules, time_limit=0.2)
    assert plan.summary.cost == pytest.approx(best)
    assert plan.summary.cost == pytest.approx(plan.summary.distance + plan.routes[0].own_cost)


def test_a_visit_has_its_trip_its_legs_and_its_load():
    @softroute.rule(stop=["weight"])
    def weigh(vehicle, visits):
        by_trip = [0.0, 0.0]
        for visit in visits:
            by_trip[visit.trip] += visit.weight * (
                visit.load + visit.distance + visit.distance_on + visit.service
            )
        return by_trip[0] + 1000 * by_trip[1] + vehicle.capacity

    stops = (
        {"demand": 5, "pickup": 1, "extra": {"weight": "1,5"}},
        {"demand": 6, "service": 3, "extra": {"weight": 2}},
    )
    problem = day(*stops, vehicles=[{"id": "van", "count": 1, "capacity": 7, "max_trips": 2}])
    right = 1.5 * (1 + 10 + 10) + 1000 * 2 * (0 + 20 + 20 + 3) + 7
    given = [{"stops": ["a", "b"], "reloads": [{"depot": "hub", "after": 1}]}]
    assert softroute.evaluate(problem, given, own_rules=[weigh]).plan.routes[0].own_cost == right
    assert orders(softroute.solve(problem, own_rules=[weigh], time_limit=0.2)) == ["ba"]


@pytest.mark.parametrize("options", [{"algorithm": "irci"}, {"time_limit": 0.1}], ids=["irci", "hybrid"])
def test_a_forbidden_route_is_split_and_an_evaluation_names_the_rule(options):
    problem = day({"extra": {"old_town": 1}}, {"extra": {"old_town": "TRUE"}}, vehicles=[VAN])
    rules = [EXAMPLES["permits"]]
    assert orders(softroute.solve(problem, own_rules=rules, **options)) == ["a", "b"]
    (broken,) = softroute.evaluate(problem, [{"stops": ["a", "b"]}], own_rules=rules).broken
    assert (broken.rule, broken.route) == ("permits", 0)


def test_a_stop_that_a_rule_forbids_alone_has_that_reason():
    problem = day({}, {}, {"extra": {"frozen": True}}, vehicles=[VAN])
    (left,) = softroute.solve(problem, own_rules=[EXAMPLES["frozen_first"]], time_limit=0.1).unassigned
    assert (left.stop, left.reason) == ("c", "own_rule")


def is_in_a_zone(visit, zones=(7.0,)):
    return visit.zone in ZONES or visit.zone in zones


def test_everyday_python_compiles_and_a_changed_constant_is_noticed(monkeypatch):
    price = 100

    @softroute.rule(stop=["zone"])
    def zones(vehicle: object, visits: list) -> float:
        if any(is_in_a_zone(visit) for visit in reversed(visits)) and len(visits) > LIMIT:
            return math.inf
        return price * sum(a.zone != b.zone for a, b in zip(visits[:-1], visits[1:]))  # noqa: B905, RUF007

    problem = day(*({"extra": {"zone": zone}} for zone in (1, 1, 1, 2)))
    first = softroute.solve(problem, own_rules=[zones], objective=["cost"], time_limit=0.2)
    monkeypatch.setitem(globals(), "LIMIT", 3)
    second = softroute.solve(problem, own_rules=[zones], objective=["cost"], time_limit=0.2)
    assert (first.summary.cost, second.summary.cost) == (20 + 60 + 80, 60 + 80)
    assert first.options.rule_hashes != second.options.rule_hashes


def raises(_, visits):
    return 1 / (len(visits) - 2) ** 2


def overruns(_, visits):
    return visits[1].load


def negative(_, visits):
    return -visits[0].distance


def not_a_number(_, visits):
    return math.nan


def endless(_, visits):
    total = 0.0
    while len(visits) > 1:
        total += 1
    return total


def misspelt(_, visits):
    first = visits[0]
    return first.wieght


def opens_a_file(_, visits):
    return float(ROOT.joinpath("prices.txt").read_text())


def recurs(_, visits):
    return recurs(_, visits)


@pytest.mark.parametrize(
    ("function", "cause", "line"),
    [
        (raises, "raised ZeroDivisionError in line", 1),
        (overruns, "raised IndexError in line", 1),
        (negative, "answered -", None),
        (not_a_number, "answered nan", None),
        (endless, "does not return", None),
        (misspelt, "cannot be compiled, in line", 2),
        (opens_a_file, "cannot be compiled, in line", 1),
        (recurs, "cannot be compiled, in line", 0),
    ],
)
def test_a_faulty_rule_is_named_with_its_cause(function, cause, line):
    message = refusal(day({}, {}), softroute.rule()(function))
    where = "" if line is None else f" {function.__code__.co_firstlineno + line}"
    assert f'the rule "{function.__name__}" {cause}{where}' in message


def test_fields_that_are_missing_or_no_numbers_are_refused_by_name():
    assert '"frozen", which no stop has' in refusal(day({}, vehicles=[VAN]), EXAMPLES["frozen_first"])
    assert '"cold_km", which no vehicle has' in refusal(
        day({"extra": {"frozen": 1}}), EXAMPLES["frozen_first"]
    )
    assert 'there is no rule "os.system"' in refusal(day({}), "os.system")
    assert "put @softroute.rule() above raises" in refusal(day({}), raises)
    with pytest.raises(softroute.InputError, match='"cold for" is no name'):
        softroute.rule(vehicle=["cold for"])


@pytest.mark.parametrize(
    ("given", "number"),
    [(True, 1), (" 2.5 ", 2.5), ("0,125", 0.125), ("-1e3", -1000), ("", 0), (None, 0), ("False", 0)],
)
def test_a_field_is_read_as_a_cell_is(given, number):
    assert field_of(softroute.Stop(id="a", extra={"size": given}), "size") == number


@pytest.mark.parametrize("given", ["yes", "1,500", "nan", "1e999", 10**400, [1], {"a": 1}, "1_0"])
def test_any_other_value_is_refused(given):
    with pytest.raises(softroute.InputError, match='stop "a": a rule needs "size" as a number'):
        field_of(softroute.Stop(id="a", extra={"size": given}), "size")
