"""Live days over HTTP."""

import io
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest
from python_calamine import CalamineWorkbook

import softroute
from benchmarks.generated import scattered
from softroute_api import chores
from softroute_client import Client, RefusedError
from softroute_store.days import log as stored_days
from tests.support.days import morning, started, visits
from tests.support.deployment import SOFTROUTE, free_port, until
from tests.support.in_process import InProcess
from tests.support.problems import ONE_CELL
from tests.support.webhooks import WEBHOOK_SETTINGS

ORDER = {"id": "school", "x": 40, "y": 0, "demand": 1}


def refusal_of(call, *given, **named):
    with pytest.raises(RefusedError) as refusal:
        call(*given, **named)
    return refusal.value.status, refusal.value.faults[0].path, str(refusal.value)


def replanned(client, day, **asked):
    return client.wait(day.replan(**{"time_limit": 0.2} | asked))


def test_a_day_that_goes_wrong_is_replanned_and_outlives_its_jobs(either_server):
    with Client(either_server.url) as client:
        day = started(client)
        day.report("Anna", "done", "bakery", at="08:40")
        day.report("Anna", "out", at="08:45")
        job = replanned(client, day, at="08:50", stops=[ORDER])
        assert visits(day.state(at="08:50"))["clinic"] == ("Anna", "open", None)
        assert visits(day.state(at="08:50", with_job=job))["clinic"] == ("Ben", "open", 650)
        assert [day.put_in_force(job).revision for _ in range(2)] == [2, 2]
        for instance in [*client.instances()][:2]:
            client.delete_instance(instance)
        assert [route.revision for route in day.state().routes] == [2, 2]
        assert (len(day.problem()["stops"]), day.plan().summary.unassigned) == (5, 0)
        assert all(day.export(format) for format in ("csv", "xlsx", "geojson", "vrplib"))
        day.delete()
        assert refusal_of(day.state)[0] == 404


def test_a_shop_starts_with_no_stops_and_books_once_for_each_key(client):
    day = client.start_day(morning(stops=[]), date="2099-01-05", objective=["cost"])
    assert (day.problem()["stops"], day.plan().routes, day.state().routes) == ([], [], [])
    assert day.state(with_job=replanned(client, day)).unassigned == []
    offers = day.offers(ORDER, [("08:00", "08:30"), ("09:00", "10:00")])
    assert [(each.possible, each.extra_cost, each.driver, each.start) for each in offers] == [
        (False, None, None, None),
        (True, 80, "Anna", 540),
    ]
    order = ORDER | {"id": "A/1", "windows": [["09:00", "10:00"]]}
    assert {day.book(order, idempotency_key="one").revision for _ in range(2)} == {2}
    assert refusal_of(day.book, ORDER, idempotency_key="one")[:2] == (422, "Idempotency-Key")
    assert refusal_of(day.book, order)[:2] == (422, "stop.id")
    assert not softroute.evaluate(day.problem(), day.plan().as_routes()).broken
    day.cancel("A/1")
    assert (day.state().revision, day.problem()["stops"], day.book(order).driver) == (3, [], "Anna")


def test_a_problem_with_stops_is_solved_first(client):
    days = [client.start_day(morning(), idempotency_key="monday", **ONE_CELL) for _ in range(2)]
    assert (days[0].id, len(visits(days[0].state(at=0)))) == (days[1].id, 4)


@pytest.fixture(scope="module")
def untouched(server):
    with Client(server.url) as client:
        yield started(client)


