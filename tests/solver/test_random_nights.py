"""Random nights across midnight and a change of the clocks, with reports that come late and out of order."""

import random
from datetime import timedelta
from itertools import pairwise

import pytest

import softroute
from benchmarks.days.playing import PlayedDay
from softroute.live.day import ContradictionError
from softroute.live.orders.cancelling import cancellation
from softroute.live.reports.checking import tapped_event
from softroute.model.live import EventRequest
from tests.solver.test_random_days import SLACK, carriers_of, visits_of
from tests.support.problems import HUB, mostly_slow
from tests.support.work_clock import work_clock

NIGHTS = "2030-10-26", "2030-03-30", "2030-06-01"


def order(draw, name):
    opens = draw.choice([22, 23, 0, 1, 3, 4])
    window = [f"{opens:02}:00", f"{(opens + draw.choice([4, 5])) % 24:02}:00"]
    return {"id": name, "x": draw.randint(-25, 25), "y": draw.randint(-25, 25), "demand": 1, "service": 8} | {
        "windows": [window]
    }


def night(seed):
    draw = random.Random(seed)
    van = {"id": "van", "count": 3, "capacity": 4, "max_trips": 3, "reload_time": 10}
    van["breaks"] = [{"window": ["00:30", "01:45"], "duration": 20}]
    problem = {
        "depots": [HUB | {"window": ["22:00", "10:00"]}],
        "vehicles": [van],
        "stops": [order(draw, f"s{number}") for number in range(12)],
    }
    with work_clock():
        plan = softroute.solve(problem, time_limit=0.05, parallel=1)
    return PlayedDay(problem, {}, plan, seed, NIGHTS[seed % 3], "Europe/Berlin")


class Phones:
    """They write each time as a local date with its offset, and some taps wait for a signal."""

    def __init__(self, play):
        self.play = play
        self.made = {}
        self.waiting = []

    def tap_until(self, end):
        day = self.play.day
        for event in self.play.events_until(end, [0, 0, 4, 15], failing=0.1):
            if event["driver"] not in {tap["driver"] for tap in self.waiting}:
                name = f"tap {len(self.made)}"
                self.made[name] = event | {"id": name, "order": day.order_number(event.get("stop", ""))}
        self.waiting = [tap for name, tap in self.made.items() if name not in day.events]

    def send(self, drivers):
        clock = self.play.day.clock
        for tap in self.play.random.sample(self.waiting, len(self.waiting)):
            if tap["driver"] in drivers:
                self.waiting.remove(tap)
                at = (clock.origin + timedelta(minutes=tap["at"])).astimezone(clock.zone).isoformat()
                request = EventRequest(**{key: tap[key] for key in tap.keys() - {"order"}} | {"at": at})
                self.play.day = self.play.day.after(
                    tapped_event(self.play.day, request, tap["id"], tap["order"])
                )


def change_something(play, number):
    still_open = [visit.stop for _, visit in visits_of(play) if visit.status in ("open", "assumed")]
    if still_open and play.random.random() < 0.4:
        stop = play.random.choice(still_open)
        try:
            play.day = play.day.after(cancellation(play.day, play.now, [stop]))
            play.book(order(play.random, stop))
        except ContradictionError:
            pytest.fail(f"{stop} had no report, and could not be cancelled")
    play.book(order(play.random, f"new{number}"))
    if play.random.random() < 0.5:
        with work_clock():
            play.replan(0.03)


def assert_nothing_starts_before_the_van_could_come(play):
    index = play.day.orders.index
    for route in play.routes():
        for before, visit in pairwise(route.visits):
            places = (index.stop_numbers[each.stop] for each in (before, visit))
            free = before.until if before.until is not None else before.expected
            earliest = min(free + index.leg(0, *places).duration, visit.until or float("inf"))
            assert not visit.estimated or visit.expected + SLACK >= earliest


@pytest.mark.parametrize("seed", mostly_slow(range(12)))
def test_a_random_night(seed):
    play = night(seed)
    phones = Phones(play)
    play.now = 21 * 60
    for number in range(8):
        end = play.now + play.random.randint(50, 80) + 0.37
        phones.tap_until(end)
        play.now = end
        phones.send({driver for driver in play.day.drivers if play.random.random() < 0.7})
        carriers = carriers_of(play)
        orders = {stop: play.day.order_number(stop) for stop in carriers}
        change_something(play, number)
        drivers = {visit.stop: route.driver for route, visit in visits_of(play)}
        kept = [stop for stop in carriers if play.day.order_number(stop) == orders[stop]]
        assert [drivers.get(stop) for stop in kept] == [carriers[stop] for stop in kept]
        assert_nothing_starts_before_the_van_could_come(play)
    phones.send(play.day.drivers)
    stored = {name: (e.driver, e.kind, e.stop, pytest.approx(e.at)) for name, e in play.day.events.items()}
    assert stored == {
        name: (t["driver"], t["kind"], t.get("stop"), t["at"]) for name, t in phones.made.items()
    }
    assert len(stored) > 12
    reported = {(route.driver, v.stop) for route, v in visits_of(play) if v.status in ("done", "failed")}
    assert reported == {(e.driver, e.stop) for e in play.day.counted_events if e.kind in ("done", "failed")}
