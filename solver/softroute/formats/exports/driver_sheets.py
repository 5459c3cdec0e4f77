"""A plan as a workbook: a summary, and a sheet to print for each driver."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any

import xlsxwriter

from softroute.formats.exports.itinerary import Itinerary, Line, Value, time_spent
from softroute.model.plan import Rest, Route, Visit, numbered
from softroute.model.stops import Place
from softroute.model.weeks.calendar import weekday_of

_WIDEST_COLUMN = 45
_A4 = 9


@contextmanager
def workbook() -> Iterator[tuple[io.BytesIO, "_Pages"]]:
    """The file is whole once the block has ended. Users' text stays text, whatever it starts with."""
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file := io.BytesIO(), options) as book:
        yield file, _Pages(book)


def driver_sheets(itinerary: Itinerary) -> bytes:
    with workbook() as (file, pages):
        _summary(pages, itinerary)
        if reasons := {left.stop: left.detail for left in itinerary.plan.unassigned}:
            pages.add("Not served", "Stops not served", [], _left_out(itinerary, reasons))
        if reasons := {stop: itinerary.why_unused(taken) for stop, taken in itinerary.unused().items()}:
            pages.add("Not needed", "Alternatives not taken", [], _left_out(itinerary, reasons))
        if itinerary.problem.days:
            pages.add("Customers", "The days of each customer", [], _customers(itinerary))
        for number, route in numbered(itinerary.plan.routes):
            pages.add(
                _sheet_name(itinerary, number, route),
                itinerary.heading(number, route),
                [itinerary.hours(route)],
                _visits(itinerary.of(route), route),
            )
    return file.getvalue()


class _Pages:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._title = book.add_format({"bold": True, "font_size": 14})
        self._header = book.add_format({"bold": True, "bottom": 2, "bg_color": "#EEF1F4"})
        self._cell = book.add_format({"bottom": 4, "align": "left", "valign": "top", "text_wrap": True})

    def add(self, name: str, title: str, notes: Sequence[str], table: Sequence[Sequence[Value]]) -> None:
        sheet = self._book.add_worksheet(name)
        top = len(notes) + 2
        for row, text in enumerate([title, *notes]):
            sheet.write_string(row, 0, text, None if row else self._title)
        for row, values in enumerate(table, top):
            for column, value in enumerate(values):
                write = sheet.write_string if isinstance(value, str) else sheet.write
                write(row, column, value, self._header if row == top else self._cell)
        for column, values in enumerate(zip(*table, strict=True)):
            sheet.set_column(
                column, column, min(max(len(str(value or "")) for value in values) + 2, _WIDEST_COLUMN)
            )
        sheet.freeze_panes(top + 1, 0)
        sheet.repeat_rows(top)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)


def _summary(pages: _Pages, itinerary: Itinerary) -> None:
    plan = itinerary.plan
    summary = plan.summary
    notes = [
        f"{summary.vehicles} vehicles · {itinerary.distance(summary.distance)} · cost {summary.cost:,.2f}",
        f"{summary.violations} stops early or late · {summary.unassigned} not served",
        *(warning.message for warning in plan.warnings),
    ]
    headers = ["Route", "Vehicle", "Depot", "Leaves", "Ends", "Stops", "Distance", "Early or late"]
    rows = [_totals(itinerary, number, route) for number, route in numbered(plan.routes)]
    if itinerary.problem.days:
        headers.insert(0, "Day")
        rows = [[route.day, *row] for route, row in zip(plan.routes, rows, strict=True)]
    pages.add(
        "Summary", itinerary.problem.name or "Plan", notes, [[*headers, "Driving", "Work", "Overtime"], *rows]
    )


def _totals(itinerary: Itinerary, number: int, route: Route) -> list[Value]:
    times = itinerary.times
    return [
        number,
        route.name or route.vehicle,
        itinerary.ends(route)[0].id,
        times.moment(route.start),
        times.moment(route.end),
        len(route.visits),
        round(route.distance, 1),
        sum(1 for visit in route.visits if visit.early or visit.late),
        *(times.span(time) if time else None for time in time_spent(route).values()),
    ]


