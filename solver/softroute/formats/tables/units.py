"""Columns that give the unit of the figures beside them, as ERPs export them."""

from collections import Counter

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.cells import Cell, text_of
from softroute.formats.tables.numbers import kind_of_load, seconds_in
from softroute.formats.tables.shapes import Shape
from softroute.formats.tables.sheets import Column, Sheet
from softroute.formats.tables.vocabulary import folded
from softroute.model.complaints import quoted

_TRADE_CODES = {"to": "t", "tne": "t", "kgm": "kg", "grm": "g", "lbr": "lb", "mtq": "m3", "hur": "h"}
"""Those of SAP and of UN/ECE Recommendation 20."""
_LONGEST = 10
_LENGTHS = ("service", "setup")
_MEASURED = ("demand", "pickup", "capacity", *_LENGTHS)


def unit_in(cell: Cell) -> str:
    unit = folded(text_of(cell)).rstrip(".")
    return _TRADE_CODES.get(unit, unit)


def settle_units(sheet: Sheet) -> None:
    """A column of units goes with figures that share a word with it, stand on its left, or are alone."""
    for column in filter(_holds_units, sheet.columns):
        free = [other for other in sheet.holding(*_MEASURED) if other.unit_index is None]
        alike = [other for other in free if set(other.header.words) & set(column.header.words)]
        beside = [other for other in free if other.index == column.index - 1]
        is_time = any(map(seconds_in, map(unit_in, column.sample)))
        of_its_kind = [other for other in free if (other.field in _LENGTHS) == is_time]
        for figures in alike or beside or of_its_kind:
            _attach(figures, column, is_sure=bool(alike or beside) or len(of_its_kind) == 1)


def _holds_units(column: Column) -> bool:
    if column.field or column.is_chosen or not column.cells:
        return False
    if column.header.mentions("unit"):
        return column.is_mostly(Shape.WORDS) and not column.header.is_money
    are_short = all(len(text) <= _LONGEST for text in column.sample)
    units = [unit_in(text) for text in column.sample if len(text) > 1]
    return are_short and any(kind_of_load(unit) or seconds_in(unit) for unit in units)


def _attach(figures: Column, column: Column, *, is_sure: bool) -> None:
    units = Counter(map(unit_in, column.cells))
    kinds = {kind_of_load(unit) for unit in [*units, *filter(kind_of_load, [figures.unit])]}
    column.is_explained = True
    if is_sure and figures.field in _LENGTHS and all(map(seconds_in, units)):
        figures.unit_index = column.index
    elif is_sure and figures.field not in _LENGTHS and len(kinds) == 1 and None not in kinds:
        figures.unit_index = column.index
        if not kind_of_load(figures.unit):
            figures.unit = "kg" if kinds == {"mass"} and len(units) > 1 else units.most_common(1)[0][0]
    elif len(units) > 1:
        figures.mixed_units = f"{quoted(column.name)} has {', '.join(map(quoted, list(units)[:4]))}"


def warn_of_units(raw: RawProblem, sheet: Sheet) -> None:
    """For the columns that count in the end."""
    for column in sheet.holding(*_MEASURED):
        if column.mixed_units:
            raw.warn(
                "suspect_column",
                f"The figures under {quoted(column.name)} count as they are, although {column.mixed_units}."
                " Bring them to one unit, or choose another column with the parameter columns.",
            )
