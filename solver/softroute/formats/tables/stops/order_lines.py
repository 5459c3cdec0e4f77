"""Rows that are not one visit each: the lines of one order, and a row that has several visits."""

import re
from copy import deepcopy
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.columns.days import DAY_FIELDS
from softroute.formats.tables.finding.headers import TIMES
from softroute.formats.tables.finding.sheets import Column, Sheet
from softroute.formats.tables.stops.pickups import is_collected
from softroute.formats.tables.stops.rows import Entry
from softroute.formats.tables.vocabulary import means
from softroute.model.amounts import as_list
from softroute.model.complaints import rows_named

_PLACE = ("lat", "lon", "x", "y", "address")
_VISITS_TRIED = 20
"""Of one order, the latest. A number that every row shares would otherwise compare each with all."""


def order_column(sheet: Sheet) -> Column | None:
    """The one that numbers the orders. A customer's name or number does not."""
    named = [c for c in sheet.columns if c.field in ("id", None) and c.cells and c.header.is_an_order_number]
    if named:
        return min(named, key=lambda column: column.field != "id")
    for column in sheet.columns:
        is_bare = column.field in ("id", None) and means(" ".join(column.header.words), "number")
        numbers_something = (is_bare or column.field == "id") and not column.header.mentions("name")
        has_hashes = column.field == "id" and all(re.fullmatch(r"#\w+", text) for text in column.sample)
        if column.cells and (has_hashes or (numbers_something and sheet.items)):
            return column
    return None


def merge_lines(raw: RawProblem, sheet: Sheet, entries: list[Entry], *, are_separate: bool) -> list[Entry]:
    """A line that leaves its order or place empty has those of the line before."""
    if (column := order_column(sheet)) is None:
        return entries
    visits: list[list[Entry]] = []
    by_order: dict[str, list[list[Entry]]] = {}
    order = None
    for line in entries:
        own = line.fields.get("id") if column.field else line.extra.get(column.name)
        order = own or (order if not line.has_position and "demand" in line.fields else None)
        earlier = by_order.setdefault(order, []) if order else []
        fitting = (visit for visit in reversed(earlier[-_VISITS_TRIED:]) if _goes_with(line, visit[0]))
        if visit := next(fitting, None):
            visit.append(line)
        else:
            visits.append([line])
            earlier.append(visits[-1])
    several = [visit for visit in visits if len(visit) > 1]
    if are_separate:
        for first, *further in several:
            shared = {key: first.fields[key] for key in ("id", *_PLACE) if key in first.fields}
            for line in further:
                line.fields = shared | line.fields
                line.spans = line.spans or list(first.spans)
        return entries
    if several:
        _merge_all(raw, sheet, column, several)
    return [visit[0] for visit in visits]


def split_visits(raw: RawProblem, sheet: Sheet, stops: list[Entry]) -> list[Entry]:
    """Make a stop of each visit where headers count them, as "Collection 1" and "Collection 2" do.

    Any other further window is a choice, with a warning if its header speaks of a visit.
    """
    further = [column for column in sheet.holding(*TIMES) if column.number > 1 and not column.is_chosen]
    column = next(
        (c for c in further if c.header.mentions("visit") and not c.header.mentions("window")), None
    )
    if column is None or not any(stop.spans[1:] for stop in stops):
        return stops
    if not column.header.counts_visits:
        column.suspect(raw, "was read as another window for the same visit. Give a second visit its own row")
        return stops
    column.warn_of_guess(raw, "a second visit with the row's load, and not as a choice of windows")
    visits = []
    for stop in stops:
        for number, span in enumerate(stop.spans[1:], 2):
            name = {"id": f"{stop.fields['id']} ({number})"} if "id" in stop.fields else {}
            visits.append(replace(deepcopy(stop), spans=[span], fields=deepcopy(stop.fields) | name))
        del stop.spans[1:]
    return sorted([*stops, *visits], key=lambda stop: stop.row)


def _goes_with(line: Entry, first: Entry) -> bool:
    places = [[entry.fields.get(key) for key in _PLACE] for entry in (line, first)]
    if line.has_position and first.has_position and places[0] != places[1]:
        return False
    if line.origin and first.origin and line.origin.fields != first.origin.fields:
        return False
    if any(line.fields[field] != first.fields.get(field) for field in DAY_FIELDS if field in line.fields):
        return False
    is_same_kind = "type" not in line.fields or is_collected(line) == is_collected(first)
    return is_same_kind and not (line.spans and first.spans and line.spans != first.spans)


def _merge_all(raw: RawProblem, sheet: Sheet, column: Column, visits: list[list[Entry]]) -> None:
    totals = [
        load
        for load in sheet.holding("demand")
        if load.header.mentions("total", "order") and not load.header.mentions("item")
        if all(
            len({str(_amounts(line, "demand")[load.number - 1 : load.number]) for line in v}) == 1
            for v in visits
        )
    ]
    once = "".join(f" {load} is the same on each line, and so counts once." for load in totals)
    raw.warn(
        "merged_lines",
        f"Rows with one place and the same {column} are one visit, whose loads add up:"
        f" {rows_named([line.row for visit in visits for line in visit])}.{once} The parameter lines"
        ' can keep them "separate".',
    )
    for first, *further in visits:
        for line in further:
            _merge(first, line, {load.number - 1 for load in totals})


def _amounts(line: Entry, field: str) -> list[float]:
    return as_list(line.fields.get(field))


def _merge(visit: Entry, line: Entry, counted_once: set[int]) -> None:
    both: dict[str, Any] = {}
    for field in visit.fields.keys() & line.fields.keys():
        if field in ("demand", "pickup"):
            pairs = enumerate(zip_longest(_amounts(visit, field), _amounts(line, field), fillvalue=0))
            sums = [
                a if field == "demand" and kind in counted_once else round(a + b, 9) for kind, (a, b) in pairs
            ]
            both[field] = sums if len(sums) > 1 else sums[0]
        elif field in ("service", "setup", "priority", "skip_cost"):
            both[field] = max(visit.fields[field], line.fields[field])
        elif field == "max_ride":
            both[field] = min(visit.fields[field], line.fields[field])
        elif field in ("skills", "deliver_with", "alternative_to", "all_or_none", "follows"):
            both[field] = list(dict.fromkeys(visit.fields[field] + line.fields[field]))
    visit.fields = line.fields | visit.fields | both
    visit.spans = visit.spans or line.spans
    visit.opening_hours = visit.opening_hours or line.opening_hours
    visit.limits = visit.limits or line.limits
    visit.releases += line.releases
    visit.origin = visit.origin or line.origin
    visit.complaints += [
        c._replace(message=f"in its line in row {line.row}, {c.message}") for c in line.complaints
    ]
    for header, text in line.extra.items():
        if text != visit.extra.setdefault(header, text):
            visit.extra[header] += f"; {text}"
