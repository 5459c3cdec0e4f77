"""Columns of letters, or of yes and no: the depot's row, the collections, and how urgent each row is."""

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.finding.sheets import Column, Sheet
from softroute.formats.tables.vocabulary import folded, means, series

FLAGS = {"is_depot": "depot", "is_pickup": "pickup"}
"""The type that a yes stands for."""

_PRIORITIES = ("low", "normal", "high", "urgent")


def codes_of(column: Column, field: str) -> list[dict[str, str]]:
    """List the ways to read all of a column's cells as the letters of a field, the likeliest first."""
    if field not in ("type", "priority"):
        return []
    meanings = ("delivery", "pickup") if field == "type" else _PRIORITIES
    used = {folded(text) for text in column.texts if not means(text, "depot")}
    scales = (dict(zip(letters, meanings, strict=True)) for letters in series(f"{field}_letters"))
    found = [{code: scale[code] for code in sorted(used)} for scale in scales if used <= scale.keys()]
    return [codes for codes in found if codes and (field == "priority" or "pickup" in codes.values())]


def settle_flags(raw: RawProblem, sheet: Sheet) -> None:
    for column in sheet.columns:
        if column.is_free and _asks_which_type(column):
            column.field = "type"
        elif column.is_free and _marks_collections(column):
            column.field = "is_pickup"
        if column.field and (readings := codes_of(column, column.field)):
            column.codes = readings[0]
            if column.field == "type" or any(_order(codes) != _order(readings[0]) for codes in readings):
                meant = ", ".join(f"{code.upper()} as {word}" for code, word in readings[0].items())
                column.warn_of_guess(raw, f"letters, with {meant}")
        if column.field == "pickup" and column.is_loose and set(column.sample) in ({"1"}, {"0", "1"}):
            way_on = 'If 1 marks the collections, give it the field "is_pickup" with the parameter columns'
            column.suspect(raw, f"was read as a load of 1 to collect. {way_on}")


def _asks_which_type(column: Column) -> bool:
    """Whether a column tells pickups from deliveries, as "Pickup/Delivery" and "P/D" do."""
    words = column.header.words
    names_both = column.header.mentions("collection") and column.header.mentions("delivery")
    if not (names_both or sorted(words) in map(sorted, series("type_letters"))):
        return False
    return bool(codes_of(column, "type")) or any(means(text, "collection") for text in column.sample)


def _marks_collections(column: Column) -> bool:
    """Whether a yes marks a collection, as under "Es recogida" but not "Customer will collect"."""
    words = column.header.words
    is_plain = len(words) == 2 and len(words[0]) <= 3 and means(words[1], "collection")
    return is_plain and not means(words[0], "no", "closed") and column.is_yes_or_no


def _order(codes: dict[str, str]) -> list[str]:
    return sorted(codes, key=lambda code: _PRIORITIES.index(codes[code]))