@pytest.mark.parametrize(
    ("part", "body", "path", "cause"),
    [
        ("events", {"driver": "Carl", "kind": "left"}, "driver", 'no "Carl"'),
        ("events", {"driver": "Anna", "kind": "done", "stop": "zoo"}, "stop", 'no "zoo"'),
        ("events", {"driver": "Anna", "kind": "done", "stop": "mill"}, "stop", "another driver's"),
        ("events", {"driver": "Anna", "kind": "done"}, "", "needs stop"),
        ("events", {"driver": "Anna", "kind": "left", "until": 5}, "", "takes no until"),
        ("events", {"driver": "Anna", "kind": "held", "at": "10:00", "until": "09:00"}, "until", "before at"),
        ("events", {"driver": "Anna", "kind": "left", "at": "soon"}, "at", "not a time"),
        ("events", {"driver": "Anna", "kind": "left", "at": 1798000000}, "at", "more than a day"),
        ("offers", {"stop": {"id": "x"}, "windows": [[1, 2]]}, "stop", "no position"),
        (
            "events",
            {"driver": "Anna", "kind": "left", "at": "0001-01-01T00:00+14:00"},
            "at",
            "more than a day",
        ),
        ("events", {"driver": "Anna", "kind": "left", "at": "08:00", "trip": 2}, "trip", "no trip 2"),
        ("bookings", {"stop": ORDER, "at": "2100-01-05T08:00"}, "at", "more than a day"),
        ("offers", {"stop": 7}, "stop", "object"),
        ("offers", {"stop": ORDER | {"demand": [1, 2]}}, "stop.demand", "kind of load"),
        ("offers", {"stop": ORDER, "windows": [["10:00", "09:00"]]}, "windows[0]", "before it starts"),
        (
            "offers",
            {"stop": ORDER | {"windows": [[1, 2]]}, "windows": [[1, 2]]},
            "stop.windows",
            "not in both",
        ),
        ("bookings", {"stop": ORDER | {"windows": [["noon", 2]]}}, "stop.windows", "not a time"),
        ("replans", {"add": {"stops": [ORDER | {"servce": 1}]}}, "add.stops[0].servce", '"service"'),
        ("replans", {"add": {"vehicles": [{"id": "van"}]}}, "add.vehicles[0].id", "already"),
        ("replans", {"cancel": ["zoo"]}, "cancel[0]", "no stop"),
        ("replans", {"retry": ["mill"]}, "retry[0]", "has not failed"),
        ("replans", {"workflow": "tradeoff"}, "", "solve"),
    ],
)
def test_what_cannot_be_true_is_refused_with_its_cause_and_changes_nothing(
    server, untouched, part, body, path, cause
):
    answer = server.http.post(f"/v1/days/{untouched.id}/{part}", json=body)
    fault = answer.json()["errors"][0]
    assert (answer.status_code, fault["path"], cause in fault["message"]) == (422, path, True), fault
    assert (untouched.events(), untouched.state().revision) == ([], 1)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({}, "give one of"),
        ({"job_id": "1", "time_limit": 1}, "goes with a problem"),
        ({"job_id": "1", "time_zone": "../Mars"}, "no time zone"),
        ({"job_id": "1", "date": "31.1.2027"}, "no date"),
        ({"problem": {"depots": [{"id": "hub"}]}}, "no position"),
    ],
)
def test_a_day_that_cannot_start_is_refused(server, body, cause):
    answer = server.http.post("/v1/days", json=body)
    assert (answer.status_code, [cause in fault["message"] for fault in answer.json()["errors"]]) == (
        422,
        [True],
    )


def test_a_day_with_a_matrix_of_its_own_is_replanned_but_takes_no_new_stop(client):
    problem = {
        "depots": [{"id": "hub"}],
        "stops": [{"id": "a"}, {"id": "b"}],
        "travel": {"durations": [[0, 5, 9], [5, 0, 4], [20, 20, 0]]},
    }
    day = client.start_day(problem, **ONE_CELL)
    day.report("Driver 1", "done", "a", at=7)
    day.put_in_force(replanned(client, day))
    assert visits(day.state())["b"] == ("Driver 1", "open", 11)
    day.cancel("b")
    assert day.problem()["travel"]["durations"] == [[0, 5], [5, 0]]
    assert "no legs to a new stop" in refusal_of(day.book, {"id": "c"})[2]


def test_an_event_counts_once_and_not_at_all_once_it_is_taken_back(server, client):
    day = started(client)
    event = {"id": "a/1", "at": "08:50", "driver": "Anna", "kind": "done", "stop": "bakery"}
    assert [server.http.post(f"/v1/days/{day.id}/events", json=event).status_code for _ in range(2)] == [
        201,
        200,
    ]
    assert visits(day.state())["clinic"] == ("Anna", "open", 550)
    day.take_back("a/1")
    assert server.http.post(f"/v1/days/{day.id}/events", json=event).status_code == 200
    assert (day.events(), refusal_of(day.take_back, "a/1")[0]) == ([], 404)


@pytest.mark.parametrize(
    ("since", "cause"),
    [
        (lambda day: day.report("Ben", "done", "mill", at="08:41"), None),
        (lambda day: day.report("Ben", "held", at="08:41", until="09:30"), None),
        (lambda day: day.report("Anna", "done", "clinic", at="08:34"), 'has reported "clinic"'),
        (lambda day: day.report("Ben", "out", at="08:41"), "dropped out"),
        (lambda day: day.book(ORDER, at="08:41"), None),
        (lambda day: day.take_back("out"), "taken back"),
    ],
)
def test_a_replan_is_refused_only_if_something_since_contradicts_it(client, since, cause):
    day = started(client)
    day.report("Anna", "out", at="08:35", id="out")
    job = replanned(client, day, at="08:36", **ONE_CELL)
    since(day)
    if cause:
        status, _, message = refusal_of(day.put_in_force, job)
        assert (status, cause in message) == (409, True)
    else:
        assert visits(day.put_in_force(job))["clinic"][0] == "Ben"


