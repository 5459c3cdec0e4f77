"""The one clock of a live day: local time in, real time within, and local time out."""

from datetime import date

import pytest

import softroute
from benchmarks.days.playing import PlayedDay
from softroute.live.clock import DayClock
from softroute.live.review.actuals import actuals_of
from softroute_api.pages.today.typed import typed_time
from tests.support.problems import HUB, day

OFFICE = ["08:00", "18:00"]
NIGHT = ["22:00", "06:00"]


def clock_of(hours, on="2027-01-04", zone="Europe/Berlin"):
    problem = softroute.Problem(**day({}, depots=[HUB | {"window": hours}]))
    return DayClock.of(problem, date.fromisoformat(on), zone)


def played(hours, stop, on):
    problem = day(stop, depots=[HUB | {"window": hours}])
    return PlayedDay(
        problem, {}, softroute.evaluate(problem, [{"stops": ["a"]}]).plan, 0, on, "Europe/Berlin"
    )


@pytest.mark.parametrize(
    ("hours", "written", "number"),
    [
        (OFFICE, "10:30", 630),
        (OFFICE, "2027-01-04T09:30:00Z", 630),
        (NIGHT, "02:00", 1560),
        (["14:00", "23:59"], "00:10", 1450),
        (["00:30", "08:00"], "23:50", -10),
        (["2027-01-03T22:00", "2027-01-04T18:00"], "10:30", 2070),
        (["2027-01-04T07:00+01:00", "2027-01-04T18:00+01:00"], "2027-01-04T10:30", 630),
        (["2027-01-04T06:00Z", "2027-01-04T17:00Z"], "10:30", 570),
    ],
)
def test_a_request_may_write_a_time_in_any_way(hours, written, number):
    assert clock_of(hours).number(written, "at") == number


def test_the_edges_of_a_window_stay_on_one_date():
    assert clock_of(OFFICE).window(("00:00", "23:59"), "") == (0, 1439)
    assert clock_of(NIGHT).window(("23:00", "01:00"), "") == (1380, 1500)


def test_times_in_utc_are_written_as_local_ones():
    clock = clock_of(["2027-01-03T21:00Z", "2027-01-04T07:00Z"], zone="Australia/Sydney")
    assert (clock.times.moment(22 * 60), clock.number("09:00", "")) == ("2027-01-04 09:00", 22 * 60)


@pytest.mark.parametrize(("on", "hours"), [("2030-10-26", 9), ("2030-03-30", 7), ("2030-06-01", 8)])
def test_a_night_has_its_real_length_and_its_windows_stay_on_the_wall(on, hours):
    play = played(NIGHT, {"windows": [["04:00", "05:00"]]}, on)
    clock = play.day.clock
    (visit,) = play.routes()[0].visits
    assert (clock.working_day[1] - clock.working_day[0], clock.times.moment(visit.expected)) == (
        hours * 60,
        "04:00 (+1d)",
    )
    play.report(driver="Driver 1", kind="arrived", stop="a", at="05:10")
    assert actuals_of(play.day).stops[0].late == 10


def test_a_day_after_the_change_keeps_the_numbers_of_its_plan():
    assert clock_of(OFFICE, "2030-10-27").number("2030-10-27T10:00+01:00", "") == 600


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("10", "10:00"),
        ("9.45", "09:45"),
        ("9,50", "09:50"),
        ("1130", "11:30"),
        ("3", "15:00"),
        ("7", "07:00"),
    ],
)
def test_the_desk_reads_a_time_as_people_type_it(typed, shown):
    today = played(OFFICE, {}, "2027-01-04").day
    assert today.clock.times.moment(typed_time(today, typed, "At")) == shown


@pytest.mark.parametrize("typed", ["9.5", "25", "1175", "soon", "-3"])
def test_the_desk_does_not_guess_at_a_time(typed):
    with pytest.raises(softroute.InputError, match="is not a time"):
        typed_time(played(OFFICE, {}, "2027-01-04").day, typed, "At")
