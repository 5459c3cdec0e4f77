"""Goods, drivers and linked stops, and all rules together."""

import random

import pytest

import softroute
from benchmarks.exhaustive.day import optimum
from benchmarks.tiny import random_rules
from softroute.model.amounts import as_list
from softroute.model.options import Rules
from softroute.routes import stopping
from softroute.routes.rules import visits
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Network
from softroute.search.phases.filling import repaired
from tests.support.problems import HUB, day, mostly_slow, solved_if_locks_hold


def linked(*relations):
    return [{"kind": kind, "stops": list(stops)} for kind, stops in relations]


@pytest.mark.parametrize("seed", mostly_slow(range(12)))
@pytest.mark.parametrize("options", [{"algorithm": "irci"}, {"time_limit": 0.12}], ids=["irci", "hybrid"])
def test_every_plan_keeps_them_among_the_other_rules(seed, options):
    problem, rules = random_rules(seed, 4 + seed % 7 if seed else 32, traffic=seed % 2 == 0)
    plan = solved_if_locks_hold(problem, rules, **options)
    assert not softroute.evaluate(problem, plan.as_routes(), **rules).broken


@pytest.mark.parametrize("seed", mostly_slow(range(12)))
def test_the_search_finds_the_optimum(seed):
    problem, rules = random_rules(seed, 5, traffic=False)
    plan = solved_if_locks_hold(problem, rules, time_limit=0.5)
    assert plan.summary.rank(rules["objective"]) == optimum(problem, rules)


@pytest.mark.slow
def test_a_route_whose_rests_cannot_be_placed_within_the_longest_day_still_gets_a_schedule():
    problem, rules = random_rules(640, 14, traffic=True)
    plan = softroute.solve(problem, parallel=1, algorithm="irci", **rules)
    assert not softroute.evaluate(problem, plan.as_routes(), **rules).broken


def test_a_reload_waits_for_the_goods_of_the_next_trip():
    van = {"id": "van", "count": 1, "max_trips": 2, "reload_time": 5}
    problem = day({"windows": [[0, 15]]}, {"release": 100}, vehicles=[van])
    (route,) = solved_if_locks_hold(problem, {}, time_limit=0.3).routes
    assert (route.reloads[0].end, route.visits[1].start) == (100, 120)


def test_a_release_may_be_a_clock_time_within_a_night():
    depots = [HUB | {"window": ["22:00", "06:00"]}]
    assert softroute.Problem(**day({"release": "01:30"}) | {"depots": depots}).stops[0].release == 25.5 * 60


def test_a_stop_that_is_released_too_late_is_proven_so():
    plan = solved_if_locks_hold(day({"release": 50, "windows": [[0, 55]]}, {}), {}, time_limit=0.1)
    assert [(left.stop, left.reason, left.proven) for left in plan.unassigned] == [("a", "time_window", True)]


@pytest.mark.parametrize(
    ("problem", "routes", "rule", "stop"),
    [
        (day({}, {"position": "first"}), ["ab"], "position", "b"),
        (day({}, {}, relations=linked(("together", "ab"))), ["a", "b"], "relations", "b"),
        (day({}, {}, relations=linked(("sequence", "ba"))), ["ab"], "relations", "a"),
        (day({}, {}, {}, relations=linked(("apart", "abc"))), ["ac", "b"], "relations", "c"),
        (day({"windows": [[0, 20]]}, {"release": 30}), ["ab"], "release", "b"),
        (day({"service": 9}, {"max_ride": 25}), ["ab"], "max_ride", "b"),
        (day({}, {}, relations=linked(("one_of", "ab"))), ["a", "b"], "relations", "b"),
    ],
)
def test_an_evaluation_names_the_rule_and_the_stop(problem, routes, rule, stop):
    broken = softroute.evaluate(problem, [{"stops": list(stops)} for stops in routes]).broken
    assert [(each.rule, each.stop) for each in broken] == [(rule, stop)]


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (
            day({}, {}, {}, relations=linked(("together", "ab"), ("sequence", "bc"), ("apart", "ac"))),
            '"a" and "c" apart',
        ),
        (
            day({}, {}, relations=linked(("sequence", "ba")), shipments=[{"pickup": "a", "delivery": "b"}]),
            "no order has",
        ),
        (day({}, {"position": "first"}, relations=linked(("sequence", "ab"))), 'to come after "a"'),
        (day({}, relations=linked(("apart", "az"))), 'no stop "z"'),
        (day({}, {}, {}, relations=linked(("one_of", "ab"), ("one_of", "bc"))), '"b"'),
        (
            day({}, {}, relations=linked(("one_of", "ab")), shipments=[{"pickup": "a", "delivery": "b"}]),
            '"a"',
        ),
        (day({"service_by_vehicle": {"lorry": 5}}), 'no vehicle type "lorry"'),
    ],
)
def test_what_cannot_hold_is_refused_with_its_stops(problem, words):
    with pytest.raises(softroute.InputError, match=words):
        softroute.solve(problem)


