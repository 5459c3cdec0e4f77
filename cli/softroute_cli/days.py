"""The commands for live days: `softroute day ...`."""

from itertools import islice
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from softroute.formats.json_text import parse_json
from softroute.formats.limits import IN_PROCESS
from softroute.formats.text import number_or_json
from softroute.model.live import Kind
from softroute.model.times import TimeWriter, zone_named
from softroute_cli import output
from softroute_cli.errors import CommandError
from softroute_cli.flags import AsJson, OutputFlags, RuleFlags, with_groups
from softroute_cli.remote import Server, watched
from softroute_client import Day, JobFailedError, LiveDay

app = typer.Typer(no_args_is_help=True, help="Book into a plan in force, report on it and re-plan it.")

DayId = Annotated[str, typer.Argument(metavar="DAY", help="A day's id.")]
At = Annotated[str | None, typer.Option(help="The moment to speak of, such as 10:30. By default now.")]
Order = Annotated[str, typer.Argument(metavar="STOP", help="The stop as JSON, or a JSON file.")]
MaxShift = Annotated[float | None, typer.Option(help="No other start moves by more than this.")]
Seconds = Annotated[float | None, typer.Option(help="Seconds; 10, unless given.")]


@app.command()
@with_groups
def start(
    source: Annotated[
        str, typer.Argument(help="A job's id, or a JSON file of a problem, which may lack stops.")
    ],
    server: Server,
    rules: RuleFlags,
    label: Annotated[str | None, typer.Option(help="Shown in lists.")] = None,
    date: Annotated[str | None, typer.Option(help="Such as 2027-01-31. By default today.")] = None,
    time_zone: Annotated[
        str | None, typer.Option(help="Such as Europe/Berlin. By default the server's.")
    ] = None,
    webhook: Annotated[str | None, typer.Option(help="A URL to tell what happens.")] = None,
    pack_every: Annotated[int | None, typer.Option(help="Re-plan by itself after so many bookings.")] = None,
    time_limit: Seconds = None,
) -> None:
    """Put a plan in force. Prints the day's id."""
    given = _json(source) if Path(source).is_file() else source
    about: dict[str, Any] = {
        "label": label,
        "date": date,
        "time_zone": time_zone,
        "webhook": webhook,
        "pack_every": pack_every,
        "time_limit": time_limit,
    }
    with server.client() as client:
        print(client.start_day(given, **about | rules.for_a_server()).id)


@app.command("list")
@with_groups
def list_days(
    server: Server, limit: Annotated[int, typer.Option(min=1)] = 50, as_json: AsJson = False
) -> None:
    """List days, newest first."""
    with server.client() as client:
        days = [*islice(client.days(), limit)]
    if as_json:
        output.print_json(days)
    else:
        output.print_table(
            ("Day", "Date", "Label", "Revision"), ((d.id, d.date, d.label or "", d.revision) for d in days)
        )


