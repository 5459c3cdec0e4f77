"""What a dispatcher would query in a sheet of stops.

An ordinary sheet gets no warning, or people stop reading them.
"""

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.columns.days import DAY_FIELDS
from softroute.formats.tables.columns.guesses import MEANINGS, holds_hours
from softroute.formats.tables.finding.headers import meanings_of, whole_wordings
from softroute.formats.tables.finding.sheets import Column, Sheet
from softroute.formats.tables.grids.cells import is_given
from softroute.formats.tables.values.numbers import kind_of_load, split_unit
from softroute.formats.tables.values.shapes import Shape, shape_of
from softroute.formats.tables.values.time_phrases import speaks_of_hours
from softroute.formats.tables.vocabulary import means, mentions, words_in
from softroute.model.checks.week import WEEK_FIELDS
from softroute.model.complaints import quoted, rows_named

_LONGEST_STATE = 40
_NOT_USED = "but is not used in planning. The parameter columns can give it a field"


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
    """Warn of the columns that were read on weak evidence, and of those that are not used but may matter."""
    is_one_day = not sheet.holding(*DAY_FIELDS)
    for column in sheet.columns:
        if not column.cells or column.is_chosen:
            continue
        if column.is_doubtful and _lacks_support(sheet, column):
            column.warn_of_guess(raw, MEANINGS[str(column.field)])
        if column.field in (None, "type"):
            _warn_of_states(raw, sheet, column)
        if column.field in (*DAY_FIELDS, *WEEK_FIELDS["stops"]):
            continue
        if not ((is_one_day and _warn_of_days(raw, column)) or column.field or _warn_of_hours(raw, column)):
            _warn_of_unused(raw, column)


def _lacks_support(sheet: Sheet, column: Column) -> bool:
    """Whether nothing but part of its header speaks for a column's field: no unit, window or other edge."""
    if column.field == "demand":
        return not kind_of_load(column.unit) and column.header.mentions("vague_load")
    if column.field in ("from", "to"):
        return not sheet.has("from", "to")
    return column.field in MEANINGS and not column.is_mostly(Shape.WINDOW)


def _warn_of_states(raw: RawProblem, sheet: Sheet, column: Column) -> None:
    for meaning, outcome in (
        ("cancelled", "is planned all the same"),
        ("collection", 'is planned as a delivery, unless columns makes that the "type"'),
    ):
        texts = {text for text in column.texts if _is_marked(column, text, meaning)}
        marked = [row for row in sheet.rows if row.text_at(column.index) in texts] if texts else []
        if marked and not (meaning == "collection" and column.field == "type"):
            word = quoted(marked[0].text_at(column.index))
            raw.warn(meaning, f"{word} under {column} {outcome}: {rows_named([r.number for r in marked])}.")


def _warn_of_days(raw: RawProblem, column: Column) -> bool:
    """Warn of a column that spreads the rows over several days, and say whether it does."""
    days = (
        [text for text in column.texts if shape_of(text) & Shape.DATE] if column.is_mostly(Shape.DATE) else []
    )
    if column.header.mentions("frequency") or shape_of(column.name) & Shape.WEEKDAYS:
        found = "speaks of the days of visits"
    elif len(days) > 1 and not column.header.mentions("not_the_plan"):
        found = f"has several days, such as {quoted(days[0])} and {quoted(days[1])}"
    elif days and shape_of(days[0]) & Shape.WEEKDAYS and not means(days[0], "weekdays"):
        found = f"has several days, such as {quoted(days[0])}"
    else:
        return False
    raw.warn(
        "several_days",
        f"{column} {found}, but all rows are planned as one day. Filter the sheet to one,"
        ' or give the column the field "days" with the parameter columns.',
    )
    return True


def _is_marked(column: Column, text: str, meaning: str) -> bool:
    """Whether a cell has this meaning: by its own words, or as a yes or a date under "Cancelled at"."""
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
        column.suspect(raw, f"looks like times, such as {quoted(example)}, {_NOT_USED}")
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
        column.suspect(raw, f"looks like {'times' if has_times else 'loads'}, {_NOT_USED}")
    elif not is_ordinary and not column.is_mostly(Shape.DATE | Shape.MONEY | Shape.POSITION):
        raw.warn("unknown_column", f"The column {column} is not used in planning, and is kept in extra.")
