"""What a dispatcher would query in a sheet of stops.

An ordinary sheet gets no warning, or people stop reading them.
"""

from collections.abc import Collection
from statistics import median

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.cells import is_given, text_of
from softroute.formats.tables.guesses import holds_hours
from softroute.formats.tables.headers import meanings_of, whole_wordings
from softroute.formats.tables.numbers import kind_of_load, seconds_in, split_unit
from softroute.formats.tables.rows import Entry
from softroute.formats.tables.shapes import Shape, shape_of
from softroute.formats.tables.sheets import Column, Sheet
from softroute.formats.tables.time_phrases import speaks_of_hours
from softroute.formats.tables.vocabulary import means, mentions, words_in
from softroute.model.complaints import quoted

_ROWS_NAMED = 5
_LONGEST_STATE = 40
_LONG_SERVICE = 240
"""In minutes, for the usual stop."""


def rows_named(rows: Collection[int]) -> str:
    first = sorted(rows)[:_ROWS_NAMED]
    more = f" and {len(rows) - len(first):,} more" if len(rows) > len(first) else ""
    return f"row{'s' if len(rows) > 1 else ''} {', '.join(map(str, first))}{more}"


def warn_of_rows(raw: RawProblem, sheet: Sheet) -> None:
    grid = sheet.grid
    first = sheet.rows[0].number if sheet.rows else 0
    header = max(
        (row.number for row in grid.rows if row.number < first and row.number not in grid.hidden_rows),
        default=0,
    )
    if hidden := [row.number for row in grid.rows if row.number in grid.hidden_rows and row.number > header]:
        raw.warn(
            "hidden_rows", f"Left out of {quoted(grid.name)}, as hidden or filtered: {rows_named(hidden)}."
        )
    if struck := grid.struck_rows & {row.number for row in sheet.rows}:
        raw.warn(
            "struck_rows",
            f"Struck through, but still planned: {rows_named(struck)}. Delete or hide what is off.",
        )


def warn_of_columns(raw: RawProblem, sheet: Sheet) -> None:
    for column in sheet.columns:
        if column.field in (None, "type") and column.cells and not column.is_chosen:
            _warn_of_states(raw, sheet, column)
            if column.field is None and not _warn_of_hours(raw, column):
                _warn_of_unused(raw, column)


def warn_of_service(raw: RawProblem, sheet: Sheet, stops: list[Entry]) -> None:
    """For plain numbers that were read as minutes."""
    services = [stop.fields["service"] for stop in stops if stop.fields.get("service")]
    for column in sheet.holding("service"):
        if (
            services
            and not seconds_in(column.unit)
            and column.is_mostly(Shape.NUMBER)
            and not sheet.has("x", "y")
        ):
            usual = median(services)
            in_hours = max(services) <= 4 and usual <= 1.5 and any(service % 1 for service in services)
            if usual >= _LONG_SERVICE or in_hours:
                unit = "h" if in_hours else "s"
                raw.warn(
                    "suspect_column",
                    f"{quoted(column.name)} was read as minutes, which makes {usual:g} for the usual stop."
                    f' If that is wrong, add a unit to its header, such as "({unit})".',
                )


def _warn_of_states(raw: RawProblem, sheet: Sheet, column: Column) -> None:
    for meaning, outcome in (
        ("cancelled", "is planned all the same"),
        ("collection", 'is planned as a delivery, unless columns makes that the "type"'),
    ):
        texts = {text for text in column.texts if _is_marked(column, text, meaning)}
        marked = [row for row in sheet.rows if text_of(row.at(column.index)) in texts] if texts else []
        if marked and not (meaning == "collection" and column.field == "type"):
            word = quoted(text_of(marked[0].at(column.index)))
            raw.warn(
                meaning,
                f"{word} under {quoted(column.name)} {outcome}: {rows_named([r.number for r in marked])}.",
            )
    days = (
        [text for text in column.texts if shape_of(text) & Shape.DATE] if column.is_mostly(Shape.DATE) else []
    )
    if len(days) > 1 and not column.header.mentions("not_the_plan"):
        raw.warn(
            "several_days",
            f"{quoted(column.name)} has several dates, such as {quoted(days[0])} and {quoted(days[1])}, but"
            " all rows are planned as one day. Filter the sheet to plan one date.",
        )


def _is_marked(column: Column, text: str, meaning: str) -> bool:
    """As by "Refunded" or "wc-cancelled" under any header, and by a yes or a date under "Cancelled at"."""
    if means(text, meaning):
        return True
    if meaning != "cancelled" or not is_given(text) or len(text) > _LONGEST_STATE:
        return False
    if column.header.mentions(meaning):
        return means(text, "yes") or bool(shape_of(text) & (Shape.DATE | Shape.CLOCK))
    return not column.header.mentions("name", "address") and mentions(words_in(text)[:2], meaning)


def _warn_of_hours(raw: RawProblem, column: Column) -> bool:
    """Hours matter under any header, and amid other words. True if there are some."""
    is_a_place = column.header.mentions("address", "phone")
    example = next((text for text in column.texts if speaks_of_hours(text)), None)
    if example is None and holds_hours(column) and not is_a_place:
        example = column.sample[0]
    if example:
        raw.warn(
            "suspect_column",
            f"The column {quoted(column.name)} looks like times, such as {quoted(example)}, but is not"
            " used in planning. The parameter columns can give it a field.",
        )
    return example is not None


def _warn_of_unused(raw: RawProblem, column: Column) -> None:
    header = column.header
    is_a_label = header.mentions("address", "contact", "label") and not column.is_mostly(Shape.BRIEF)
    if column.is_explained or header.is_money or is_a_label:
        return
    # A word as short as "de" or "to" says nothing within a longer header.
    in_part = [wording for wording in meanings_of(header, "stops") if len("".join(wording.words)) > 2]
    whole = whole_wordings(header, "stops")
    fields = {wording.field for wording in [*whole, *in_part]}
    has_loads = any(kind_of_load(split_unit(text)[1]) for text in column.sample) or (
        column.is_mostly(Shape.NUMBER) and bool(kind_of_load(header.unit) or "demand" in fields)
    )
    has_times = column.share(Shape.DAY_WINDOW) > 0 or column.is_mostly(Shape.CLOCK | Shape.LENGTH)
    has_times |= column.is_mostly(Shape.NUMBER) and bool(
        header.names_a_time_unit or fields & {"from", "to", "windows"}
    )
    is_name = header.mentions("name") or "id" in fields
    is_ordinary = header.mentions("remark") or (is_name and (whole or not column.is_mostly(Shape.NUMBER)))
    if has_times or has_loads:
        raw.warn(
            "suspect_column",
            f"The column {quoted(column.name)} looks like {'times' if has_times else 'loads'}, but is not"
            " used in planning. The parameter columns can give it a field.",
        )
    elif not is_ordinary and not column.is_mostly(Shape.DATE | Shape.MONEY | Shape.POSITION):
        raw.warn(
            "unknown_column",
            f"The column {quoted(column.name)} is not used in planning, and is kept in extra.",
        )
