"""Which columns are the loads, in which units, and against which of the vehicles' capacities."""

import re
from collections import Counter
from itertools import permutations

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.columns.guesses import guess_load
from softroute.formats.tables.finding.sheets import Column, Sheet
from softroute.formats.tables.grids.cells import Cell, text_of
from softroute.formats.tables.values.numbers import (
    any_number,
    conversion,
    kind_of_load,
    seconds_in,
    split_unit,
)
from softroute.formats.tables.values.shapes import Shape
from softroute.formats.tables.vocabulary import folded
from softroute.model.complaints import quoted

_MOST_KINDS_TO_ORDER = 5
_TRADE_CODES = {"to": "t", "tne": "t", "kgm": "kg", "grm": "g", "lbr": "lb", "mtq": "m3", "hur": "h"}
"""Those of SAP and of UN/ECE Recommendation 20."""
_LONGEST = 10
_LENGTHS = ("service", "setup")
_MEASURED = ("demand", "pickup", "capacity", *_LENGTHS)


def settle_loads(raw: RawProblem, stops: Sheet, vehicles: Sheet | None, given: list[float]) -> None:
    """Choose the columns of loads for the `given` or listed capacities, and number them from 1."""
    _leave_out_money(raw, stops)
    if not stops.has("demand") and (given or (vehicles and vehicles.has("capacity"))):
        guess_load(raw, stops)
    demands = _candidates(stops.holding("demand"))
    capacities = _candidates(vehicles.holding("capacity")) if vehicles and not given else []
    if _are_listed(demands) and len(demands) > 1:
        _leave_out(raw, stops.holding("demand"), demands)
        _leave_out(raw, vehicles.holding("capacity") if vehicles else [], capacities)
        return
    pairs = _by_kind(demands, capacities) if not _are_listed(capacities) or len(capacities) == 1 else []
    if pairs:
        taken = [demand for demand, _ in pairs]
        capacities = [capacity for _, capacity in pairs]
    else:
        capacities = capacities if _are_listed(capacities) else capacities[:1]
        taken = _by_size(raw, demands, given) if len(given) > 1 else demands[: max(len(capacities), 1)]
    _leave_out(raw, stops.holding("demand"), taken)
    if vehicles:
        _leave_out(raw, vehicles.holding("capacity"), capacities or vehicles.holding("capacity")[:1])
    for columns in (taken, capacities):
        for number, column in enumerate(columns, 1):
            column.number = number
    if len(taken) == 1 and _may_be_money(taken[0]):
        taken[0].suspect(raw, "was read as the load, but may be money")


def capacity_factors(stops: Sheet, vehicles: Sheet) -> dict[int, float]:
    """Give, for each kind of load, the factor from its capacity's unit to its demand's."""
    units = {column.number: column.unit for column in stops.holding("demand")}
    return {
        column.number: conversion(column.unit, units.get(column.number, "")) or 1
        for column in vehicles.holding("capacity")
    }


def _candidates(columns: list[Column]) -> list[Column]:
    """The likeliest first. If the user chose any, only those."""
    for column in columns:
        column.unit = _unit(column)
    if chosen := [column for column in columns if column.is_chosen]:
        if len({column.number for column in chosen}) < len(chosen):
            for number, column in enumerate(chosen, 1):
                column.number = number
        return chosen
    ranked = sorted(columns, key=lambda column: (not column.cells, _may_be_no_load(column), column.rank))
    numbered = {column.number: column for column in reversed(ranked)}
    # Numbers that do not count from 1, as in "Qty 28 Dec" and "Qty 29 Dec", tell no kinds of load apart.
    if not (is_series := len(numbered) > 1 and sorted(numbered) == list(range(1, len(numbered) + 1))):
        for column in columns:
            column.number = 1
    return [numbered[number] for number in sorted(numbered)] if is_series else ranked


def _are_listed(columns: list[Column]) -> bool:
    """Whether the columns have different numbers, as "demand 1" and "demand 2" do."""
    return len({column.number for column in columns}) == len(columns)


def _unit(column: Column) -> str:
    """The header's, or else that of the cells. A mixture of weights is counted in kilograms."""
    units = Counter(unit for text in column.sample if (unit := split_unit(text)[1]))
    if named := next((word for word in (column.unit, *column.header.words) if kind_of_load(word)), None):
        return named
    if len(units) > 1 and all(kind_of_load(unit) == "mass" for unit in units):
        return "kg" if any(conversion(unit, next(iter(units))) != 1 for unit in units) else next(iter(units))
    return units.most_common(1)[0][0] if units else ""