@app.command()
@with_groups
def show(
    day: DayId,
    server: Server,
    at: At = None,
    with_job: Annotated[str | None, typer.Option("--with", help="A re-plan's job, to see its day.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show each driver's stops, with their real or expected times."""
    with server.client() as client:
        live = client.day(day)
        _print_day(live, live.state(at=at, with_job=with_job), as_json)


@app.command()
@with_groups
def plan(day: DayId, server: Server, out: OutputFlags) -> None:
    """Export the plan in force, by default as JSON."""
    format = out.chosen_format() or "json"
    with server.client() as client:
        live = client.day(day)
        output.write_file(
            live.plan().model_dump_json().encode() if format == "json" else live.export(format), out.output
        )


@app.command()
@with_groups
def offers(
    day: DayId,
    stop: Order,
    server: Server,
    window: Annotated[list[str] | None, typer.Option(help="Such as 10:00-12:00. Give one for each.")] = None,
    at: At = None,
    max_shift: MaxShift = None,
    as_json: AsJson = False,
) -> None:
    """Say in which windows a stop could be served, and at what cost."""
    with server.client() as client:
        live = client.day(day)
        windows = [*map(_window, window)] if window else None
        found = live.offers(_json(stop), windows, at=_time(at), max_shift=max_shift)
        if as_json:
            output.print_json(found)
            return
        times = _times(live)
    rows = (
        (
            times.window(each.window) if each.window else "any",
            each.driver or f"no room ({each.reason})",
            _moment(times, each.start),
            each.extra_cost or "",
        )
        for each in found
    )
    output.print_table(("Window", "Driver", "Start", "Extra cost"), rows)


@app.command()
@with_groups
def book(
    day: DayId,
    stop: Order,
    server: Server,
    at: At = None,
    max_shift: MaxShift = None,
    as_json: AsJson = False,
) -> None:
    """Add a stop where it costs least. Fails if there is no room."""
    with server.client() as client:
        live = client.day(day)
        booking = live.book(_json(stop), at=_time(at), max_shift=max_shift)
        output.warn(booking.warnings)
        if as_json:
            output.print_json(booking)
        else:
            output.say(f"{booking.driver} serves it at {_times(live).moment(booking.start)}.")


@app.command()
@with_groups
def move(
    day: DayId,
    stop: Annotated[str, typer.Argument(help="Its id.")],
    window: Annotated[str, typer.Argument(help="Such as 10:00-12:00.")],
    server: Server,
    at: At = None,
) -> None:
    """Move a booked stop to another window. If there is no room, it fails and the stop keeps its place."""
    with server.client() as client:
        live = client.day(day)
        booking = live.move(stop, [_window(window)], at=_time(at))
        output.say(f"{booking.driver} serves it at {_times(live).moment(booking.start)}.")


@app.command()
@with_groups
def carry(day: DayId, to: Annotated[str, typer.Argument(help="The other day's id.")], server: Server) -> None:
    """Book all that failed or was not served into another day."""
    with server.client() as client:
        carried = client.day(day).carry(to)
    rows = [
        *((stop, "It is booked.") for stop in carried.booked),
        *((e.stop, e.detail) for e in carried.refused),
    ]
    output.print_table(("Stop", "Outcome"), rows)


@app.command()
@with_groups
def cancel(
    day: DayId, stop: Annotated[str, typer.Argument(help="Its id.")], server: Server, at: At = None
) -> None:
    """Take a stop that is still open out of the day."""
    with server.client() as client:
        client.day(day).cancel(stop, at=at)


@app.command()
@with_groups
def report(
    day: DayId,
    driver: Annotated[str, typer.Argument(help="As `show` names them.")],
    kind: Annotated[Kind, typer.Argument(help="What the driver has done.")],
    server: Server,
    stop: Annotated[str | None, typer.Argument(help="Where, for arrived, done and failed.")] = None,
    at: At = None,
    until: Annotated[
        str | None, typer.Option(help="For held and break: when the driver can move on.")
    ] = None,
    note: Annotated[str | None, typer.Option(help="Any text.")] = None,
    id: Annotated[str | None, typer.Option(help="Reporting again with the same one changes nothing.")] = None,
) -> None:
    """Say what a driver has done. Prints the event's id."""
    with server.client() as client:
        output.say(
            client.day(day).report(driver, kind, stop, at=_time(at), until=_time(until), note=note, id=id).id
        )


@app.command()
@with_groups
def events(
    day: DayId,
    server: Server,
    take_back: Annotated[str | None, typer.Option(help="The id of a wrong one.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the reports, after taking one back."""
    with server.client() as client:
        live = client.day(day)
        if take_back:
            live.take_back(take_back)
        if as_json:
            output.print_json(live.events())
            return
        times = _times(live)
        rows = (
            (e.id, times.moment(e.at), e.driver, e.kind, e.stop or _moment(times, e.until), e.note or "")
            for e in live.events()
        )
        output.print_table(("Event", "At", "Driver", "Kind", "Stop or until", "Note"), rows)


@app.command()
@with_groups
def replan(
    day: DayId,
    server: Server,
    rules: RuleFlags,
    at: At = None,
    add: Annotated[
        str | None, typer.Option(help="JSON, or a JSON file: stops, shipments and vehicles.")
    ] = None,
    cancel: Annotated[list[str] | None, typer.Option(help="An open stop to take out.")] = None,
    retry: Annotated[list[str] | None, typer.Option(help="A failed stop to serve again.")] = None,
    change_cost: Annotated[float | None, typer.Option(help="Of each stop that changes its driver.")] = None,
    max_shift: MaxShift = None,
    time_limit: Seconds = None,
    as_json: AsJson = False,
) -> None:
    """Plan what is left of the day, and show that. Nothing changes until `enforce`."""
    added = _json(add) if add else {}
    if unknown := added.keys() - {"stops", "shipments", "vehicles"}:
        raise CommandError(f"--add takes stops, shipments and vehicles, and not {min(unknown)}")
    asked: dict[str, Any] = {
        "cancel": cancel or (),
        "retry": retry or (),
        "change_cost": change_cost,
        "max_shift": max_shift,
    }
    with server.client() as client:
        live = client.day(day)
        job = watched(
            client,
            live.replan(at=_time(at), time_limit=time_limit, **added | asked | rules.for_a_server()).id,
        )
        if job.status == "failed":
            raise JobFailedError(job)
        output.warn(job.warnings)
        if as_json:
            output.print_json(job)
        else:
            _print_day(live, live.state(at=at, with_job=job), as_json)
            output.say(f"To put this in force: softroute day enforce {day} {job.id}")


@app.command()
@with_groups
def enforce(
    day: DayId,
    job: Annotated[str, typer.Argument(help="A re-plan's job.")],
    server: Server,
    as_json: AsJson = False,
) -> None:
    """Put a re-plan in force."""
    with server.client() as client:
        state = client.day(day).put_in_force(job)
    if as_json:
        output.print_json(state)
    else:
        output.say(f"Revision {state.revision} is in force.")


@app.command()
@with_groups
def links(
    day: DayId,
    server: Server,
    end: Annotated[bool, typer.Option("--end", help="End them all instead.")] = False,
    as_json: AsJson = False,
) -> None:
    """Print the link of each driver and each stop."""
    with server.client() as client:
        if end:
            client.day(day).end_links()
            return
        made = client.day(day).links()
    if as_json:
        output.print_json(made)
    else:
        output.print_table(
            ("For", "Link"),
            [
                *((link.driver, link.url) for link in made.drivers),
                *((link.stop, link.url) for link in made.stops),
            ],
        )


@app.command()
@with_groups
def actuals(
    day: DayId,
    server: Server,
    file: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .csv or .xlsx file to write.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show plan against actual, by driver."""
    formats: dict[str, Literal["csv", "xlsx"]] = {".csv": "csv", ".xlsx": "xlsx"}
    if file and file.suffix.lower() not in formats:
        raise CommandError("end --output in .csv or .xlsx")
    with server.client() as client:
        if file:
            output.write_file(client.day(day).export_actuals(formats[file.suffix.lower()]), file)
        found = client.day(day).actuals()
    if as_json:
        output.print_json(found)
    elif not file:
        titles = "Driver", "Done", "Failed", "Late", "Service", "as planned", "Travel", "as planned"
        rows = (
            (d.driver, d.done, d.failed, d.late, d.service, d.planned_service, d.travel, d.planned_travel)
            for d in found.drivers
        )
        output.print_table(titles, rows)


@app.command()
@with_groups
def delete(day: DayId, server: Server) -> None:
    """Remove a day with its events, plans and links."""
    with server.client() as client:
        client.day(day).delete()


def _json(given: str) -> dict[str, Any]:
    text = given if given.lstrip().startswith(("{", "[")) else Path(given).read_text("utf-8-sig")
    if not isinstance(fields := parse_json(text, IN_PROCESS), dict):
        raise CommandError(f"{given[:60]} must be a JSON object")
    return fields


def _time(text: str | None) -> Any:
    return text and number_or_json(text)


def _window(text: str) -> tuple[Any, Any]:
    if len(edges := text.split("/" if "/" in text else "-")) != 2:
        raise CommandError(f"--window {text} is not like 10:00-12:00. Between two dates, write a /")
    return _time(edges[0]), _time(edges[1])


def _times(live: LiveDay) -> TimeWriter:
    """Make the writer of the day's times, which gives local time in its zone."""
    problem = live.problem()
    day = live.state()
    return TimeWriter(problem["time_unit"], problem["time_style"], day.time_origin, zone_named(day.time_zone))


def _moment(times: TimeWriter, time: float | None) -> str:
    return "" if time is None else times.moment(time)


def _print_day(live: LiveDay, state: Day, as_json: bool) -> None:
    if as_json:
        output.print_json(state)
        return
    times = _times(live)
    output.say(f"{state.date} at {times.moment(state.at)}, revision {state.revision}")
    rows = (
        (
            route.driver,
            v.stop,
            v.status,
            times.moment(v.planned),
            _moment(times, v.expected) or "driver is out",
            times.miss(v.late) if v.late else "",
        )
        for route in state.routes
        for v in route.visits
    )
    output.print_table(("Driver", "Stop", "Status", "Planned", "Expected", "Late"), rows)
    for entry in state.unassigned:
        output.say(f"Not served: {entry.stop}. {entry.detail}")
