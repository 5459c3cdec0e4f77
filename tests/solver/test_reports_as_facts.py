"""Only reports are facts, and a change to a live day does no more than it says."""

import pytest

from softroute.live.orders.cancelling import cancellation
from softroute.live.reports.checking import set_aside_warnings, tapped_event
from softroute.live.review.actuals import actuals_of
from softroute.model.live import EventRequest
from tests.solver.test_live_day import PARCEL, playing, replanned, seen

ONE_VAN = {"count": 1, "names": ["Anna"]}
LUNCH = {"breaks": [{"window": [15, 60], "duration": 30, "owed_after": 0}]}
TWO_TRIPS = {"stops": list("abc"), "reloads": [{"depot": "hub", "after": 2}]}


def told(play, *events):
    for kind, stop, at, *until in events:
        play.report(driver="Anna", kind=kind, stop=stop, at=at, until=next(iter(until), None))
    return play


def cancel(play, at, stop):
    play.now = at
    play.day = play.day.after(cancellation(play.day, at, [stop]))


def test_a_failed_stop_had_no_service_and_a_done_one_began_no_sooner_than_the_van_could_come():
    play = told(playing(*[{"service": 90}] * 3), ("left", None, 0), ("failed", "a", 50), ("done", "b", 70))
    assert [(stop.actual, stop.estimated) for stop in actuals_of(play.day).stops[:2]] == [
        (50, False),
        (60, True),
    ]


def test_a_hold_delays_an_estimated_start():
    play = told(playing(), ("left", None, 0), ("held", None, 0, 30), ("done", "a", 42))
    assert seen(play, 42)["a"] == 40


@pytest.mark.parametrize(
    ("between", "arrives", "is_taken"),
    [
        ([], 54, False),
        ([], 55, True),
        ([("held", None, 15, 45)], 55, False),
        ([("break", None, 15, 45)], 50, True),
        ([("break", None, 15, 25)], 35, False),
        ([("break", None, 15, 45)], 30, False),
    ],
)
def test_a_break_counts_if_it_is_reported_or_its_whole_length_is_left_over(between, arrives, is_taken):
    play = playing(PARCEL, PARCEL, van=LUNCH, routes=["ab"])
    told(play, ("arrived", "a", 10), ("done", "a", 15), *between, ("arrived", "b", arrives))
    play.now = arrives
    assert play.routes()[0].back == arrives + 5 + 20 + (0 if is_taken else 30)


@pytest.mark.parametrize("begins", [15, 20])
def test_a_break_that_is_going_on_holds_the_van_and_is_not_taken_twice(begins):
    play = told(playing(van=LUNCH), ("done", "a", 15), ("break", None, begins, begins + 30))
    assert seen(play, 25) == {"a": 10, "b": 55, "c": 70}
    assert (play.routes()[0].status, replanned(play, 25), seen(play, 25)["c"]) == (
        "on_break",
        {"Anna": "abc"},
        70,
    )


def test_a_reported_rest_stands_for_the_planned_one():
    play = playing(van={"rests": [{"after_driving": 50, "duration": 45}]})
    told(play, ("done", "a", 15), ("break", None, 15, 60))
    play.now = 20
    assert play.routes()[0].back == 120


def test_events_at_one_moment_count_in_the_order_received():
    for kinds in (["done", "failed"], ["failed", "done"]):
        play = playing()
        play._ids = iter("ba")
        assert seen(told(play, *((kind, "a", 20) for kind in kinds)), 20, "status")["a"] == kinds[1]


@pytest.mark.parametrize(
    "events",
    [
        [("arrived", "a", 10), ("left", None, 11)],
        [("arrived", "a", 10), ("left", None, 10)],
        [("left", None, 0), ("done", "a", 15), ("left", None, 16)],
        [("left", None, 0), ("left", None, 16)],
    ],
)
def test_a_left_that_is_late_or_repeated_begins_no_second_trip(events):
    play = told(playing(routes=[TWO_TRIPS], van={"max_trips": 2}), *events)
    assert seen(play, 20, "loaded")["c"] >= 50


