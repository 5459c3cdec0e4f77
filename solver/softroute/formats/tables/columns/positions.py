"""Which columns hold the positions, and in which order."""

from contextlib import suppress
from itertools import pairwise
from statistics import median

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.finding.headers import TIMES, address_part
from softroute.formats.tables.finding.sheets import Column, Sheet
from softroute.formats.tables.values.positions import degrees_of, pair_of
from softroute.formats.tables.values.shapes import Shape
from softroute.formats.tables.vocabulary import means

POSITIONS = ("lat", "lon", "x", "y", "position")

_WIDEST_DAY = 5
"""In degrees. Positions on a plane are seldom so close together, so far from 0."""
_ORIGIN_RANK = 10**5
_OF_A_VISIT = (*POSITIONS, *TIMES, "service", "setup")


def settle_positions(raw: RawProblem, sheet: Sheet) -> None:
    if not sheet.has_positions:
        _find_by_cells(raw, sheet)
    _keep_one_kind(sheet)
    for column in sheet.holding(*POSITIONS):
        if column.header.mentions("origin") and not column.is_chosen:
            column.rank += _ORIGIN_RANK
    if sheet.has("x", "y"):
        _read_as_degrees(raw, *(sheet.holding(axis)[0] for axis in "xy"))
    if sheet.has("lat", "lon"):
        _swap_if_impossible(raw, sheet.holding("lat")[0], sheet.holding("lon")[0])
    for column in sheet.holding("position"):
        _order_pairs(raw, column)


def _find_by_cells(raw: RawProblem, sheet: Sheet) -> None:
    free = [column for column in sheet.columns if column.is_free]
    for column in free:
        if column.is_mostly(Shape.POSITION):
            column.field = "position"
            return
    for first, second in pairwise(free):
        in_degrees = first.is_mostly(Shape.DEGREES) and second.is_mostly(Shape.DEGREES)
        if in_degrees and first.index + 1 == second.index and not sheet.holding(*POSITIONS):
            _take_as_degrees(raw, first, second)


def _keep_one_kind(sheet: Sheet) -> None:
    """The user's choice comes first, then plain headers, and then degrees before x and y."""
    kinds = [sheet.holding(*kind) for kind in (("lat", "lon"), ("position",), ("x", "y")) if sheet.has(*kind)]
    if not kinds:
        return
    best = min(kinds, key=_claim)
    for column in sheet.holding(*POSITIONS):
        fills_in = column.field == "position" and not column.is_loose and best[0].field in ("lat", "lon")
        if column not in best and not column.is_origin and not (fills_in and not best[0].is_chosen):
            column.keep_only(explained=True)


def _claim(kind: list[Column]) -> tuple[bool, ...]:
    return (
        not any(column.is_chosen for column in kind),
        all(column.is_origin or column.header.mentions("billing") for column in kind),
        all(column.is_loose for column in kind),
    )


def _values(column: Column) -> list[float]:
    values = []
    for text in column.sample:
        with suppress(ValueError):
            values.append(degrees_of(text))
    return values or [0]


def _read_as_degrees(raw: RawProblem, x: Column, y: Column) -> None:
    if x.is_chosen or y.is_chosen or not (x.is_mostly(Shape.DEGREES) and y.is_mostly(Shape.DEGREES)):
        return
    axes = _values(x), _values(y)
    spread = max(max(values) - min(values) for values in axes)
    if spread < _WIDEST_DAY and max(abs(median(values)) for values in axes) > 2 * _WIDEST_DAY:
        _take_as_degrees(raw, y, x)


def _take_as_degrees(raw: RawProblem, lat: Column, lon: Column) -> None:
    if abs(median(_values(lat))) > 90:
        lat, lon = lon, lat
    lat.field = "lat"
    lon.field = "lon"
    raw.warn(
        "degrees",
        f"{lat} was read as degrees of latitude, and {lon} of longitude. If they"
        " are the other way round, or x and y on a plane, set the parameter columns.",
    )


def _swap_if_impossible(raw: RawProblem, lat: Column, lon: Column) -> None:
    are_swapped = all(90 < abs(value) <= 180 for value in _values(lat)) and max(map(abs, _values(lon))) <= 90
    if are_swapped and not lat.is_chosen:
        _take_as_degrees(raw, lon, lat)


def _order_pairs(raw: RawProblem, column: Column) -> None:
    """Latitude comes first, unless the header, the values or GeoJSON's brackets say otherwise."""
    axes = [word[:3] for word in column.header.all_words if word[:3] in ("lat", "lon", "lng", "x", "y")]
    pairs = []
    for text in column.sample:
        with suppress(ValueError):
            pairs.append(pair_of(text))
    unordered = [pair for pair in pairs if not pair.is_ordered]
    if unordered and all(abs(pair.first) > 90 for pair in unordered):
        column.lon_first = True
    elif len(axes) == 2:
        column.lon_first = axes[0] in ("lon", "lng", "x")
    elif unordered and column.sample[0].startswith("[") and all(abs(pair.second) <= 90 for pair in unordered):
        column.lon_first = True
        raw.warn(
            "degrees",
            f"{column} was read with longitude first, as in GeoJSON. If latitude comes first,"
            ' add "(lat, lon)" to its header.',
        )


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