def _may_be_no_load(column: Column) -> bool:
    """A figure with zeros in front is more likely a load's number than its size."""
    return _may_be_money(column) or all(re.fullmatch(r"0\d+", text) for text in column.sample)


def _may_be_money(column: Column) -> bool:
    has_cents = any((any_number(text) or 0) % 1 for text in column.sample)
    return _is_an_amount(column) and has_cents


def _is_an_amount(column: Column) -> bool:
    return column.header.words[-1:] == ("amount",) and not _unit(column) and not column.is_chosen


def _leave_out_money(raw: RawProblem, stops: Sheet) -> None:
    """An amount is money if the sheet names a currency, or if each has its cents."""
    has_currency = any(column.header.mentions("currency") for column in stops.columns)
    for column in filter(_is_an_amount, stops.holding("demand")):
        if has_currency or (_may_be_money(column) and all(re.search(r"[.,]\d\d$", t) for t in column.sample)):
            column.keep_only(explained=True)
            if not stops.has("demand"):
                column.suspect(raw, "was taken for money. If it is the load, set the parameter columns")


def _by_kind(demands: list[Column], capacities: list[Column]) -> list[tuple[Column, Column]]:
    """Pair each capacity with the demand that has its unit, or a word of its header."""
    pairs: list[tuple[Column, Column]] = []
    for capacity in sorted(capacities, key=lambda column: column.index):
        free = (demand for demand in demands if all(demand is not taken for taken, _ in pairs))
        if demand := next((demand for demand in free if _are_alike(demand, capacity)), None):
            pairs.append((demand, capacity))
    if len(demands) == len(capacities) == len(pairs) + 1:
        left = [
            next(c for c in side if all(c not in pair for pair in pairs)) for side in (demands, capacities)
        ]
        if not (left[0].unit and left[1].unit):
            pairs.append((left[0], left[1]))
    return pairs


def _are_alike(demand: Column, capacity: Column) -> bool:
    if demand.unit and capacity.unit:
        return conversion(demand.unit, capacity.unit) is not None
    return bool(set(demand.header.all_words) & set(capacity.header.all_words))


def _by_size(raw: RawProblem, demands: list[Column], given: list[float]) -> list[Column]:
    """Order the loads as the sheet does, unless more stops fit a vehicle in another order."""
    taken = sorted(demands[: len(given)], key=lambda column: column.index)
    if len(taken) < len(given) or len(taken) > _MOST_KINDS_TO_ORDER:
        return taken

    def misfits(order: tuple[Column, ...]) -> int:
        return sum(
            1
            for column, capacity in zip(order, given, strict=True)
            for text in column.sample
            if (any_number(split_unit(text)[0]) or 0) > capacity
        )

    best = list(min(permutations(taken), key=misfits))
    pairing = " and ".join(f"{c} against {size:g}" for c, size in zip(best, given, strict=True))
    if sum(1 for order in permutations(taken) if misfits(order) == 0) != 1 or best != taken:
        raw.warn(
            "guessed_column",
            f'The loads count as {pairing}. The parameter columns can name "demand 1" and "demand 2".',
        )
    return best


def _leave_out(raw: RawProblem, columns: list[Column], taken: list[Column]) -> None:
    names = " and ".join(map(str, taken))
    for column in columns:
        if column not in taken:
            if column.cells and not taken[0].is_chosen:
                raw.warn(
                    "suspect_column",
                    f"{names} was taken as the {column.field}, and not {column}. The parameter"
                    " columns can choose, and a capacity for each makes both count.",
                )
            column.keep_only(explained=True)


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
    if not column.is_free or not column.cells:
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
        figures.mixed_units = f"{column} has {', '.join(map(quoted, list(units)[:4]))}"


def warn_of_units(raw: RawProblem, sheet: Sheet) -> None:
    """Warn of the columns in use whose rows have units that cannot be brought to one."""
    for column in sheet.holding(*_MEASURED):
        if column.mixed_units:
            way_on = "Bring them to one unit, or choose another column with the parameter columns"
            column.suspect(raw, f"counts as it is, although {column.mixed_units}. {way_on}")
