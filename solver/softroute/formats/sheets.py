"""A grid of cells as rows of fields: finds the header, and reads each cell by its column."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from softroute.formats.cells import Cell, Notation, spans_of, text_of, truth_of, words_of
from softroute.formats.headers import Column, Wordings, columns_of
from softroute.formats.limits import Limits
from softroute.formats.parameters import Parameters
from softroute.model.times import SECONDS_IN

Rows = Iterable[tuple[int, list[Cell]]]
"""Each with the number that a spreadsheet shows for it."""

HEADER_WITHIN = 50
MOST_COLUMNS = 500

_TEXTS = ("id", "type", "depot", "end_depot")
_DEGREES = ("lat", "lon")
_NOTHING = ("-", "–", "—", "n/a", "na", "none", "null")


class Entry(NamedTuple):
    """One row. Each complaint comes with the field it is about."""

    row: int
    fields: dict[str, Any]
    extra: dict[str, str]
    complaints: list[tuple[str, str]]


class Sheet(NamedTuple):
    columns: list[Column]
    rows: list[tuple[int, list[Cell]]]

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns if column.field}

    def cells(self, *fields: str) -> Iterator[Cell]:
        wanted = [index for index, column in enumerate(self.columns) if column.field in fields]
        return (
            row[index]
            for _, row in self.rows
            for index in wanted
            if index < len(row) and _is_given(row[index])
        )


def sheet_of(rows: Rows, wordings: Wordings, limits: Limits) -> Sheet | None:
    """The header is the early row that names the most fields. None if no row names two."""
    filled = []
    for number, row in rows:
        cells = [
            text_of(cell) if isinstance(cell, str) else float(cell) if type(cell) is int else cell
            for cell in row
        ]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            filled.append((number, cells))
            limits.check_places(len(filled))
    headers = [
        Sheet(columns_of([*map(text_of, row[:MOST_COLUMNS])], wordings), [])
        for _, row in filled[:HEADER_WITHIN]
    ]
    at = max(range(len(headers)), key=lambda index: len(headers[index].fields), default=None)
    if at is None or len(headers[at].fields) < 2:
        return None
    return Sheet(
        headers[at].columns, [(number, row) for number, row in filled[at + 1 :] if row != filled[at][1]]
    )


def entries_of(sheet: Sheet, parameters: Parameters, separator: str) -> Iterator[Entry]:
    numbers = sheet.cells(*sheet.fields - {*_TEXTS, *_DEGREES, "position", "from", "to", "windows", "skills"})
    notation = Notation(parameters, separator, sheet.cells(*_DEGREES), numbers, _times(sheet))
    unit = SECONDS_IN[parameters.time_unit or "minute"]
    for number, row in sheet.rows:
        entry = Entry(number, {}, {}, [])
        values = dict[tuple[str, int], Any]()
        if len(row) > len(sheet.columns) and separator == ",":
            entry.complaints.append(("", "has more cells than the header; is there a comma outside quotes?"))
        for index, cell in enumerate(row):
            column = sheet.columns[index] if index < len(sheet.columns) else Column("")
            if column.field is None and cell != "":
                name = (
                    column.header
                    if column.header and column.header not in entry.extra
                    else f"column {index + 1}"
                )
                entry.extra[name] = text_of(cell)
            elif column.field and (cell != "" if column.field in _TEXTS else _is_given(cell)):
                try:
                    values[column.field, column.number] = _value(notation, column, cell, unit)
                except ValueError as error:
                    entry.complaints.append((column.field, f"{column.header}: {error}"))
        entry.fields.update(_gathered(sheet, values))
        yield entry


def _is_given(cell: Cell) -> bool:
    return not isinstance(cell, str) or (cell != "" and cell.casefold() not in _NOTHING)


def _times(sheet: Sheet) -> list[Cell]:
    times = list(sheet.cells("from", "to"))
    for cell in sheet.cells("windows"):
        try:
            times += [edge for span in spans_of(cell) for edge in span]
        except ValueError:
            continue  # It is named when its row is read.
    return times


def _value(notation: Notation, column: Column, cell: Cell, unit: int) -> Any:
    field = column.field
    text = text_of(cell)
    if field in _TEXTS:
        return text
    if field in _DEGREES:
        return notation.degrees(cell)
    if field == "position":
        return _position(notation, text)
    if field in ("from", "to"):
        return _in_unit(notation.moment(cell), column, unit)
    if field == "windows":
        return [[_in_unit(notation.moment(edge), column, unit) for edge in span] for span in spans_of(cell)]
    if field in ("max_early", "max_late"):
        return _limit(notation, column, cell, unit)
    if field in ("service", "max_duration"):
        return notation.length(cell, column.seconds, unit)
    if field in ("demand", "capacity"):
        return [
            notation.number(part)
            for part in (re.split(r"\s*(?:[;|]|,\s)\s*", cell) if isinstance(cell, str) else [cell])
        ]
    if field in ("soft", "open_end"):
        return truth_of(cell)
    return words_of(cell) if field == "skills" else notation.number(cell)


def _limit(notation: Notation, column: Column, cell: Cell, unit: int) -> float | str:
    text = text_of(cell).casefold().replace(",", ".")
    if text == "unlimited" or text.endswith("%"):
        return text
    # A workbook gives a cell that shows 10% as 0.1, and does not say how it is shown.
    if isinstance(cell, float) and 0 < cell < 1 and (column.seconds or unit) < SECONDS_IN["hour"]:
        raise ValueError(f'{text} may be a time or {cell:.0%}: write the cell as text, such as "{cell:.0%}"')
    return f"{text}%" if column.unit == "%" else notation.length(cell, column.seconds, unit)


def _in_unit(moment: float | str, column: Column, unit: int) -> float | str:
    return moment if isinstance(moment, str) else moment * (column.seconds or unit) / unit


def _position(notation: Notation, text: str) -> list[float]:
    parts = re.split(r"\s*;\s*|,?\s+" if re.search(r"[;\s]", text) else ",", text)
    if len(parts) != 2:
        raise ValueError(f'"{text[:60]}" is not a latitude and a longitude')
    return [notation.degrees(part) for part in parts]


def _gathered(sheet: Sheet, values: dict[tuple[str, int], Any]) -> dict[str, Any]:
    """Numbered columns joined into lists. A window that lacks an edge has None there."""
    fields = {field: value for (field, _), value in values.items() if field not in ("from", "to", "windows")}
    for field in {"demand", "capacity"} & fields.keys():
        numbers = sorted(column.number for column in sheet.columns if column.field == field)
        amounts = [amount for number in numbers for amount in values.get((field, number), [0.0])]
        fields[field] = amounts if len(amounts) > 1 else amounts[0]
    if "position" in fields:
        fields["lat"], fields["lon"] = fields.pop("position")
    windows = [window for (field, _), listed in values.items() if field == "windows" for window in listed]
    for number in sorted({number for field, number in values if field in ("from", "to")}):
        windows.append([values.get(("from", number)), values.get(("to", number))])
    return fields | ({"windows": windows} if windows else {})