def test_a_left_that_names_its_trip_counts_for_that_one_alone():
    play = told(playing(routes=[TWO_TRIPS], van={"max_trips": 2}), ("done", "a", 15), ("done", "b", 30))
    play.report(driver="Anna", kind="left", at=60, trip=1)
    assert seen(play, 60, "loaded_estimated")["c"]
    play.report(driver="Anna", kind="left", at=61, trip=2)
    assert (seen(play, 61, "loaded")["c"], seen(play, 61, "loaded_estimated")["c"]) == (61, False)


def test_the_actuals_remember_the_first_promise():
    play = told(playing(), ("held", None, 0, 100))
    replanned(play, 1, change_cost=1000)
    first = next(stop for stop in actuals_of(play.day).stops if stop.stop == "b")
    assert (first.first_planned, first.planned > 100) == (25, True)


def waiting_for_the_afternoon():
    return playing(PARCEL | {"windows": [[810, 900]]}, PARCEL, routes=["ab"], van=ONE_VAN)


def test_a_cancellation_a_replan_and_a_booking_leave_a_waiting_drivers_departure_alone():
    plays = [waiting_for_the_afternoon() for _ in range(2)]
    cancel(plays[0], 540, "a")
    replanned(plays[1], 540, cancelled=["a"])
    for play in plays:
        booking = play.book({"id": "x", "x": 30, "y": 0})
        replanned(play, 541, added=play.additions(stops=[{"id": "y", "x": 5, "y": 0}]))
        assert (booking.leaves_earlier, seen(play, 541, "loaded")["b"]) == (None, 800)


def test_a_booking_that_needs_an_earlier_departure_names_it_and_all_that_moves():
    play = waiting_for_the_afternoon()
    play.now = 540
    booking = play.book({"id": "x", "x": 5, "y": 0, "windows": [[600, 700]]})
    assert dict(booking.leaves_earlier) == {"driver": "Anna", "was": 800, "expected": 695}
    later = play.book({"id": "y", "x": 15, "y": 0, "service": 95, "windows": [[820, 820]]})
    assert [(move.stop, move.was, move.expected) for move in later.moved] == [("b", 825, 920)]


def test_no_limit_on_violations_drops_goods_that_are_on_board():
    stops = [PARCEL | {"windows": [[start, start]]} for start in (10, 25, 40)]
    play = told(playing(*stops, rules={"soft": {"max_late": 20}, "max_violations": 0}), ("left", None, 5))
    assert (replanned(play, 6), list(play.day.unassigned)) == ({"Anna": "abc"}, [])


@pytest.mark.parametrize("goods", [{"release": 11}, {"max_ride": 500}])
def test_goods_without_a_size_still_need_a_trip_that_is_yet_to_leave(goods):
    play = told(playing(), ("left", None, 0))
    play.now = 12
    assert play.book({"id": "x", "x": 25, "y": 0, **goods}).driver == "Ben"


def test_a_collection_on_board_keeps_its_ride_back():
    play = told(playing({"pickup": 1, "max_ride": 35}, {}, routes=["ab"], van=ONE_VAN), ("done", "a", 10))
    play.now = 10
    offers = [play.offers({"id": "x", "x": x, "y": 0}, [(0, 999)])[0].possible for x in (22, 23)]
    assert offers == [True, False]


def test_an_assumed_or_begun_stop_can_be_cancelled_and_its_reports_are_kept():
    play = playing()
    cancel(play, 11, "a")
    told(play, ("arrived", "b", 25))
    cancel(play, 26, "b")
    assert (list(seen(play, 26)), [event.set_aside for event in play.day.events.values()]) == (
        ["c"],
        ["cancelled"],
    )


def test_a_report_of_a_cancelled_order_is_kept_and_never_passes_to_the_next_with_its_id():
    play = playing()
    cancel(play, 0, "c")
    play.now = 0
    play.book({"id": "c", "x": 31, "y": 0})
    tap = EventRequest(driver="Anna", kind="done", stop="c", at=45)
    play.day = play.day.after(tapped_event(play.day, tap, "tap", order=0))
    assert seen(play, 0, "status")["c"] == "open"
    assert [warning.code for warning in set_aside_warnings(play.day)] == ["reported_but_cancelled"]