def test_a_van_that_has_left_with_the_old_load_contradicts_a_new_one(client):
    day = started(client)
    job = replanned(client, day, at="07:00", stops=[ORDER])
    day.report("Anna", "left", at="08:00")
    assert "left with other goods" in refusal_of(day.put_in_force, job)[2]


def test_a_report_from_before_a_stop_was_taken_away_still_counts(client):
    day = started(client)
    day.report("Anna", "out", at="08:35")
    day.put_in_force(replanned(client, day, at="08:40"))
    assert refusal_of(day.report, "Anna", "done", "clinic", at="08:41")[0] == 422
    day.report("Anna", "done", "clinic", at="08:34")
    assert visits(day.state())["clinic"][:2] == ("Anna", "done")
    assert refusal_of(day.report, "Ben", "done", "clinic", at="11:00")[0] == 409


def test_actuals_hold_only_the_times_that_reports_tell(client):
    day = started(client)
    for kind, stop, at in (
        ("left", None, "08:00"),
        ("arrived", "bakery", "08:36"),
        ("done", "bakery", "08:51"),
        ("failed", "clinic", "09:15"),
    ):
        day.report("Anna", kind, stop, at=at, note="=1+1" if kind == "failed" else None)
    actuals = day.actuals()
    told = [(each.late, each.service, each.planned_travel, each.travel) for each in actuals.stops[:3]]
    assert told == [(6, 15, 30, 36), (0, None, 20, None), (None, None, 30, None)]
    assert (actuals.on_time_share, actuals.drivers[0].failed) == (0.5, 1)
    rows = (
        CalamineWorkbook.from_filelike(io.BytesIO(day.export_actuals("xlsx")))
        .get_sheet_by_name("By stop", load_merged_cells=False)
        .to_python()
    )
    assert (rows[5][:5], rows[6][-3]) == (["bakery", "Anna", "done", "08:30", "08:36"], "=1+1")
    assert b"'=1+1" in day.export_actuals("csv")


def test_a_drivers_link_writes_only_that_drivers_events_and_not_too_many(server, client, monkeypatch):
    monkeypatch.setattr(stored_days, "MOST_REPORTS_A_MINUTE", 2)
    day = started(client)
    links = day.links()
    day.report("Ben", "left", at="08:00", id="bens")
    taps = [
        {"id": "1", "kind": "done", "stop": "mill"},
        {"id": "2", "kind": "left", "driver": "Ben"},
        {"id": "3", "kind": "back", "event": "bens"},
        *({"id": name, "kind": "left"} for name in "4456"),
    ]
    statuses = [server.http.post(f"{links.drivers[0].url}/taps", json=tap).status_code for tap in taps]
    assert statuses == [422, 422, 204, 204, 204, 204, 429]
    assert sorted(event.driver for event in day.events()) == ["Anna", "Anna", "Ben"]
    as_a_driver = links.stops[0].url.replace("/stops/", "/drivers/")
    assert (server.http.post(f"{as_a_driver}/taps", json=taps[3]).status_code, day.links()) == (404, links)
    day.end_links()
    assert {server.http.get(link.url).status_code for link in (*links.drivers, *links.stops)} == {404}
    assert day.links() != links


def test_a_customers_link_says_nothing_of_others(server, client):
    day = started(client)
    day.report("Anna", "failed", "bakery", at="08:40", note="rude")
    pages = {link.stop: server.http.get(link.url).text for link in day.links().stops}
    assert re.search(r"between <span>08:\d\d and 09:\d\d", pages["clinic"])
    assert "could not finish" in pages["bakery"]
    assert not re.search("rude|Anna|mill|shop", pages["bakery"] + pages["clinic"])


def test_old_days_are_pruned_and_those_to_come_are_not(server, client):
    old, coming = (started(client, date=date) for date in ("2020-01-06", "2099-01-05"))
    server.sql("UPDATE days SET changed_at = 0 WHERE id IN (:old, :coming)", old=old.id, coming=coming.id)
    server._stores[0].prune(10**9 / 10)
    assert (refusal_of(old.state)[0], coming.state().revision) == (404, 1)


