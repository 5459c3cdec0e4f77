"""Reading each cell of a row by its column's field."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import time, timedelta
from typing import Any, NamedTuple

from softroute.formats.parameters import Parameters
from softroute.formats.tables.columns.days import DATE_FIELDS, DAY_FIELDS, WEEKDAY_FIELDS
from softroute.formats.tables.columns.flags import FLAGS
from softroute.formats.tables.columns.loads import unit_in
from softroute.formats.tables.columns.positions import POSITIONS
from softroute.formats.tables.finding.headers import TIMES
from softroute.formats.tables.finding.sheets import Column, Sheet
from softroute.formats.tables.grids.cells import (
    NOT_CALCULATED,
    Cell,
    Row,
    is_error,
    is_given,
    items_of,
    text_of,
    truth_of,
)
from softroute.formats.tables.values.days import language_of, visits_in, weekdays_in
from softroute.formats.tables.values.numbers import NumberNotation, conversion, seconds_in
from softroute.formats.tables.values.positions import degrees_of, pair_of
from softroute.formats.tables.values.time_phrases import TypedSpan, TypedTime, day_pattern, spans_in, time_in
from softroute.formats.tables.values.times import Span, TimeNotation
from softroute.formats.tables.vocabulary import fields_of, folded, means, words_in
from softroute.formats.thousands import marked
from softroute.model.complaints import quoted
from softroute.model.fault_codes import Code
from softroute.model.times import SECONDS_IN

_TEXTS = ("id", "type", "depot", "end_depot", "plate", "driver", "shipment")
_LISTS = (
    "skills",
    "reload_depots",
    "names",
    "prefers",
    "deliver_with",
    "alternative_to",
    "all_or_none",
    "follows",
)
_LENGTHS = (
    *("service", "setup", "max_ride", "max_duration", "reload_time", "break_duration", "owed_after"),
    *("max_driving", "overtime_after", "rest_after_driving", "rest_after_working", "rest_duration"),
    *("work_rest_duration", "max_total_duration", "min_rest", "min_gap", "max_gap"),
)
_RATES = ("duration_cost", "driving_cost", "service_cost", "overtime_cost")
_TIMES = (*TIMES, "break_window", "release")
_NOT_NUMBERS = (
    *_TEXTS,
    *_LISTS,
    *_TIMES,
    *FLAGS,
    "days",
    "visits",
    *DATE_FIELDS,
    "first_or_last",
    "lat",
    "lon",
    "position",
)


class Complaint(NamedTuple):
    field: str
    message: str
    column: str = ""
    cell: str = ""
    code: Code = "unreadable_cell"


@dataclass
class Entry:
    """One row, read. Row 0 stands for a parameter."""

    row: int
    fields: dict[str, Any] = field(default_factory=dict)
    spans: list[Span] = field(default_factory=list)
    opening_hours: list[Span] = field(default_factory=list)
    limits: list[Span] = field(default_factory=list)
    """Edges that stand beside a whole window, and narrow it."""
    releases: list[Span] = field(default_factory=list)
    """When its goods are ready: one for each of its lines."""
    extra: dict[str, str] = field(default_factory=dict)
    complaints: list[Complaint] = field(default_factory=list)
    origin: "Entry | None" = None
    """Where its load is collected, if the row says that too."""

    def complain(self, field: str, message: str) -> None:
        self.complaints.append(Complaint(field, message))

    @property
    def has_position(self) -> bool:
        """Whether the row says where it is, even if that cannot be read or is yet to be looked up."""
        named = (*self.fields, *(complaint.field for complaint in self.complaints))
        return any(name in (*POSITIONS, "address") for name in named)


class RowReader:
    """Reads the rows of a file's sheets, which write numbers and times in one way."""

    def __init__(self, sheets: list[Sheet], parameters: Parameters) -> None:
        degrees = (cell for sheet in sheets for cell in sheet.cells("lat", "lon"))
        numbers = (
            cell for sheet in sheets for cell in sheet.cells(*set(fields_of(sheet.role)) - set(_NOT_NUMBERS))
        )
        self._numbers = NumberNotation(parameters.decimal, sheets[0].grid.separator, degrees, numbers)
        self._unit = SECONDS_IN[parameters.time_unit or "minute"]
        columns = [column for sheet in sheets for column in sheet.holding(*_TIMES)]
        # A workbook's 5:00 is stored like its 05:00, so only the other times can tell which was typed.
        stored = [cell for column in columns for cell in column.cells if isinstance(cell, time | timedelta)]
        self._is_24_hour = any(text_of(cell) >= "13" for cell in stored)
        has_unit = parameters.time_unit or any(seconds_in(column.unit) for column in columns)
        expects_clocks = not sheets[0].has("x", "y") and not has_unit
        times = self._typed_times(columns)
        if not any(typed.mark for typed in times) and not expects_clocks:
            with suppress(ValueError):  # Then `hours` tells what the table's figures are.
                times += _edges(spans_in(parameters.hours or "")) if not has_unit else []
        dated = (cell for sheet in sheets for cell in sheet.cells("days", *DATE_FIELDS))
        self._dates = TimeNotation(
            [TypedTime("", "h", day) for day in filter(None, map(_date_text, dated))],
            self._numbers,
            parameters.dates,
            expects_clocks=True,
        )
        self._languages = {c: language_of(c.texts) for sheet in sheets for c in sheet.holding("days")}
        marks = [text for sheet in sheets for c in sheet.holding(*WEEKDAY_FIELDS) for text in c.texts]
        self._has_loads_by_day = not all(means(text, "yes", "no", "mark") for text in marks)
        """Then a 1 under a weekday is a load too."""
        self.times = TimeNotation(times, self._numbers, parameters.dates, expects_clocks=expects_clocks)
        self.lone_times: dict[str, tuple[int, str]] = {}
        """By column: the first row and cell that has one time where a window was expected."""

    def entry(self, sheet: Sheet, row: Row) -> Entry:
        entry = Entry(row.number)
        if any(column.is_origin and is_given(row.at(column.index)) for column in sheet.columns):
            entry.origin = Entry(row.number)
        values: dict[Column, Any] = {}
        if len(row.cells) > sheet.header_width and sheet.grid.separator == ",":
            entry.complain("", "has more cells than the header; is there a comma outside quotes?")
        for column, cell in zip(sheet.columns, row.cells, strict=False):
            if column.field is None and cell != "":
                name = f"column {column.index + 1}" if column.name in entry.extra else column.name
                entry.extra[name] = text_of(cell)
            elif column.field and (cell != "" if column.field in _TEXTS else is_given(cell)):
                try:
                    values[column] = self._value(column, cell, row)
                except ValueError as error:
                    end = entry.origin if column.is_origin and entry.origin else entry
                    end.complaints.append(Complaint(column.field, str(error), column.name, text_of(cell)))
        for end in filter(None, (entry, entry.origin)):
            _gather(
                end, sheet, {c: value for c, value in values.items() if c.is_origin == (end is not entry)}
            )
        return entry

    def _typed_times(self, columns: list[Column]) -> list[TypedTime]:
        times = []
        for column in columns:
            for cell in dict.fromkeys(column.cells):
                with suppress(ValueError):  # It is named when its row is read.
                    times += _edges(self._typed_spans(column, cell))
        return times

    def _typed_spans(self, column: Column, cell: Cell) -> tuple[TypedSpan, ...]:
        text = text_of(cell)
        if isinstance(cell, time | timedelta) and not self._is_24_hour:
            text = text.removeprefix("0")
        if column.field in ("windows", "break_window"):
            return spans_in(text)
        if typed := TypedTime(text) if re.fullmatch(r"-[\d.]+|\d+([ '’]\d{3})+", text) else time_in(text):
            return (
                TypedSpan(typed, None) if column.field in ("from", "release") else TypedSpan(None, typed),
            )
        return spans_in(text)

    def _value(self, column: Column, cell: Cell, row: Row) -> Any:
        numbers = self._numbers
        unit = column.unit if column.unit_index is None else unit_in(row.at(column.unit_index)) or column.unit
        if column.codes:
            cell = column.codes.get(folded(text_of(cell)), cell)
        if cell == NOT_CALCULATED:
            raise ValueError("a formula has no result: open the workbook in a spreadsheet, and save it")
        if is_error(cell):
            raise ValueError(f"{quoted(cell)} is a formula's error: correct the formula, or type the value")
        match column.field:
            case text_field if text_field in _TEXTS:
                return text_of(cell)
            case "lat" | "lon":
                return _checked_degrees(cell, column.field)
            case "position":
                pair = pair_of(text_of(cell))
                return pair[1::-1] if column.lon_first and not pair.is_ordered else pair[:2]
            case time_field if time_field in _TIMES:
                return self._spans(column, cell, row.number)
            case "max_early" | "max_late":
                return self._limit(column, cell)
            case length if length in _LENGTHS:
                is_in_hours = length == "max_total_duration" and column.header.mentions("hour_unit")
                return numbers.length(cell, unit or ("h" if is_in_hours else ""), self._unit)
            case rate if rate in _RATES:
                return numbers.number(cell) * self._unit / (_seconds_paid_for(unit) or self._unit)
            case "battery" | "range" | "consumption" | "reserve" | "charge_rate" | "max_rate":
                return self._electric(column, cell)
            case "demand" | "pickup" | "capacity":
                return self._loads(column, cell, unit)
            case "count" if means(text_of(cell), "yes", "no"):
                return 1 if truth_of(cell) else 0
            case "soft" | "open_end" | "end_empty" | "is_depot" | "is_pickup":
                return truth_of(cell)
            case list_field if list_field in _LISTS:
                return items_of(cell)
            case day_field if day_field in DAY_FIELDS:
                return self._days(column, cell, unit)
            case "first_or_last":
                return _end_of_route(cell)
            case "priority":
                return numbers.priority(cell)
        return numbers.number(cell)

    def _days(self, column: Column, cell: Cell, unit: str) -> Any:
        """Read a cell that speaks of days: as a frequency, a date, weekdays, a mark, or one day's load."""
        text = text_of(cell)
        if column.field == "visits":
            return visits_in(text)
        if column.field in WEEKDAY_FIELDS:
            if means(text, "yes", "no", "mark") and not (self._has_loads_by_day and text == "1"):
                return not means(text, "no")
            loads = self._loads(column, cell, unit)
            return loads if loads[1:] else loads[0]
        if day := _date_text(cell):
            return self._dates.date_in(day)
        if column.field in DATE_FIELDS:
            raise ValueError(f"{quoted(text)} is not a date, such as 2027-01-04")
        return weekdays_in(text, self._languages[column])

    def _loads(self, column: Column, cell: Cell, unit: str) -> list[float]:
        """Read a cell's loads, which are in the row's `unit`, and convert them to the column's."""
        parts = re.split(r"\s*(?:[;|]|,\s)\s*", cell) if isinstance(cell, str) else [cell]
        loads = [self._numbers.load(part, unit) for part in parts]
        if unit != column.unit:
            return [round(load * (conversion(unit, column.unit) or 1), 9) for load in loads]
        is_typed = column.field == "capacity" and isinstance(cell, str)
        return [*map(marked, loads, map(text_of, parts))] if is_typed else loads

    def _electric(self, column: Column, cell: Cell) -> float:
        """Read a figure of a battery or a charger. A rate is for an hour, and a use may be for 100 km."""
        number = self._numbers.number(
            re.sub(r"(?i)\s*(kwh?|km)$", "", cell) if isinstance(cell, str) else cell
        )
        if column.field in ("charge_rate", "max_rate"):
            return number * self._unit / SECONDS_IN["hour"]
        if column.field == "reserve" and "%" in column.name:
            raise ValueError("give the reserve as energy, as the battery is, and not as a share")
        return number / 100 if column.field == "consumption" and "100" in column.name else number

    def _spans(self, column: Column, cell: Cell, row: int) -> list[Span]:
        typed = self._typed_spans(column, cell)
        if any(span.is_lone for span in typed):
            self.lone_times.setdefault(column.name, (row, text_of(cell)))
        scale = (seconds_in(column.unit) or self._unit) / self._unit
        return [self.times.span(span, scale) for span in typed]

    def _limit(self, column: Column, cell: Cell) -> float | str:
        text = text_of(cell).casefold().replace(",", ".")
        if text == "unlimited" or text.endswith("%"):
            return text
        is_in_hours = (seconds_in(column.unit) or self._unit) >= SECONDS_IN["hour"]
        if isinstance(cell, float) and 0 < cell < 1 and not is_in_hours:
            raise ValueError(
                f'{text} may be a time or {cell:.0%}: write the cell as text, such as "{cell:.0%}"'
            )
        return f"{text}%" if column.unit == "%" else self._numbers.length(cell, column.unit, self._unit)


