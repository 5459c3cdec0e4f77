"""Columns whose headers are not known, but whose cells say what they are. Each guess gets a warning."""

import re

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.finding.headers import TIMES, address_columns, meanings_of, whole_wordings
from softroute.formats.tables.finding.sheets import Column, Sheet
from softroute.formats.tables.values.numbers import any_number
from softroute.formats.tables.values.shapes import Shape
from softroute.formats.tables.vocabulary import mentions, phrases

MEANINGS = {
    "demand": "the load",
    "service": "the time spent at each stop",
    "from": "the start of each window",
    "to": "the end of each window",
    "windows": "time windows",
    "priority": "the priority",
}
_LAST_RANK = 10**6
_LONGEST_SERVICE = 240
_OTHER_THINGS = "not_the_plan", "remark", "address", "contact", "origin"


def settle_addresses(raw: RawProblem, sheet: Sheet) -> None:
    """Find the columns of the address. Beside positions they take none from another field."""
    may_yield = not sheet.has_positions
    free = [c for c in sheet.columns if c.is_free or (may_yield and c.field == "id" and c.is_loose)]
    headers = [column.name if column in free or column.address_part else "" for column in sheet.columns]
    parts = address_columns(headers, has_street=sheet.has_addresses)
    for column in free:
        if column.name in parts:
            column.address_part = parts[column.name]
            column.keep_only(explained=True)
    if may_yield and not sheet.has_addresses and (likely := next(filter(_holds_addresses, free), None)):
        likely.address_part = "street"
        likely.keep_only(explained=True)
        likely.warn_of_guess(raw, "the address")


def _holds_addresses(column: Column) -> bool:
    is_other = column.header.mentions("remark", "contact", "label", "not_the_address")
    return column.is_mostly(Shape.ADDRESS) and not is_other


def guess_times(raw: RawProblem, sheet: Sheet) -> None:
    _guess_windows(raw, sheet)
    _guess_service(raw, sheet)
    _guess_edges(raw, sheet)


def guess_load(raw: RawProblem, sheet: Sheet) -> None:
    """A capacity is meant for some load: that of the only column of numbers left, whatever it counts."""
    counts = [
        column
        for column in _unclaimed(sheet)
        if column.header.words and column.is_mostly(Shape.NUMBER) and not _speaks_of_time(column)
    ]
    if len(counts) == 1:
        _take(raw, counts[0], "demand")


def holds_hours(column: Column) -> bool:
    """Whether a column holds windows. "8-12" is one only if all its cells could be, unlike sizes."""
    if column.is_mostly(Shape.DAY_WINDOW):
        return True
    bare = [re.fullmatch(r"(\d\d?)(?:[.,]\d\d)? ?[-–] ?(\d\d?)(?:[.,]\d\d)?", text) for text in column.sample]
    edges = [(int(found[1]), int(found[2])) for found in bare if found]
    return (
        column.is_mostly(Shape.WINDOW)
        and any(start >= 6 for start, _ in edges)
        and all(start != end and max(start, end) <= 24 for start, end in edges)
    )


def _guess_windows(raw: RawProblem, sheet: Sheet) -> None:
    """Cells such as "9:00-11:00" are windows under any header, unless it says otherwise."""
    for column in sheet.columns:
        is_other = column.header.mentions(*_OTHER_THINGS)
        if not column.is_free or is_other or not column.is_mostly(Shape.WINDOW):
            continue
        if any(wording.field in TIMES for wording in meanings_of(column.header, sheet.role)):
            column.field = "windows"
            column.rank = _LAST_RANK
        elif holds_hours(column) and not sheet.holding(*TIMES):
            _take(raw, column, "windows")


def _guess_service(raw: RawProblem, sheet: Sheet) -> None:
    """The only column of minutes or hours, such as "Assembly (min)", is the time spent at a stop."""
    lengths = [column for column in _unclaimed(sheet) if _holds_lengths(column)]
    if len(lengths) == 1 and not sheet.has("service"):
        _take(raw, lengths[0], "service")


def _guess_edges(raw: RawProblem, sheet: Sheet) -> None:
    """The only two columns of clock times are a window if they stand side by side."""
    unclaimed = _unclaimed(sheet)
    clocks = [
        column
        for column in sheet.columns
        if column.field in TIMES
        or (column in unclaimed and column.is_mostly(Shape.CLOCK) and not column.is_mostly(Shape.BRIEF))
    ]
    if len(clocks) != 2 or clocks[1].index != clocks[0].index + 1:
        return
    opens, closes = clocks
    if opens.field in (None, "from") and closes.field in (None, "to"):
        if not opens.field:
            _take(raw, opens, "from")
        if not closes.field:
            _take(raw, closes, "to")


def _holds_lengths(column: Column) -> bool:
    header = column.header
    if header.mentions("leeway") or any(w.field in TIMES for w in whole_wordings(header, "stops")):
        return False
    if header.names_a_time_unit:
        return column.is_mostly(Shape.NUMBER | Shape.LENGTH)
    if _speaks_of_time(column) and column.is_mostly(Shape.NUMBER):
        return all((any_number(text) or 0) <= _LONGEST_SERVICE for text in column.sample)
    return column.is_mostly(Shape.BRIEF) or column.share(Shape.LENGTH) - column.share(Shape.CLOCK) > 0.5


def _speaks_of_time(column: Column) -> bool:
    endings = tuple(phrases("time"))
    return column.header.names_a_time_unit or any(word.endswith(endings) for word in column.header.words)


def _unclaimed(sheet: Sheet) -> list[Column]:
    """List the columns without a field whose headers do not say that they are something else."""
    return [c for c in sheet.columns if not (c.field or c.is_explained or _is_something_else(c))]


def _is_something_else(column: Column) -> bool:
    """Times are no address, though "time at the address" names one, and the "max" of a time is its end."""
    if not column.is_mostly(Shape.CLOCK):
        return column.header.is_money or column.header.mentions("label", *_OTHER_THINGS)
    words = tuple(word for word in column.header.all_words if word != "max")
    return column.header.is_money or mentions(words, "label", "not_the_plan", "remark", "origin")


def _take(raw: RawProblem, column: Column, field: str) -> None:
    column.field = field
    column.rank = _LAST_RANK
    column.warn_of_guess(raw, MEANINGS[field])