def _sheet_name(itinerary: Itinerary, number: int, route: Route) -> str:
    """A day that is no weekday or date goes by its number, as a sheet cannot have just any name."""
    if not route.day:
        return f"Route {number}"
    position = (itinerary.problem.days or []).index(route.day) + 1
    return f"{f'Day {position}' if weekday_of(route.day) is None else route.day} route {number}"


def _customers(itinerary: Itinerary) -> list[list[Value]]:
    """List each stop with the time and the driver of its visit on each day."""
    routes = itinerary.plan.routes
    days = list(dict.fromkeys(route.day for route in routes))
    visits = {
        (
            visit.stop,
            route.day,
        ): f"{itinerary.times.moment(visit.start)} {route.name or f'route {route.number}'}"
        for route in routes
        for visit in route.visits
    }
    rows: list[list[Value]] = [
        [stop.id, itinerary.cards.name_of(stop), *(visits.get((stop.id, day)) for day in days)]
        for stop in itinerary.problem.stops
    ]
    return [["Stop", "Name", *days], *rows]


def _left_out(itinerary: Itinerary, reasons: dict[str, str]) -> list[list[Value]]:
    addressed = any(stop.address for stop in itinerary.problem.stops)
    rows = [
        [stop.id, reasons[stop.id], *([stop.address] if addressed else []), *itinerary.extra(stop)]
        for stop in map(itinerary.stops.__getitem__, reasons)
    ]
    return [["Stop", "Why", *(["Address"] if addressed else []), *itinerary.extra_keys], *rows]


def _visits(itinerary: Itinerary, route: Route) -> list[list[Value]]:
    moment = itinerary.times.moment
    start, end = itinerary.ends(route)
    loaded = itinerary.trip_loads(route)[0]
    rows: list[tuple[Place | None, Line]] = [
        (start, {"Stop": start.id, "Leave": moment(route.start), "On board": loaded})
    ]
    numbers = count(1)
    for event in itinerary.events(route):
        what, place, name, arrival, on_board, _ = event
        line: Line = {
            "Stop": name,
            "Start": moment(what.start),
            "Leave": moment(what.end),
            "On board": on_board,
        }
        line["Arrive"] = None if arrival is None else moment(arrival)
        if isinstance(what, Visit):
            stop = itinerary.stops[what.stop]
            line |= {"#": next(numbers), "Window": itinerary.windows(stop)}
            line |= {"Load": itinerary.demand(stop), "Collect": itinerary.pickup(stop)}
        if isinstance(what, Visit) or (not isinstance(what, Rest) and what.energy):
            line["Note"] = itinerary.details(event)[1]
        rows.append((place, line))
    if end:
        rows.append((end, {"Stop": end.id, "Arrive": moment(route.end)}))
    cargo = [
        name for name, shown in (("Collect", itinerary.collects), ("On board", itinerary.has_cargo)) if shown
    ]
    columns = ["Stop", "Arrive", "Start", "Leave", "Window", "Load", *cargo, "Note"]
    headers: list[Value] = ["#", *columns, "Address", *itinerary.extra_keys]
    table: list[list[Value]] = [
        [*map(line.get, ["#", *columns]), at.address if at else None, *itinerary.extra(at)]
        for at, line in rows
    ]
    order = _column_order(itinerary, len(columns) + 1, headers.index("Window"))
    return [[row[at] for at in order] for row in (headers, *table)]


def _column_order(itinerary: Itinerary, address: int, window: int) -> list[int]:
    """Name, address and window lead, if there are such. The file's own columns follow that of `address`."""
    own = {header: at for at, header in enumerate(itinerary.extra_keys, address + 1)}
    cards = itinerary.cards
    where = [address] if any(place.address for place in itinerary.problem.places) else []
    where += [own[header] for header in cards.address_headers]
    lead = (
        [own[cards.name_header] if cards.name_header else 1, *where, window]
        if cards.name_header or where
        else []
    )
    return list(dict.fromkeys([0, *lead, *range(address), *own.values()]))
