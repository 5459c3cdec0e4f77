"""Which field each column holds: as the user says, or else by its header and its cells together."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import count, pairwise

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.address_columns import settle_addresses
from softroute.formats.tables.addresses import address_part
from softroute.formats.tables.cells import text_of
from softroute.formats.tables.flags import FLAGS, codes_of, settle_flags
from softroute.formats.tables.guesses import guess_times
from softroute.formats.tables.headers import REPEATABLE, TIMES, header_of, meanings_of
from softroute.formats.tables.numbers import MINUTES_AND_SECONDS, seconds_in
from softroute.formats.tables.origins import settle_origins
from softroute.formats.tables.position_columns import POSITIONS, settle_positions
from softroute.formats.tables.shapes import Shape
from softroute.formats.tables.sheets import Column, Sheet
from softroute.formats.tables.units import settle_units
from softroute.formats.tables.vocabulary import Role, Wording, fields_of, folded, means
from softroute.model.complaints import quoted

EXTRA = "extra"
ADDRESS = "address"

_LOADS = Shape.NUMBER | Shape.LOAD
_SHAPES = {
    "lat": Shape.DEGREES,
    "lon": Shape.DEGREES,
    "position": Shape.POSITION,
    "x": Shape.NUMBER,
    "y": Shape.NUMBER,
    "demand": _LOADS,
    "pickup": _LOADS,
    "capacity": _LOADS,
    "setup": Shape.NUMBER | Shape.LENGTH,
    "break_window": Shape.WINDOW,
    "count": Shape.NUMBER,
    "service": Shape.NUMBER | Shape.LENGTH,
    "from": Shape.NUMBER | Shape.CLOCK,
    "to": Shape.NUMBER | Shape.CLOCK,
    "windows": Shape.WINDOW | Shape.CLOCK,
    "priority": Shape.NUMBER | Shape.PRIORITY,
    "release": Shape.CLOCK,
}
_MAY_BE_CONTRADICTED = ("demand", "pickup", "service", "setup", "priority", "break_window", *TIMES)
_AXES = ("lat", "lon", "lng", "latitude", "longitude")
_VAGUE_SERVICES = ("time", "service", "servicio", "svc")


def assign_fields(raw: RawProblem, sheet: Sheet, chosen: Mapping[str, str]) -> None:
    """All columns that could be loads keep that field, until it is known how many kinds the vehicles have."""
    collects = any(means(text, "collection") for column in sheet.columns for text in column.sample)
    for column in sheet.columns:
        column.unit = column.header.unit
        column.is_opening = sheet.role == "stops" and column.header.mentions("opening")
        if not _take_as_chosen(column, sheet.role, chosen):
            _take_by_header(raw, column, sheet.role, collects=collects)
    if sheet.role == "stops":
        _share_headers(sheet)
        settle_origins(sheet)
        settle_positions(raw, sheet)
        settle_flags(raw, sheet)
        guess_times(raw, sheet)
    _drop_lone_edges(sheet)
    _number_windows(sheet)
    _settle_rivals(raw, sheet)
    settle_units(sheet)
    if sheet.role == "stops":
        settle_addresses(raw, sheet)


def chosen_field(text: str) -> tuple[str, int | None]:
    """The field and the number in a value of the parameter `columns`, such as "from 2"."""
    header = header_of(text.replace(" in", " "))
    field = "_".join(header.words)
    return "windows" if field == "window" else field, header.number


def is_named(column: Column, header: str) -> bool:
    return folded(header).split() in (folded(column.name).split(), folded(column.label).split())


def _take_as_chosen(column: Column, role: Role, chosen: Mapping[str, str]) -> bool:
    """A header that repeats stands for all its columns, but for those that are named by their label."""
    for header, text in sorted(chosen.items(), key=lambda choice: choice[0] != column.label):
        field, number = chosen_field(text)
        if is_named(column, header) and field in (EXTRA, *fields_of(role)):
            column.field = None if field in (EXTRA, ADDRESS) else field
            column.address_part = address_part(column.name) or "street" if field == ADDRESS else None
            column.number = number or column.header.number or 1 if field in REPEATABLE else 1
            column.rank = -1
            column.is_chosen = column.is_explained = True
            return True
    return False


def _take_by_header(raw: RawProblem, column: Column, role: Role, *, collects: bool) -> None:
    """Where some row `collects`, "Shipment" may pair rows. Otherwise it is an id."""
    meanings = [w for w in meanings_of(column.header, role) if collects or w.field != "shipment"]
    meanings.sort(key=lambda wording: wording.field != "shipment")
    if wording := next((wording for wording in meanings if _fits(column, wording)), None):
        column.field = wording.field
        column.rank = wording.rank
        column.is_loose = wording.is_loose
        column.number = (column.header.number or 1) if wording.field in REPEATABLE else 1
    elif meanings and not meanings[0].is_loose and not column.is_mostly(Shape.WINDOW):
        # "Service: express" and "Due: 22 Dec" are ordinary, but what is unread in a column of loads matters.
        column.is_explained = True
        is_ordinary = (
            Shape.DATE
            | Shape.MONEY
            | (Shape.WORDS if meanings[0].field in ("service", "from", "to") else Shape.DATE)
        )
        if not column.is_mostly(is_ordinary):
            raw.warn(
                "suspect_column",
                f"The column {quoted(column.name)} was not read as {meanings[0].field}, because it holds"
                f" cells such as {quoted(column.sample[0])}. It is kept in extra.",
            )


def _fits(column: Column, wording: Wording) -> bool:
    """A plain header holds unless its cells clearly are not that. A loose one needs them on its side."""
    field = wording.field
    shapes = _SHAPES.get(field, ~Shape(0))
    if field in FLAGS:
        return _is_flag(column, wording)
    if codes_of(column, field):
        return True
    if field == "service" and column.unit == MINUTES_AND_SECONDS:
        shapes |= Shape.CLOCK
    if field in ("lat", "lon") and wording.words[0] in _AXES and column.share(Shape.DEGREES):
        return column.share(Shape.DEGREES | Shape.NUMBER) > 1 / 3  # An ERP has 0 where it has no position.
    if wording.is_loose:
        return column.is_mostly(shapes) and _is_plausible(column, wording)
    if field not in _MAY_BE_CONTRADICTED or not column.sample:
        return True
    is_one_bad_cell = (
        len(column.sample) == 1 and column.is_mostly(Shape.WORDS) and column.name.lower() == field
    )
    return column.share(shapes | Shape.UNCLEAR) > 1 / 3 or is_one_bad_cell


def _is_flag(column: Column, wording: Wording) -> bool:
    """Under "Pickup" 1 may be a load, and under "Warehouse" the number of the one that has the goods."""
    if not (column.is_yes_or_no and wording.is_loose):
        return column.is_yes_or_no
    if wording.field == "is_pickup":
        return not column.is_mostly(Shape.NUMBER)
    marked = sum(1 for cell in column.cells if means(text_of(cell), "yes"))
    return marked == 1 or 0 < 2 * marked < len(column.cells)


def _is_plausible(column: Column, wording: Wording) -> bool:
    is_whole = "".join(wording.words) == "".join(column.header.words)
    if wording.field in TIMES and column.is_mostly(Shape.BRIEF):
        return False
    match wording.field:
        case "id":
            is_distinct = len(set(column.sample)) > len(column.sample) / 2
            is_measure = column.is_mostly(~(Shape.WORDS | Shape.UNCLEAR | Shape.NUMBER | Shape.PRIORITY))
            is_name = is_whole or column.header.mentions("label", "name")
            return (
                is_distinct
                and is_name
                and not is_measure
                and not column.header.mentions("address", "contact")
            )
        case "service":
            spelling = "".join(wording.words)
            is_specific = spelling not in _VAGUE_SERVICES or (is_whole and spelling != "time")
            return (
                is_specific
                or column.header.names_a_time_unit
                or column.share(Shape.LENGTH) > column.share(Shape.CLOCK)
                or column.is_mostly(Shape.BRIEF)
            )
        case "windows":
            return column.is_mostly(Shape.WINDOW) or (is_whole and not column.is_mostly(Shape.LENGTH))
        case "from" | "to":
            return is_whole or len("".join(wording.words)) > 2 or column.is_mostly(Shape.CLOCK)
        case "demand":
            is_of_one_item = column.header.mentions("each")
            return not (seconds_in(column.unit) or column.header.mentions("origin") or is_of_one_item)
        case "shipment":
            return max(Counter(map(text_of, column.cells)).values(), default=0) == 2
        case "first_or_last":
            return all(means(text, "first", "last") for text in column.sample)
        case "type":
            return any(means(text, "depot", "collection") for text in column.sample)
    return True


def _share_headers(sheet: Sheet) -> None:
    """One header may stand over two columns: "GPS" over degrees, or "Window" over times."""
    for first, second in pairwise(sheet.columns):
        if first.is_chosen or second.is_chosen or second.header.text not in ("", first.header.text):
            continue
        fields = {wording.field for wording in meanings_of(first.header, "stops")}
        if "position" in fields and first.is_mostly(Shape.DEGREES) and second.is_mostly(Shape.DEGREES):
            is_lon_first = "".join(first.header.words).startswith(("lon", "lng"))
            first.field, second.field = ("lon", "lat") if is_lon_first else ("lat", "lon")
        elif "windows" in fields and first.is_mostly(Shape.CLOCK) and second.is_mostly(Shape.CLOCK):
            first.field = "from"
            second.field = "to"
            second.number = first.number
            second.is_opening = first.is_opening


def _drop_lone_edges(sheet: Sheet) -> None:
    """Plain numbers under "Van" or "Tot" are times only as a pair."""
    for field, other in (("from", "to"), ("to", "from")):
        for column in sheet.holding(field):
            are_dotted = all(re.fullmatch(r"\d\d?\.(00|15|30|45)", text) for text in column.sample)
            if column.is_loose and column.is_mostly(Shape.NUMBER) and not (are_dotted or sheet.has(other)):
                column.keep_only(explained=False)


def _number_windows(sheet: Sheet) -> None:
    """A header that comes again, or that speaks of the afternoon, holds a further window."""
    columns = sheet.holding(*TIMES)
    seen: dict[tuple[object, ...], count[int]] = {}
    for column in columns:
        same = (
            column.field,
            column.is_origin,
            column.is_opening,
            column.number,
            column.is_chosen or column.header.words,
        )
        column.number += next(seen.setdefault(same, count()))
        if column.header.mentions("second") and not column.header.mentions("morning") and column.number == 1:
            column.number = 2
    if len({column.is_opening for column in columns if column.number == 1}) < 2:
        for column in columns:
            column.is_opening = False


def _is_billing(column: Column) -> bool:
    return column.field in POSITIONS and column.header.mentions("billing")


def _settle_rivals(raw: RawProblem, sheet: Sheet) -> None:
    """Of several columns for one field, the first by the order of the wordings holds it."""
    holders: dict[tuple[object, ...], Column] = {}
    for column in sorted(
        sheet.columns,
        key=lambda column: (not column.is_chosen, not column.cells, _is_billing(column), column.rank),
    ):
        if column.field in (None, "demand", "capacity"):
            continue
        holder = holders.setdefault(
            (column.field, column.is_origin, column.number, column.field in TIMES and column.is_opening),
            column,
        )
        if holder is column:
            continue
        if column.is_chosen:
            raw.refuse(
                f"columns gives {column.field} to both {quoted(holder.name)} and {quoted(column.name)}",
                "columns",
                code="contradiction",
            )
        elif column.cells and not (holder.is_chosen or column.field in ("id", "type") or _is_billing(column)):
            raw.warn(
                "suspect_column",
                f"{quoted(holder.name)} was taken as {column.field}, and not {quoted(column.name)}, which is"
                " kept in extra. The parameter columns can choose.",
            )
        column.keep_only(explained=True)