def test_a_pickup_is_put_off_so_that_its_ride_stays_short():
    shipment = {"pickup": "b", "delivery": "c", "max_ride": 15}
    problem = day({"windows": [[0, 10]]}, {}, {"windows": [[100, 110]]}, shipments=[shipment])
    (route,) = softroute.evaluate(problem, [{"stops": list("abc")}]).plan.routes
    assert [visit.start for visit in route.visits] == [10, 85, 100]


def test_a_stop_beyond_its_longest_ride_is_proven_so():
    plan = solved_if_locks_hold(day({}, {"max_ride": 19}), {}, time_limit=0.1)
    assert [(left.stop, left.reason, left.proven) for left in plan.unassigned] == [("b", "time_window", True)]


@pytest.mark.parametrize("options", [{"algorithm": "irci"}, {"time_limit": 0.1}], ids=["irci", "hybrid"])
def test_an_alternative_that_is_not_taken_counts_nowhere(options):
    plan = softroute.solve(day({"skills": ["crane"]}, {}, relations=linked(("one_of", "ab"))), **options)
    assert (plan.unused, plan.unassigned, plan.summary.on_time_share) == (["a"], [], 1)


def test_the_first_alternative_stands_for_all_if_none_is_served():
    problem = day({}, *[{"skills": ["crane"]}] * 2, relations=linked(("one_of", "cb")))
    plan = softroute.solve(problem, time_limit=0.1)
    assert ([(left.stop, left.reason) for left in plan.unassigned], plan.unused) == ([("c", "skills")], ["b"])


def test_locks_that_part_two_stops_are_refused():
    with pytest.raises(softroute.InputError, match='together: "a", "b"'):
        softroute.solve(
            day({}, {}, relations=linked(("together", "ab"))), locked=[{"stops": ["a"]}, {"stops": ["b"]}]
        )


def test_a_stops_position_is_still_its_coordinates():
    stop = softroute.Stop(id="bank", x=1, y=2, position="last")
    problem = softroute.Problem(depots=[HUB], stops=[stop])
    assert (problem.stops[0].position, problem.model_dump()["stops"][0]["position"]) == ((1, 2), "last")


@pytest.mark.parametrize("options", [{"algorithm": "irci"}, {"time_limit": 0.1}], ids=["irci", "hybrid"])
def test_a_rule_of_who_serves_a_stop_needs_only_its_table(monkeypatch, options):
    def fill(table, problem):
        for place, stop in enumerate(problem.stops, table.first_stop):
            table.bar("capacity", place, [as_list(stop.demand)[0] > limit for limit in (5, 50)])

    monkeypatch.setattr(visits, "defined_by_rules", lambda _: [fill])
    fleet = [{"id": "bike"}, {"id": "van", "fixed_cost": 99}]
    plan = softroute.solve(day({"demand": 20}, {"demand": 80}, vehicles=fleet), **options)
    assert ([route.vehicle for route in plan.routes], plan.unassigned[0].reason) == (["van"], "capacity")


