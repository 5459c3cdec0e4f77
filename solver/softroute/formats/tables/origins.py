"""Rows that hold a whole shipment: where its load is collected, and where it goes."""

from softroute.formats.tables.addresses import address_part
from softroute.formats.tables.headers import TIMES
from softroute.formats.tables.position_columns import POSITIONS
from softroute.formats.tables.sheets import Column, Sheet
from softroute.formats.tables.vocabulary import means

_OF_A_VISIT = (*POSITIONS, *TIMES, "service", "setup")


def settle_origins(sheet: Sheet) -> None:
    """One origin for all rows is where the vehicles load, and makes no shipments."""
    places = sheet.holding(*POSITIONS) or [
        column for column in sheet.columns if not column.is_chosen and address_part(column.name) == "street"
    ]
    origins = [column for column in places if _names_an_origin(column)]
    if len(origins) == len(places) or all(len(column.texts) < 2 for column in origins):
        return
    for column in sheet.columns:
        is_of_a_place = column.field in POSITIONS or (column.field is None and address_part(column.name))
        if is_of_a_place:
            column.is_origin = _names_an_origin(column)
        elif column.field in _OF_A_VISIT:
            column.is_origin = column.header.mentions("origin")


def _names_an_origin(column: Column) -> bool:
    first = "".join(column.header.words[:1])
    return not column.is_chosen and (column.header.mentions("origin") or means(first, "origin_prefix"))
