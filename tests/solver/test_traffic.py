import random
from itertools import pairwise

import pytest

import softroute
from benchmarks.tiny import random_day
from tests.support.problems import two_stops


def random_traffic(draw):
    starts = sorted(draw.sample(range(200), draw.randint(1, 12)))
    return [{"from": start, "speed_factor": draw.uniform(0.2, 3)} for start in starts]


@pytest.mark.parametrize("seed", range(20))
def test_no_later_departure_arrives_sooner(seed):
    draw = random.Random(seed)
    departures = sorted(draw.uniform(0, 220) for _ in range(25))
    problem = {
        "depots": [
            {"id": number, "x": 0, "y": 0, "window": [at, at]} for number, at in enumerate(departures)
        ],
        "vehicles": [{"id": number, "depot": number, "open_end": True} for number in range(25)],
        "stops": [{"id": number, "x": 30, "y": 0, "setup": 4} for number in range(25)],
        "travel": {"traffic": random_traffic(draw)},
    }
    found = softroute.evaluate(problem, [{"vehicle": number, "stops": [number]} for number in range(25)])
    assert not found.broken
    assert [route.start for route in found.plan.routes] == pytest.approx(departures)
    assert all(one.end < other.end for one, other in pairwise(found.plan.routes))


@pytest.mark.parametrize("seed", range(30))
def test_even_traffic_is_the_same_as_a_speed_factor(seed):
    problem, rules = random_day(seed, 6, traffic=False)
    rules.pop("locked", None)
    factor = random.Random(seed).choice([0.7, 1.3, 2.2])
    for stop in problem["stops"]:
        stop.pop("setup", None)
    fleet = [vehicle | {"driving_cost": 0} for vehicle in problem["vehicles"]]
    quicker = [vehicle | {"speed_factor": factor * vehicle.get("speed_factor", 1)} for vehicle in fleet]
    traffic = problem["travel"] | {"traffic": [{"from": 0, "speed_factor": factor}]}
    plan = softroute.solve(problem | {"vehicles": quicker}, time_limit=0.03, parallel=1, **rules)
    found = softroute.evaluate(problem | {"vehicles": fleet, "travel": traffic}, plan.as_routes(), **rules)
    assert not found.broken
    assert found.plan.summary.rank(rules["objective"]) == pytest.approx(plan.summary.rank(rules["objective"]))


def test_a_break_is_taken_while_the_road_is_slow():
    problem = {
        "depots": [{"id": "hub", "x": 0, "y": 0, "window": [0, 0]}],
        "vehicles": [{"id": "van", "open_end": True, "breaks": [{"window": [10, 60], "duration": 10}]}],
        "stops": [{"id": "far", "x": 100, "y": 0}],
        "travel": {"traffic": [{"from": 30, "speed_factor": 0.1}, {"from": 40, "speed_factor": 1}]},
    }
    (route,) = softroute.evaluate(problem, [{"stops": ["far"]}]).plan.routes
    assert (route.breaks[0].start, route.end) == pytest.approx((30, 110))


def test_an_evaluation_shows_who_is_late_in_traffic():
    routes = [{"stops": ["bakery"]}, {"stops": ["clinic"]}]
    assert not softroute.evaluate(two_stops(), routes).broken
    found = softroute.evaluate(two_stops(), routes, traffic="00:10-00:30:0.5")
    assert [(broken.rule, broken.stop, broken.by) for broken in found.broken] == [("windows", "clinic", 3)]
    assert [route.visits[0].late for route in found.plan.routes] == [0, 3]


def test_more_than_288_periods_are_refused():
    periods = [{"from": 5 * number, "speed_factor": 1} for number in range(289)]
    with pytest.raises(softroute.InputError, match="288"):
        softroute.solve(two_stops(travel={"traffic": periods}))


def test_a_long_route_in_dense_traffic_gets_a_valid_schedule():
    """Its cost functions have more pieces than are kept, and its break more lulls than are tried."""
    draw = random.Random(0)
    problem = {
        "depots": [{"id": "depot", "x": 0, "y": 0, "window": [0, 1440]}],
        "vehicles": [{"id": "van", "duration_cost": 1, "breaks": [{"window": [500, 999], "duration": 15}]}],
        "stops": [
            {"id": n, "x": draw.uniform(0, 5), "y": draw.uniform(0, 5), "service": 9} for n in range(99)
        ],
        "travel": {"traffic": [{"from": 5 * n, "speed_factor": draw.uniform(0.5, 1.5)} for n in range(288)]},
    }
    found = softroute.evaluate(problem, [{"vehicle": "van", "stops": [str(n) for n in range(99)]}])
    assert found.broken == []
    assert len(found.plan.routes[0].breaks) == 1
