"""Whole random days, with every rule: the past stays, goods stay, and every re-plan can be driven."""

import json
import random
from itertools import pairwise

import pytest

import softroute
from benchmarks.days.playing import PlayedDay
from benchmarks.tiny import random_day, random_rules
from softroute.live.driver_steps import plan_in_force
from softroute.live.forecast.drivers import forecasts_at
from softroute.model.amounts import as_list
from tests.support.problems import mostly_slow, starts
from tests.support.work_clock import work_clock

SLACK = 1e-4


def played(seed, stops=12, spare=3):
    """A day, and stops of the same problem that it lacks. Places lie on a plane, so more can be added."""
    problem, rules = (random_rules if seed % 3 else random_day)(seed, stops, traffic=seed % 2 == 0)
    draw = random.Random(seed)
    more = [{"id": f"new{n}", "demand": [n % 3, 1], "service": 1} for n in range(spare)]
    for place in [*problem["depots"], *problem["stops"], *more]:
        place |= {"x": draw.randint(0, 7), "y": draw.randint(0, 7)}
    problem["travel"] = {"traffic": problem["travel"].get("traffic", []), "profiles": {"bike": {"speed": 2}}}
    rules.pop("locked", None)
    with work_clock():
        plan = softroute.solve(problem, **rules, time_limit=0.05, parallel=1)
    return PlayedDay(problem, rules, plan, seed), plan, more


def visits_of(play):
    return [(route, visit) for route in play.routes() for visit in route.visits]


def past_of(play):
    return {
        (r.driver, v.stop, v.status, round(v.expected, 6)) for r, v in visits_of(play) if v.status != "open"
    }


def carriers_of(play):
    """By each open stop whose goods have left."""
    visits = [(route, visit) for route, visit in visits_of(play) if route.status != "out"]
    found = {
        visit.stop: route.driver
        for route, visit in visits
        if visit.status == "open" and visit.loaded < play.now and play.day.orders.stop(visit.stop).has_demand
    }
    collected = {
        visit.stop: route.driver for route, visit in visits if visit.status in ("done", "arrived", "assumed")
    }
    still_open = {visit.stop for _, visit in visits if visit.status == "open"}
    shipments = play.day.orders.problem.shipments
    return found | {
        s.delivery: collected[s.pickup]
        for s in shipments
        if s.pickup in collected and s.delivery in still_open
    }


def trips_of(play, driver):
    """When each leaves, and its open stops."""
    forecast = next(
        forecast for forecast in forecasts_at(play.day, play.now) if forecast.driver.name == driver
    )
    for step, _, start, *_ in forecast.timeline:
        if step.kind == "leave":
            yield (
                start,
                [
                    play.day.orders.stop(each.step.place)
                    for each in forecast.trip_after(step)
                    if not each.reported
                ],
            )


def assert_drivable(play, carriers):
    index = play.day.orders.index
    retried = play.day.retries.keys()
    may_be_on_board = {
        *retried,
        *(each.delivery for each in index.problem.shipments if each.pickup in retried),
    }
    for route in play.routes():
        number = index.vehicle_numbers[route.vehicle]
        vehicle = index.problem.vehicles[number]
        assert route.status != "out" or all(visit.status != "open" for visit in route.visits)
        for before, visit in pairwise(route.visits):
            here, there = (index.stop_numbers[each.stop] for each in (before, visit))
            free = (
                before.until if before.until is not None else before.expected + index.service(vehicle, here)
            )
            if visit.status == "open" and visit.loaded == before.loaded:
                assert visit.expected + SLACK >= index.drive(free, index.leg(number, here, there).duration)[0]
            elif visit.status == "open":
                assert visit.loaded + SLACK >= free + vehicle.reload_time
        for loaded, stops in trips_of(play, route.driver):
            demands = [sum(kind) for kind in zip(*(as_list(stop.demand) for stop in stops), strict=True)]
            assert all(load <= room for load, room in zip(demands, vehicle.capacity, strict=False))
            unloaded = [stop.id for stop in stops if stop.has_demand and stop.id not in carriers]
            assert loaded + SLACK >= play.now or set(unloaded) <= may_be_on_board
        assert all(
            v.expected + SLACK >= max(play.now, route.held_until or 0)
            for v in route.visits
            if v.status == "open"
        )


