"""CSV, TSV and their kin, with any separator."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice
from statistics import median_low

from softroute.formats.limits import LimitError, Limits
from softroute.formats.tables.finding.header_rows import HEADER_WITHIN, header_score
from softroute.formats.tables.grids.cells import MOST_COLUMNS, Cell, Grid
from softroute.model.faults import InputError, MalformedError

_SEPARATORS = ",;\t| "
_LONGEST_LINE = 100 * MOST_COLUMNS
_MOST_LINES = 2**21
"""Twice what a spreadsheet holds."""


def delimited_grid(text: str, named: Collection[str], limits: Limits) -> Grid:
    """Split text into cells by its likeliest separator. `named` are the headers that the user named."""
    if declared := re.match(r'\s*"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda separator: _merit(text[:_LONGEST_LINE], separator, named))
    if text.count("\n") > _MOST_LINES or text.count(separator) > limits.most_entries(MOST_COLUMNS):
        raise LimitError(
            f"the table holds far more than the {limits.max_stops:,} stops that max_stops allows"
        )
    if text.count("\n") > limits.max_stops:
        limits.check_rows(sum(1 for _ in _rows(text, separator)))
    grid = Grid("", separator=separator)
    for number, cells in _rows(text, separator):
        grid.add(number, cells)
    return grid


def _merit(opening: str, separator: str, named: Collection[str]) -> tuple[float, int]:
    """Rate a separator by the header and the widths that it gives. A space is last: headers hold spaces."""
    lines = islice((line for line in opening.split("\n") if line.strip(f' "{separator}')), HEADER_WITHIN)
    grid = Grid("")
    try:
        for line in lines:
            for number, cells in _rows(line, separator, strict=False):
                grid.add(number, cells)
    except InputError:
        return 0, 0
    score = max((header_score(row, "stops", named) for row in grid.rows), default=0)
    widths = [len(row.cells) for row in grid.rows] or [0]
    if separator == " ":
        has_others = re.search(r"[;\t|]", opening) or "," in opening.lstrip().partition("\n")[0]
        return (1 if score >= 2 and not has_others else -1), 0
    return (score if score >= 2 else 0), min(widths[0], median_low(widths))


def _rows(text: str, separator: str, *, strict: bool = True) -> Iterator[tuple[int, list[Cell]]]:
    # Spaces after a closing quote are harmless, but a quote that never closes would swallow rows.
    if separator != " ":
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    number = 0
    try:
        rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
        for number, row in enumerate(rows, 1):
            if any(row) and not (row[0].startswith("#") and not any(row[1:])):
                yield number, list(row)
    except (csv.Error, ValueError) as error:
        raise MalformedError(
            f"row {number + 1} cannot be read ({error}): is a quote missing or out of place?"
        ) from None
