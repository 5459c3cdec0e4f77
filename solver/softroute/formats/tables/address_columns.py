"""Which columns hold the addresses."""

import re

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.addresses import address_columns
from softroute.formats.tables.sheets import Column, Sheet
from softroute.model.complaints import quoted

_STREET_AND_NUMBER = re.compile(
    r"[^\W\d]{4}\.? \d{1,4}[a-z]?(,| |$)|^\d{1,4}\w{0,3},? [^\W\d]+\.? [^\W\d]{2}"
)


def settle_addresses(raw: RawProblem, sheet: Sheet) -> None:
    """Beside positions they only fill gaps, so there they take no column from another field."""
    may_yield = not sheet.has_positions
    free = [
        column
        for column in sheet.columns
        if not column.is_chosen
        and (column.field is None or (may_yield and column.field == "id" and column.is_loose))
    ]
    headers = [column.name if column in free or column.address_part else "" for column in sheet.columns]
    parts = address_columns(headers, has_street=sheet.has_addresses)
    for column in free:
        if column.name in parts:
            column.address_part = parts[column.name]
            column.keep_only(explained=True)
    if may_yield and not sheet.has_addresses and (likely := next(filter(_holds_addresses, free), None)):
        likely.address_part = "street"
        likely.keep_only(explained=True)
        raw.warn(
            "guessed_column",
            f"The column {quoted(likely.name)} was read as the address. If it is not, set the parameter"
            " columns.",
        )


def _holds_addresses(column: Column) -> bool:
    if column.header.mentions("remark", "contact", "label", "not_the_address"):
        return False
    return 2 * sum(1 for text in column.sample if _STREET_AND_NUMBER.search(text)) > len(column.sample)