@pytest.mark.parametrize("cluster", ["postgresql"], indirect=True)
def test_two_api_processes_never_overbook_and_a_killed_one_loses_nothing(platform):
    port = free_port()
    second = platform.launch("second api", *SOFTROUTE, "api", f"--port={port}")
    problem = morning(stops=[])
    problem["vehicles"][0] |= {"capacity": 10, "max_trips": 1}
    with (
        Client(platform.url) as client,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as other,
    ):
        until(lambda: other.get("/readyz").is_success)
        day = client.start_day(problem, date="2099-01-05")
        for http in (platform.http, other):
            http.post(f"/v1/days/{day.id}/offers", json={"stop": ORDER}).raise_for_status()
        acknowledged = {"bookings": set(), "events": set()}

        def send(number):
            name = str(number)
            bodies = {
                "bookings": {"stop": ORDER | {"id": name, "y": number}},
                "events": {"id": name, "driver": "Anna", "kind": "held", "at": 0, "until": 1},
            }
            for part, body in bodies.items():
                with suppress(httpx.TransportError):
                    status = (
                        (other if number % 2 else platform.http)
                        .post(f"/v1/days/{day.id}/{part}", json=body)
                        .status_code
                    )
                    assert status in (201, 409)
                    acknowledged[part].update([name] if status == 201 else [])
            if len(acknowledged["bookings"]) >= 14 and number % 2:
                second.kill()

        with ThreadPoolExecutor(8) as clients:
            list(clients.map(send, range(60)))
        assert second.wait(10) == -9
        served = {visit.stop for route in day.plan().routes for visit in route.visits}
        assert (len(served), acknowledged["bookings"] <= served) == (20, True)
        assert acknowledged["events"] <= {event.id for event in day.events()}
        assert not softroute.evaluate(day.problem(), day.plan().as_routes()).broken


@pytest.mark.parametrize("name", ["..", ".", "a/../..", "?x#"])
def test_an_id_never_changes_the_route_that_is_called(client, name):
    day = started(client)
    assert [refusal_of(call, name)[0] for call in (day.cancel, day.take_back)] == [404, 404]
    day.book(ORDER | {"id": name}, at="07:00")
    day.report("Anna", "left", at="08:00", id=name)
    day.take_back(name)
    day.cancel(name, at="07:00")
    assert (day.events(), sorted(visits(day.state()))) == ([], ["bakery", "clinic", "mill", "shop"])


@pytest.mark.parametrize("name", ["..", "", "x/../../days"])
def test_an_id_that_is_a_path_is_refused_before_any_request(client, name):
    with pytest.raises(softroute.InputError, match="cannot be the id"):
        client.delete_job(name)


@pytest.mark.slow
def test_a_day_is_started_though_its_solve_outlasts_every_request(server):
    with Client(server.url, timeout=1.5, retries=0) as client:
        day = client.start_day(scattered(60, 1), time_limit=3)
        assert len(visits(day.state(at=0))) == 60


def test_a_day_takes_its_zone_from_its_times_or_else_from_the_server():
    dated = morning(
        stops=[], depots=[{"id": "hub", "x": 0, "y": 0, "window": ["2099-01-05T08:00+10:00", 2000]}]
    )
    with InProcess(time_zone="Europe/Lisbon") as server, Client(server.url) as client:
        days = [client.start_day(problem).state() for problem in (dated, morning(stops=[]))]
    assert ([day.time_zone for day in days], days[0].date) == (["+10:00", "Europe/Lisbon"], "2099-01-05")


def test_a_day_whose_options_cannot_be_read_is_refused_and_stops_no_other(monkeypatch):
    monkeypatch.setattr(chores, "_BETWEEN_LOOKS", 0.05)
    looked_at = []
    monkeypatch.setattr(chores, "_is_running", looked_at.append)
    with InProcess(**WEBHOOK_SETTINGS) as server, Client(server.url) as client:
        spoilt, sound = (started(client, webhook="http://127.0.0.1:9/") for _ in range(2))
        server.sql(
            "UPDATE days SET options = :text WHERE id = :id", text='{"max_vehicles": "one"}', id=spoilt.id
        )
        server._api.config.app.state.services.warm_days._by_team.clear()
        looked_at.clear()
        assert refusal_of(spoilt.book, ORDER)[0] == 500
        until(lambda: len(looked_at) > 3)
        assert (len([*client.days()]), sound.state().revision, server.get("/v1/variation")["days"]) == (
            2,
            1,
            0,
        )