def tell(play, events):
    """Out of order, and each may come twice. Some come only at the next telling."""
    play.random.shuffle(events)
    for event in events:
        play.report(**event)
        if play.random.random() < 0.2:
            play.day = play.day.after(list(play.day.events.values())[-1])


def disrupt(play):
    working = [route.driver for route in play.routes() if route.status != "out"]
    if working and play.random.random() < 0.3:
        play.report(driver=play.random.choice(working), kind="out")
    elif working and play.random.random() < 0.6:
        play.report(
            driver=play.random.choice(working), kind="held", until=play.now + play.random.randint(1, 12)
        )


@pytest.mark.parametrize("seed", mostly_slow(range(15)))
def test_a_random_day(seed):
    play, _, more = played(seed)
    silent = {route.driver for route in play.routes() if play.random.random() < 0.25}
    for stop in more:
        end = play.now + play.random.randint(3, 14) + 0.37
        tell(
            play, [e for e in play.events_until(end, [0, 0, 1, 3], failing=0.15) if e["driver"] not in silent]
        )
        play.now = end
        disrupt(play)
        past = past_of(play)
        carriers = carriers_of(play)
        is_booked = play.random.random() < 0.5 and play.book(stop)
        latest = {
            visit.stop: visit.status
            for _, visit in sorted(visits_of(play), key=lambda pair: pair[1].expected or 1e9)
        }
        retried = [
            name for name, status in latest.items() if status == "failed" and play.random.random() < 0.5
        ]
        retried = [name for name in retried if name not in play.day.retries]
        cancelled = [
            name for name, status in latest.items() if status == "open" and play.random.random() < 0.05
        ]
        with work_clock():
            play.replan(
                0.05,
                added=play.additions(stops=[] if is_booked else [stop]),
                retried=retried,
                cancelled=cancelled,
            )
        assert past_of(play) == past
        now = {visit.stop: route.driver for route, visit in visits_of(play) if visit.status == "open"}
        known = play.day.orders.index.stop_numbers
        assert {stop: now.get(stop) for stop in carriers if stop in known} == {
            s: d for s, d in carriers.items() if s in known
        }
        assert_drivable(play, carriers)
        plan = plan_in_force(play.day)
        listed = [
            *(v.stop for route in plan.routes for v in route.visits),
            *(u.stop for u in plan.unassigned),
            *plan.unused,
        ]
        assert sorted(listed) == sorted(known)
        assert set(plan.unused) <= {stop for each in play.day.orders.problem.relations for stop in each.stops}


@pytest.mark.parametrize("seed", mostly_slow(range(15)))
def test_a_day_that_keeps_to_its_plan_is_expected_to(seed):
    play, plan, _ = played(seed)
    in_force = plan_in_force(play.day)
    assert rounded(in_force.routes) == rounded(plan.routes)
    assert in_force.summary.cost == pytest.approx(plan.summary.cost)
    for play.now in (0, 11, 23, 37):
        expected = {visit.stop: visit.expected for _, visit in visits_of(play)}
        assert expected == pytest.approx(starts(plan), abs=SLACK)


def rounded(routes):
    return [
        json.loads(route.model_dump_json(), parse_float=lambda text: round(float(text), 6))
        for route in routes
    ]


@pytest.mark.parametrize("seed", mostly_slow(range(9)))
def test_the_order_in_which_events_come_makes_no_difference(seed):
    one, other = (played(seed)[0] for _ in range(2))
    events = one.events_until(30, [0, 1, 3], failing=0.1)
    events = [event | {"at": event["at"] + number * 1e-9} for number, event in enumerate(events)]
    tell(one, [*events])
    tell(other, events[::-1])
    one.now = other.now = 30
    assert one.routes() == other.routes()
