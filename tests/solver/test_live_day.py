"""Forecasts, offers and re-plans whose answers can be worked out on paper, or by trying everything."""

import pytest

import softroute
from benchmarks.days.playing import PlayedDay
from softroute.live.day import ContradictionError
from softroute.live.driver_steps import plan_in_force
from softroute.live.orders.cancelling import cancellation
from softroute.live.remaining.remainder import Remainder
from softroute.model.live import Change
from softroute.model.options import GivenRoute
from tests.solver.test_random_days import played
from tests.support.problems import day, mostly_slow
from tests.support.work_clock import work_clock

PARCEL = {"demand": 1, "service": 5}


def playing(*stops, routes=("abc",), van=None, rules=None, **more):
    """With the usual stops, Anna leaves at 0 and starts at 10, 25 and 40. Ben is spare."""
    vehicle = {"id": "van", "count": 2, "names": ["Anna", "Ben"], "capacity": 5} | (van or {})
    problem = day(*stops or [PARCEL] * 3, vehicles=[vehicle], **more)
    given = [route if isinstance(route, dict) else {"stops": list(route)} for route in routes]
    rules = rules or {"objective": ["cost"]}
    return PlayedDay(problem, rules, softroute.evaluate(problem, given, **rules).plan, 0)


def seen(play, at, field="expected"):
    play.now = at
    return {visit.stop: getattr(visit, field) for route in play.routes() for visit in route.visits}


def drivers(play):
    return {route.driver: "".join(visit.stop for visit in route.visits) for route in play.routes()}


def replanned(play, at, **change):
    play.now = at
    with work_clock():
        play.replan(0.1, **change)
    return drivers(play)


def test_a_silent_driver_is_assumed_to_keep_to_the_plan_until_held():
    play = playing()
    assert seen(play, 26, "status") == {"a": "assumed", "b": "assumed", "c": "open"}
    play.report(driver="Anna", kind="held", at=12, until=50)
    assert seen(play, 26) == {"a": 10, "b": 60, "c": 75}


def test_the_forecast_goes_on_from_the_last_event_and_never_lies_in_the_past():
    play = playing(PARCEL, PARCEL | {"windows": [[0, 30]]}, PARCEL)
    play.report(driver="Anna", kind="done", stop="a", at=27)
    assert (seen(play, 27), seen(play, 27, "late")["b"]) == ({"a": 22, "b": 37, "c": 52}, 7)
    assert seen(play, 100) == {"a": 22, "b": 100, "c": 115}


def test_stops_may_be_done_out_of_order():
    play = playing()
    play.report(driver="Anna", kind="done", stop="c", at=35)
    assert seen(play, 35) == {"c": 30, "a": 55, "b": 70}


def test_a_driver_who_runs_late_takes_the_break_before_its_window_closes():
    play = playing(van={"breaks": [{"window": [45, 50], "duration": 20}]})
    play.report(driver="Anna", kind="done", stop="a", at=40)
    assert seen(play, 40) == {"a": 35, "b": 70, "c": 85}
    play.report(driver="Anna", kind="done", stop="b", at=80)
    assert seen(play, 80)["c"] == 90


def test_left_counts_trips_unless_it_is_said_again_at_once():
    route = {"stops": list("abc"), "reloads": [{"depot": "hub", "after": 1}]}
    play = playing(routes=[route], van={"max_trips": 2, "reload_time": 5})
    for at in (1, 2):
        play.report(driver="Anna", kind="left", at=at)
    assert seen(play, 3, "loaded") == {"a": 2, "b": 32, "c": 32}
    play.report(driver="Anna", kind="done", stop="a", at=17)
    play.report(driver="Anna", kind="left", at=40)
    assert seen(play, 40, "loaded") == {"a": 2, "b": 40, "c": 40}


def test_the_goods_of_a_driver_who_is_out_leave_the_depot_anew_and_are_served_late():
    play = playing(PARCEL, PARCEL | {"windows": [[0, 30]]}, PARCEL)
    play.report(driver="Anna", kind="out", at=16)
    assert seen(play, 20) == {"a": 10, "b": None, "c": None}
    assert replanned(play, 20) == {"Anna": "a", "Ben": "bc"}
    assert (seen(play, 20, "loaded")["b"], seen(play, 20, "late")["b"]) == (20, 10)


