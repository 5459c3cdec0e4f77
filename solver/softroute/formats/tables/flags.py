"""Columns of letters, or of yes and no: the depot's row, the collections, and how urgent each row is."""

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.sheets import Column, Sheet
from softroute.formats.tables.vocabulary import folded, means, series
from softroute.model.complaints import quoted

FLAGS = {"is_depot": "depot", "is_pickup": "pickup"}
"""The type that a yes stands for."""

_PRIORITIES = ("low", "normal", "high", "urgent")


def codes_of(column: Column, field: str) -> list[dict[str, str]]:
    """Each way to read all its cells as the letters of that field, the likeliest first."""
    if field not in ("type", "priority"):
        return []
    meanings = ("delivery", "pickup") if field == "type" else _PRIORITIES
    used = {folded(text) for text in column.texts if not means(text, "depot")}
    scales = (dict(zip(letters, meanings, strict=True)) for letters in series(f"{field}_letters"))
    found = [{code: scale[code] for code in sorted(used)} for scale in scales if used <= scale.keys()]
    return [codes for codes in found if codes and (field == "priority" or "pickup" in codes.values())]


def settle_flags(raw: RawProblem, sheet: Sheet) -> None:
    for column in sheet.columns:
        if column.field is None and not column.is_chosen and _asks_which_type(column):
            column.field = "type"
        elif column.field is None and not column.is_chosen and _marks_collections(column):
            column.field = "is_pickup"
        if column.field and (readings := codes_of(column, column.field)):
            column.codes = readings[0]
            if column.field == "type" or any(_order(codes) != _order(readings[0]) for codes in readings):
                meant = ", ".join(f"{code.upper()} as {word}" for code, word in readings[0].items())
                raw.warn(
                    "guessed_column",
                    f"The column {quoted(column.name)} was read with {meant}. If its letters mean something"
                    " else, write the words, or set the parameter columns to keep it as extra.",
                )
        if column.field == "pickup" and column.is_loose and set(column.sample) in ({"1"}, {"0", "1"}):
            raw.warn(
                "suspect_column",
                f"{quoted(column.name)} was read as a load of 1 to collect. If 1 marks the rows that are"
                ' collections, give it the field "is_pickup" with the parameter columns.',
            )


def _asks_which_type(column: Column) -> bool:
    """As "Pickup/Delivery" and "P/D" do."""
    words = column.header.words
    names_both = column.header.mentions("collection") and column.header.mentions("delivery")
    if not (names_both or sorted(words) in map(sorted, series("type_letters"))):
        return False
    return bool(codes_of(column, "type")) or any(means(text, "collection") for text in column.sample)


def _marks_collections(column: Column) -> bool:
    """As "Es recogida" does. A longer header, such as "Customer will collect", may mean the opposite."""
    words = column.header.words
    is_plain = len(words) == 2 and len(words[0]) <= 3 and means(words[1], "collection")
    return is_plain and not means(words[0], "no", "closed") and column.is_yes_or_no


def _order(codes: dict[str, str]) -> list[str]:
    return sorted(codes, key=lambda code: _PRIORITIES.index(codes[code]))
