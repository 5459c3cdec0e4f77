"""CSV, TSV and their kin, with any separator."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from softroute.formats.cells import Cell
from softroute.formats.headers import STOP_HEADERS
from softroute.formats.limits import LimitError, Limits
from softroute.formats.parameters import Parameters
from softroute.formats.raw_problem import RawProblem
from softroute.formats.sheets import HEADER_WITHIN, MOST_COLUMNS, sheet_of
from softroute.formats.tables import NO_HEADER, add_places, finish
from softroute.model.faults import InputError

_SEPARATORS = ",;\t| "
_LONGEST_LINE = 100 * MOST_COLUMNS
_MOST_LINES = 2**21
"""Twice what a spreadsheet holds."""


def read_delimited(text: str, parameters: Parameters, limits: Limits) -> RawProblem:
    if declared := re.match(r'\s*"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = max(
            _SEPARATORS, key=lambda separator: _fields_found(text[:_LONGEST_LINE], separator, limits)
        )
    if text.count("\n") > _MOST_LINES or text.count(separator) > MOST_COLUMNS * limits.max_stops:
        raise LimitError(
            f"the table holds far more than the {limits.max_stops:,} stops that max_stops allows"
        )
    if (sheet := sheet_of(_rows(text, separator), STOP_HEADERS, limits)) is None:
        raise InputError(NO_HEADER)
    add_places(raw := RawProblem(), sheet, parameters, separator)
    return finish(raw, limits)


def _fields_found(opening: str, separator: str, limits: Limits) -> float:
    """A space is a last resort, since headers hold spaces too."""
    lines = islice((line for line in opening.split("\n") if line.strip(f' "{separator}')), HEADER_WITHIN)
    try:
        sheet = sheet_of(
            (row for line in lines for row in _rows(line, separator, strict=False)), STOP_HEADERS, limits
        )
    except InputError:
        return 0
    return 0 if sheet is None else 1 if separator == " " else len(sheet.fields)


def _rows(text: str, separator: str, *, strict: bool = True) -> Iterator[tuple[int, list[Cell]]]:
    # Spaces after a closing quote are harmless, but a quote that never closes would swallow rows.
    tidy = (
        re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
        if separator != " "
        else text
    )
    number = 0
    try:
        for number, row in enumerate(
            csv.reader(io.StringIO(tidy), delimiter=separator, skipinitialspace=True, strict=strict), 1
        ):
            if any(row) and not (row[0].startswith("#") and not any(row[1:])):
                yield number, list(row)
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"row {number + 1} cannot be read ({error}): is a quote missing or out of place?"
        ) from None