def test_a_driver_finishes_the_leg_and_the_others_are_served_as_little_late_as_can_be():
    play = playing(PARCEL, PARCEL, PARCEL, PARCEL | {"windows": [[0, 55]]}, routes=["abcd"])
    play.report(driver="Anna", kind="done", stop="a", at=25)
    assert replanned(play, 26) == {"Anna": "abdc"}
    assert seen(play, 26, "late")["d"] == 5


def test_no_promise_that_holds_is_broken_for_a_new_stop():
    play = playing(
        *[PARCEL | {"windows": [[0, start]]} for start in (10, 25, 40)], van={"count": 1, "names": ["Anna"]}
    )
    rush = play.additions(stops=[{"id": "x", "x": 15, "y": 5, "priority": 99, "windows": [[0, 30]]}])
    assert replanned(play, 11, added=rush) == {"Anna": "abc"}
    assert [entry.stop for entry in play.day.unassigned] == ["x"]


def test_a_failed_stop_is_tried_again_with_the_goods_that_are_still_on_board():
    play = playing()
    play.report(driver="Anna", kind="failed", stop="a", at=15)
    assert sorted(replanned(play, 15, retried=["a"])["Anna"]) == list("aabc")
    play.report(driver="Anna", kind="done", stop="a", at=70)
    play.now = 70
    assert [visit.status for visit in play.routes()[0].visits if visit.stop == "a"] == ["failed", "done"]


def test_a_delivery_waits_for_its_failed_pickup_to_be_retried():
    play = playing({}, {}, {}, shipments=[{"pickup": "a", "delivery": "c", "load": 2}])
    play.report(driver="Anna", kind="failed", stop="a", at=10)
    assert (replanned(play, 10), [entry.stop for entry in play.day.unassigned]) == ({"Anna": "ab"}, ["c"])
    assert (replanned(play, 10, retried=["a"])["Anna"][:2], play.day.unassigned) == ("aa", [])


def test_the_goods_of_a_cancelled_stop_stay_on_board():
    play = playing(PARCEL, PARCEL, {"demand": 3}, van={"count": 1, "names": ["Anna"]})
    play.now = 11
    play.day = play.day.after(cancellation(play.day, 11, ["c"]))
    offers = [play.offers({"id": "x", "x": 20, "y": 0, "pickup": load}, [(0, 99)])[0] for load in (2, 3)]
    assert [offer.possible for offer in offers] == [True, False]
    play.report(driver="Anna", kind="done", stop="a")
    with pytest.raises(ContradictionError, match="reported done"):
        cancellation(play.day, 11, ["a"])


def test_an_offer_makes_no_late_stop_later_and_moves_none_by_more_than_max_shift():
    one_van = {"count": 1, "names": ["Anna"]}
    order = {"id": "x", "x": 15, "y": 0, "service": 4}
    late = playing(
        PARCEL, PARCEL | {"windows": [[0, 20]]}, PARCEL, van=one_van, rules={"soft": {"max_late": 30}}
    )
    assert [offer.start for offer in late.offers(order, [(0, 25), (0, 99)])] == [None, 60]
    assert [playing(van=one_van).offers(order, [(0, 25)], shift)[0].start for shift in (4, 3)] == [20, None]


def test_packing_the_day_before_anyone_has_left_frees_a_vehicle():
    play = playing(routes=["ac", "b"], van={"fixed_cost": 100, "capacity": 3})
    large = {"id": "x", "x": 5, "y": 0, "demand": 3}
    assert not play.book(large)
    replanned(play, 0)
    assert play.book(large).extra_cost == 110