def test_several_stops_may_be_first_or_last_across_a_reload():
    stops = [{"position": end, "demand": 1} for end in ("last", None, "first", "first")]
    problem = day(*stops, vehicles=[{"id": "van", "count": 1, "capacity": 1, "max_trips": 4}])
    (route,) = solved_if_locks_hold(problem, {}, time_limit=0.3).routes
    assert "".join(visit.stop for visit in route.visits) in ("cdba", "dcba")


@pytest.mark.parametrize(("order", "excess"), [("ab", [20]), ("ba", [])])
def test_a_collection_rides_from_its_stop_to_the_depot(order, excess):
    problem = day({"pickup": 1, "max_ride": 10, "service": 7}, {})
    assert [rule.by for rule in softroute.evaluate(problem, [{"stops": list(order)}]).broken] == excess


def test_a_collections_ride_ends_on_arrival_though_the_reload_waits():
    van = {"id": "van", "count": 1, "max_trips": 2}
    problem = day({"pickup": 1, "max_ride": 10, "windows": [[0, 15]]}, {"release": 100}, vehicles=[van])
    (route,) = solved_if_locks_hold(problem, {}, time_limit=0.3).routes
    assert (route.reloads[0].arrival, route.reloads[0].end) == (25, 100)


def test_a_collection_too_far_from_the_depot_is_proven_impossible():
    (left,) = solved_if_locks_hold(day({}, {"pickup": 1, "max_ride": 19}), {}, time_limit=0.1).unassigned
    assert (left.stop, left.reason, left.proven) == ("b", "time_window", True)


def chain(count):
    stops = [{"id": number, "x": number * 37 % 101, "y": number * 53 % 97} for number in range(count)]
    return {"depots": [HUB], "stops": stops, "relations": linked(("sequence", range(count)))}


def test_a_long_sequence_is_served_whole_by_its_first_plan():
    (route,) = solved_if_locks_hold(chain(1000), {}, time_limit=0.05).routes
    assert [visit.stop for visit in route.visits] == [str(number) for number in range(1000)]


def test_a_stopped_run_leaves_off_filling_its_first_plan(monkeypatch):
    monkeypatch.setattr(stopping, "_GRACE", 0)
    scenario = Scenario(Network(softroute.Problem(**chain(500))), Rules())
    answers = iter([False])
    with stopping.stoppable_by(lambda: next(answers, True)):
        (tour,) = repaired(scenario, [], 0)
    assert 0 < len(tour.stops) < 500
    assert tour.stops == sorted(tour.stops)


def least_span(legs, windows, limits):
    """By trying every whole departure, and delaying starts until each ride is short enough."""
    spans = []
    for departure in range(200):
        starts = [departure, *(opens for opens, _ in windows), 0]
        for _ in range(len(limits) + 1):
            for at, leg in enumerate(legs):
                starts[at + 1] = max(starts[at + 1], starts[at] + leg)
            late = [
                (first, starts[last] - most)
                for first, last, most in limits
                if starts[last] - starts[first] > most
            ]
            for first, time in late:
                starts[first] = max(starts[first], time)
        if not late and all(start <= closes for start, (_, closes) in zip(starts[1:], windows, strict=False)):
            spans.append(starts[-1] - starts[0])
    return min(spans, default=None)


@pytest.mark.parametrize("seed", range(40))
def test_rides_with_hard_windows_and_paid_time_get_the_shortest_schedule(seed):
    draw = random.Random(seed)
    windows = [[opens := 25 * at + draw.randint(0, 40), opens + draw.randint(10, 90)] for at in range(4)]
    out = draw.randint(35, 70)
    shipped = draw.randint(20, 45)
    stops = [{"windows": [window], "max_ride": out if at == 2 else None} for at, window in enumerate(windows)]
    shipments = [{"pickup": "b", "delivery": "d", "max_ride": shipped}]
    problem = day(*stops, shipments=shipments, vehicles=[{"id": "van", "duration_cost": 1}])
    found = softroute.evaluate(problem, [{"stops": list("abcd")}])
    right = least_span([10, 10, 10, 10, 40], windows, [(0, 3, out), (2, 4, shipped)])
    assert (None if found.broken else found.plan.summary.duration) == right
