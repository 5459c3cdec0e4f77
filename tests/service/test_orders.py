"""While orders come in: re-plans beside bookings, days that pack themselves, and orders that move."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from softroute_client import Client, RefusedError
from tests.support.days import morning, started, visits
from tests.support.deployment import until
from tests.support.problems import HUB, ONE_CELL

SCHOOL = {"id": "school", "x": 40, "y": 0, "demand": 1, "windows": [["10:00", "12:00"]]}
AFTERNOON = [("14:00", "15:00")]


def shop(client, **options):
    """A day with no orders yet, whose vans each take two."""
    vans = [{"id": "van", "count": 8, "capacity": 2}]
    problem = {"depots": [HUB | {"window": ["08:00", "18:00"]}], "vehicles": vans, "stops": []}
    return client.start_day(problem, date="2099-01-05", **options)


def book_east_and_west(day):
    """Booked one by one, each van goes both ways, for 400 in all. Two vans that go one way each drive 200."""
    for name, x in (("east", 50), ("west", -50), ("east 2", 50), ("west 2", -50)):
        day.book({"id": name, "x": x, "y": 0, "demand": 1, "windows": [["09:00", "12:00"]]})


def failed_bakery(client):
    day = started(client)
    day.report("Anna", "failed", "bakery", at="08:40")
    return day


def next_day(client, date="2099-01-06", **changes):
    return client.start_day(morning(stops=[], **changes), date=date)


def test_a_replan_takes_along_what_was_booked_moved_and_cancelled_since(client):
    day = shop(client)
    book_east_and_west(day)
    job = client.wait(day.replan(time_limit=0.2, change_cost=0))
    day.book(SCHOOL)
    day.move("east", AFTERNOON)
    day.cancel("west 2")
    day.put_in_force(job)
    after = visits(day.state())
    assert sorted(after) == ["east", "east 2", "school", "west"]
    assert (after["east"][0], after["east"][2]) == (after["east 2"][0], 14 * 60)


def test_a_day_packs_itself_and_keeps_every_window(client):
    day = shop(client, pack_every=4, pack_seconds=0.2)
    book_east_and_west(day)
    until(lambda: day.plan().summary.distance == 200)
    assert [visit.late for route in day.state().routes for visit in route.visits] == [0] * 4
    until(lambda: not any(job.label == "Packing" and job.status == "succeeded" for job in client.jobs()))


def test_packing_gives_its_slot_to_a_job_that_somebody_waits_for(server, client):
    def packing():
        return [job for job in client.jobs() if job.label == "Packing" and job.status == "running"]

    days = [shop(client, pack_every=1, pack_seconds=300) for _ in range(2)]
    for seed, day in enumerate(days):
        chance = random.Random(seed)
        day.put_in_force(client.wait(day.replan(time_limit=0.1, stops=[
            {"id": str(n), "x": chance.uniform(-40, 40), "y": chance.uniform(-40, 40)} for n in range(60)
        ])))  # fmt: skip
    until(lambda: len(packing()) == 2)
    assert server.solved(morning(), **ONE_CELL)["status"] == "succeeded"
    still_packing = packing()
    for job in still_packing:
        client.cancel(job)
    assert len(still_packing) == 2


def test_a_worker_that_is_killed_while_it_packs_loses_no_booking(platform):
    with Client(platform.url) as client:
        day = shop(client, pack_every=4, pack_seconds=1.5)
        book_east_and_west(day)
        until(lambda: any(job.label == "Packing" and job.status == "running" for job in client.jobs()))
        for slot in platform.slot_processes():
            slot.kill()
        day.book(SCHOOL)
        until(lambda: day.plan().summary.distance == 280, patience=120)
        assert len(visits(day.state())) == 5


def test_a_booking_moves_in_one_step_or_keeps_its_place(client):
    day = started(client)
    booking = day.book(SCHOOL)
    assert "/links/stops/" in booking.url
    offers = day.offers({"id": "school"}, [("08:00", "08:10"), *AFTERNOON])
    assert [(offer.possible, offer.reason) for offer in offers] == [(False, "time_window"), (True, None)]
    with pytest.raises(RefusedError) as refusal:
        day.move("school", [("08:00", "08:10")])
    assert (refusal.value.status, visits(day.state())["school"][2]) == (409, booking.start)
    moved = day.move("school", AFTERNOON)
    assert (moved.start, moved.url, visits(day.state())["school"][2]) == (14 * 60, booking.url, 14 * 60)


def test_goods_that_are_on_a_van_move_only_within_its_route(client):
    day = started(client)
    day.report("Anna", "left", at="08:00")
    assert day.move("clinic", AFTERNOON, at="08:10").driver == "Anna"


def test_days_are_found_by_their_date(client):
    wanted = next_day(client, "2098-03-04")
    next_day(client, "2098-03-05")
    assert [day.id for day in client.days(date="2098-03-04")] == [wanted.id]


def test_what_failed_goes_to_one_later_day_however_often_it_is_sent(either_server):
    with Client(either_server.url) as client:
        day = failed_bakery(client)
        others = [next_day(client), next_day(client, "2099-01-07")]
        with ThreadPoolExecutor(4) as pool:
            answers = [*pool.map(lambda other: day.carry(other, ["bakery"]), others * 2)]
        assert sorted([*visits(other.state())] for other in others) == [[], ["bakery"]]
        assert sorted((answer.booked, [no.reason for no in answer.refused]) for answer in answers) == [
            *[([], ["carried"])] * 2,
            *[(["bakery"], [])] * 2,
        ]


def test_a_stop_that_the_other_day_has_no_room_for_stays_and_may_go_elsewhere(client):
    day = failed_bakery(client)
    (refusal,) = day.carry(next_day(client, vehicles=[{"id": "bike", "capacity": 1}])).refused
    assert (refusal.stop, refusal.reason) == ("bakery", "capacity")
    assert day.carry(next_day(client)).booked == ["bakery"]