def cheapest_by_trying(play, stop):
    """Every gap and every new trip, with each stop's lateness limited to what it is."""
    problem = play.day.orders.problem
    plan = plan_in_force(play.day)
    late = {visit.stop: visit.late for route in plan.routes for visit in route.visits}
    rules = dict(play.day.orders.rules)
    own = [
        each.model_copy(
            update={
                "soft": (each.soft or softroute.SoftTerms()).model_copy(
                    update={"max_late": late[each.id] + 1e-7}
                )
            }
        )
        if each.id in late and each.soft is not False
        else each
        for each in problem.stops
    ]
    grown = dict(problem) | {"stops": [*own, stop | {"soft": False}]}
    base = softroute.evaluate(grown, plan.as_routes(), **rules).plan.summary.cost
    routes = [*plan.as_routes(), *(GivenRoute(vehicle=vehicle.id, stops=[]) for vehicle in problem.vehicles)]
    trials = (
        [*routes[:at], other, *routes[at + 1 :]]
        for at, route in enumerate(routes)
        for other in with_stop(route, stop["id"], problem)
    )
    found = (softroute.evaluate(grown, trial, **rules) for trial in trials)
    return min((each.plan.summary.cost - base for each in found if not each.broken), default=None)


def with_stop(route, stop, problem):
    path = list(route.stops)
    for reload in reversed(route.reloads):
        path.insert(reload.after, (reload.depot,))
    for at in range(len(path) + 1):
        begins_a_trip = path and (at == 0 or isinstance(path[at - 1], tuple))
        depots = [(depot.id,) for depot in problem.depots]
        trips = (
            [[depot, stop] for depot in depots]
            if path and at == len(path)
            else [[stop, depot] for depot in depots if begins_a_trip]
        )
        for added in ([stop], *trips):
            longer = [*path[:at], *added, *path[at:]]
            stops = [each for each in longer if isinstance(each, str)]
            reloads = [
                {"depot": each[0], "after": stops.index(longer[n + 1])}
                for n, each in enumerate(longer)
                if isinstance(each, tuple)
            ]
            yield {"vehicle": route.vehicle, "stops": stops, "reloads": reloads}


@pytest.mark.parametrize("seed", mostly_slow(range(9)))
def test_an_offer_is_the_best_of_every_insertion_and_its_booking_leaves_a_valid_plan(seed):
    play, plan, (order, *_) = played(seed, stops=7)
    # Under "longest" an evaluation retimes every route, and an offer only its own.
    rules = play.day.orders.rules.model_copy(update={"objective": ("violations", "cost")})
    plan = softroute.evaluate(play.day.orders.problem, plan.as_routes(), **dict(rules)).plan
    play = PlayedDay(play.day.orders.problem, dict(rules), plan, seed)
    play.now = -1
    window = 10 * (seed % 4), 10 * (seed % 4) + 15
    (offer,) = play.offers(order, [window])
    assert offer.extra_cost == pytest.approx(
        cheapest_by_trying(play, order | {"windows": [window]}), abs=1e-3
    )
    assert bool(play.book(order | {"windows": [window]})) == offer.possible
    booked = plan_in_force(play.day)
    assert not softroute.evaluate(
        play.day.orders.problem, booked.as_routes(), **dict(play.day.orders.rules)
    ).broken
    assert booked.summary.unassigned == plan.summary.unassigned


def test_an_order_is_booked_long_after_an_open_route_ended_with_goods_that_cannot_ride_long():
    problem = {
        "depots": [{"id": "hub", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "count": 1, "names": ["Anna"], "open_end": True, "capacity": 9}],
        "stops": [{"id": "a", "x": 10, "y": 0, "pickup": 1, "max_ride": 5}],
    }
    play = PlayedDay(problem, {}, softroute.evaluate(problem, [{"stops": ["a"]}]).plan, 0)
    play.report(driver="Anna", kind="done", stop="a", at=10)
    play.now = 30
    assert play.book({"id": "b", "x": 12, "y": 0}).driver == "Anna"


def test_goods_that_are_tried_again_from_the_van_are_not_given_up_for_an_alternative():
    far = PARCEL | {"x": 90}
    play = playing(far, PARCEL, far, routes=("ac",), relations=[{"kind": "one_of", "stops": ["a", "b"]}])
    play.report(driver="Anna", kind="failed", stop="a", at=95)
    retrying = play.day.changed(Change(at=95, retried=["a"]))
    assert [stop.id for stop in Remainder(retrying, 95).open_stops] == ["a", "c"]