def _seconds_paid_for(unit: str) -> float | None:
    """Give the seconds that a rate is for, from a unit such as "per hour" or "EUR/h"."""
    return next((seconds_in(word) for word in words_in(unit)[-1:]), None)


def _date_text(cell: Cell) -> str | None:
    found = re.fullmatch(day_pattern(), folded(text_of(cell).removesuffix("T00:00:00")))
    return found["day"] if found else None


def _edges(spans: tuple[TypedSpan, ...]) -> list[TypedTime]:
    return [edge for span in spans for edge in (span.start, span.end) if edge]


def _end_of_route(cell: Cell) -> str:
    if not means(text := text_of(cell), "first", "last"):
        raise ValueError(f"{quoted(text)} is neither first nor last")
    return "first" if means(text, "first") else "last"


def _checked_degrees(cell: Cell, axis: str) -> float:
    degrees = degrees_of(cell)
    if abs(degrees) > 180:
        raise ValueError(
            f"{quoted(text_of(cell))} is not in degrees: if its decimal mark was lost, type it again, and if"
            f" it is in metres, read it as {'y' if axis == 'lat' else 'x'} with the parameter columns"
        )
    return degrees


def _gather(entry: Entry, sheet: Sheet, values: dict[Column, Any]) -> None:
    """Numbered columns are joined into lists, and the edges of windows into windows."""
    fields = entry.fields
    fields |= {str(column.field): value for column, value in values.items() if column.field not in TIMES}
    for load in {"demand", "pickup", "capacity"} & fields.keys():
        amounts: list[float] = []
        for column in sorted(sheet.holding(load), key=lambda column: column.number):
            if load == "pickup" and column.number <= len(sheet.holding("demand")):
                amounts += [0.0] * (column.number - 1 - len(amounts))
            amounts += values.get(column, [0.0])
        if load == "pickup":
            amounts += [0.0] * (len(sheet.holding("demand")) - len(amounts))
        fields[load] = amounts if len(amounts) > 1 else amounts[0]
    for flag, kind in FLAGS.items():
        if fields.pop(flag, False):
            fields["type"] = kind
    if "position" in fields:
        fields["lat"], fields["lon"] = fields.pop("position")
    entry.releases = fields.pop("release", [])
    _gather_times(entry, values)


def _gather_times(entry: Entry, values: dict[Column, Any]) -> None:
    whole = {(c.is_opening, c.number) for c, spans in values.items() if c.field == "windows" and spans}
    halves: dict[tuple[bool, int], Span] = {}
    for column, spans in values.items():
        if column.field not in TIMES:
            continue
        if column.field != "windows" and len(spans) == 1:
            other = halves.get(key := (column.is_opening, column.number), Span(None, None))
            halves[key] = Span(spans[0].start or other.start, spans[0].end or other.end)
        else:
            (entry.opening_hours if column.is_opening else entry.spans).extend(spans)
    for (is_opening, number), span in sorted(halves.items(), key=lambda item: item[0]):
        if (is_opening, number) in whole:
            entry.limits.append(span)
        else:
            (entry.opening_hours if is_opening else entry.spans).append(span)
