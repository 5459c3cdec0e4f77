"""The columns that spread a sheet over several days: weekdays, frequencies, and first and last dates."""

from softroute.formats.tables.finding.headers import meanings_of
from softroute.formats.tables.finding.sheets import Column, Sheet
from softroute.formats.tables.values.days import is_a_frequency, language_of, share_of_weekdays, weekdays_in
from softroute.formats.tables.values.shapes import Shape
from softroute.formats.tables.vocabulary import means

WEEKDAY_FIELDS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
DATE_FIELDS = "first_day", "last_day"
DAY_FIELDS = "days", "visits", *DATE_FIELDS, *WEEKDAY_FIELDS


def fits_days(column: Column, field: str) -> bool:
    """Say whether a column's cells look like the field that its header names."""
    if field == "visits":
        return 2 * sum(map(is_a_frequency, column.sample)) > len(column.sample)
    if field == "days":
        return share_of_weekdays(column.sample) > 0.5
    return _holds_dates(column)


def _holds_dates(column: Column) -> bool:
    return column.is_mostly(Shape.DATE) and not column.is_mostly(Shape.WEEKDAYS)


def settle_days(sheet: Sheet) -> None:
    """Give these fields to more columns by their cells, and take them from those that mean one day."""
    _take_weekday_columns(sheet)
    if sheet.role == "stops":
        _take_dates(sheet)
        for column in sheet.columns:
            is_other = column.header.mentions("remark", "not_the_plan", "name", "address")
            if column.is_free and not (is_other or sheet.has("days")) and _holds_weekdays(column):
                column.field = "days"
        for column in sheet.holding("days"):
            is_opening = column.header.mentions("opening") and not sheet.has("visits")
            if not column.is_chosen and (is_opening or (_names_one_day(column) and not sheet.has("visits"))):
                column.keep_only(explained=False)


def _holds_weekdays(column: Column) -> bool:
    """Short codes such as "M" or "F" may be anything, so they need a header that says what they are."""
    return share_of_weekdays(column.sample) > 0.9 and any(len(text) > 2 for text in column.sample)


def _names_one_day(column: Column) -> bool:
    """Say whether every row has the same single weekday, as in an export of today's orders."""
    language = language_of(column.sample)
    if share_of_weekdays(column.texts) < 1:
        return False
    named = {weekdays_in(text, language).days for text in column.texts}
    return len(named) == 1 and len(named.pop()) == 1


def _take_weekday_columns(sheet: Sheet) -> None:
    """Two or more columns that are headed by weekdays hold a mark or a load for each day."""
    open_ones = [
        c
        for c in sheet.columns
        if not c.is_chosen and (c.field in (None, "demand") or c.is_loose or len(c.name) < 4)
    ]
    names = {
        column: [word for word in column.header.words if len(word) > 1]
        for column in open_ones
        if _holds_marks(column)
    }
    language = language_of(word for words in names.values() for word in words)
    days = {
        column: language[named[0]]
        for column, words in names.items()
        if len(named := [word for word in words if word in language]) == 1
        and (len(words) == 1 or column.field == "demand")
    }
    if len(set(days.values())) == len(days) > 1:
        for column, day in days.items():
            column.field = WEEKDAY_FIELDS[day]


def _holds_marks(column: Column) -> bool:
    marks = (means(text, "yes", "no", "mark") for text in column.sample)
    return all(marks) or column.is_mostly(Shape.NUMBER | Shape.LOAD)


def _take_dates(sheet: Sheet) -> None:
    """Dates without times under "Earliest" and "Latest" are a first and a last day, but only as a pair."""
    for column in sheet.columns:
        fields = {wording.field for wording in meanings_of(column.header, sheet.role)}
        for edge, field in zip(("from", "to"), DATE_FIELDS, strict=True):
            if column.is_free and edge in fields and _holds_dates(column) and not sheet.has(field):
                column.field = field
    columns = sheet.holding(*DATE_FIELDS)
    is_one_day = len({text for column in columns for text in column.texts}) < 2
    if (is_one_day or not sheet.has(*DATE_FIELDS)) and not any(column.is_chosen for column in columns):
        for column in columns:
            column.keep_only(explained=True)
