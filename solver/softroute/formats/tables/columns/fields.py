"""Which field each column holds: as the user says, or else by its header and its cells together."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.columns.days import DAY_FIELDS, fits_days, settle_days
from softroute.formats.tables.columns.flags import FLAGS, codes_of, settle_flags
from softroute.formats.tables.columns.guesses import guess_times, settle_addresses
from softroute.formats.tables.columns.loads import settle_units
from softroute.formats.tables.columns.positions import POSITIONS, settle_origins, settle_positions
from softroute.formats.tables.finding.headers import (
    REPEATABLE,
    TIMES,
    address_part,
    has_unknown_words,
    header_of,
    meanings_of,
)
from softroute.formats.tables.finding.sheets import Column, Sheet
from softroute.formats.tables.grids.cells import items_of, text_of
from softroute.formats.tables.values.numbers import MINUTES_AND_SECONDS, seconds_in
from softroute.formats.tables.values.shapes import Shape
from softroute.formats.tables.vocabulary import Role, Wording, fields_of, folded, means
from softroute.model.complaints import quoted

EXTRA = "extra"
ADDRESS = "address"

_SHAPES = {
    **dict.fromkeys(("lat", "lon"), Shape.DEGREES),
    **dict.fromkeys(("x", "y", "count", "crew"), Shape.NUMBER),
    **dict.fromkeys(("demand", "pickup", "capacity"), Shape.NUMBER | Shape.LOAD),
    **dict.fromkeys(("service", "setup"), Shape.NUMBER | Shape.LENGTH),
    **dict.fromkeys(("from", "to"), Shape.NUMBER | Shape.CLOCK),
    "position": Shape.POSITION,
    "break_window": Shape.WINDOW,
    "windows": Shape.WINDOW | Shape.CLOCK,
    "priority": Shape.NUMBER | Shape.PRIORITY,
    "release": Shape.CLOCK,
}
_MAY_BE_CONTRADICTED = ("demand", "pickup", "service", "setup", "priority", "break_window", "crew", *TIMES)
_TEXTS = Shape.WORDS | Shape.UNCLEAR | Shape.PRIORITY | Shape.ADDRESS
_AXES = ("lat", "lon", "lng", "latitude", "longitude")
_VAGUE_SERVICES = ("time", "service", "servicio", "svc")


def assign_fields(raw: RawProblem, sheet: Sheet, chosen: Mapping[str, str]) -> None:
    """Give each column its field. All that may be loads keep theirs until the capacities are known."""
    collects = any(means(text, "collection") for column in sheet.columns for text in column.sample)
    for column in sheet.columns:
        column.unit = column.header.unit
        column.is_opening = sheet.role == "stops" and column.header.mentions("opening")
        if not _take_as_chosen(column, sheet.role, chosen):
            _take_by_header(raw, column, sheet.role, collects=collects)
    settle_days(sheet)
    if sheet.role == "stops":
        _find_what_rows_follow(sheet)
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
    """Give a column the likeliest field that its cells fit. "Shipment" needs a row that `collects`."""
    meanings = [w for w in meanings_of(column.header, role) if collects or w.field != "shipment"]
    meanings.sort(key=lambda wording: wording.field != "shipment")
    if wording := next((wording for wording in meanings if _fits(column, wording)), None):
        column.field = wording.field
        column.rank = wording.rank
        column.is_loose = wording.is_loose
        column.is_doubtful = has_unknown_words(column.header, wording)
        column.number = (column.header.number or 1) if wording.field in REPEATABLE else 1
    elif (
        meanings
        and not (meanings[0].is_loose or meanings[0].field in DAY_FIELDS)
        and not column.is_mostly(Shape.WINDOW)
    ):
        # "Service: express" and "Due: 22 Dec" are ordinary, but what is unread in a column of loads matters.
        column.is_explained = True
        field = meanings[0].field
        words = Shape.WORDS if field in ("service", "from", "to") else Shape(0)
        if column.sample and not column.is_mostly(Shape.DATE | Shape.MONEY | words):
            cause = f"because it holds cells such as {quoted(column.sample[0])}"
            column.suspect(raw, f"was not read as {field}, {cause}. It is kept in extra")


def _fits(column: Column, wording: Wording) -> bool:
    """A plain header holds unless its cells clearly are not that. A loose one needs them on its side."""
    field = wording.field
    shapes = _SHAPES.get(field, ~Shape(0))
    is_last = wording.is_loose and "".join(column.header.words).endswith(wording.words[-1])
    if field in FLAGS:
        return _is_flag(column, wording)
    if field in DAY_FIELDS:
        return fits_days(column, field)
    if codes_of(column, field):
        return True
    if field == "service" and column.unit == MINUTES_AND_SECONDS:
        shapes |= Shape.CLOCK
    if wording.words[0] in _AXES and field in ("lat", "lon") and (column.share(Shape.DEGREES) or is_last):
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
            is_measure = column.is_mostly(~(_TEXTS | Shape.NUMBER))
            is_name = is_whole or column.header.mentions("label", "name")
            return (
                is_distinct and is_name and not (is_measure or column.header.mentions("address", "contact"))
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


def _find_what_rows_follow(sheet: Sheet) -> None:
    """Under "After" are times, unless its cells are the ids of other rows."""
    ids = {text for column in sheet.holding("id") for text in column.texts}
    for column in sheet.columns:
        if column.cells and not column.is_chosen and means(column.name, "following"):
            may_be_times = column.is_mostly(Shape.NUMBER) and sheet.has("to")
            named = [name in ids for cell in column.cells for name in items_of(cell)]
            if 2 * sum(named) >= len(named) and not may_be_times:
                column.field = "follows"
                column.is_explained = True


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
    """Number the windows. A header that comes again, or that speaks of the afternoon, holds a further one."""
    columns = sheet.holding(*TIMES)
    seen = Counter[tuple[object, ...]]()
    for column in columns:
        header = column.header
        same = (
            column.field,
            column.is_origin,
            column.is_opening,
            column.number,
            column.is_chosen or header.words,
        )
        column.number += seen[same]
        seen[same] += 1
        if header.mentions("second") and not header.mentions("morning") and column.number == 1:
            column.number = 2
    if len({column.is_opening for column in columns if column.number == 1}) < 2:
        for column in columns:
            column.is_opening = False


def _is_billing(column: Column) -> bool:
    return column.field in POSITIONS and column.header.mentions("billing")


def _settle_rivals(raw: RawProblem, sheet: Sheet) -> None:
    """Leave each field to one of the columns that claim it: the first by the order of the wordings."""
    holders: dict[tuple[object, ...], Column] = {}
    for column in sorted(sheet.columns, key=lambda c: (not c.is_chosen, not c.cells, _is_billing(c), c.rank)):
        claim = (column.field, column.is_origin, column.number, column.field in TIMES and column.is_opening)
        if (
            column.field in (None, "demand", "capacity")
            or (holder := holders.setdefault(claim, column)) is column
        ):
            continue
        if column.is_chosen:
            raw.refuse(
                f"columns gives {column.field} to both {holder} and {column}", "columns", code="contradiction"
            )
        elif column.cells and not (holder.is_chosen or column.field in ("id", "type") or _is_billing(column)):
            holder.suspect(
                raw, f"was taken as {column.field}, and not {column}. The parameter columns can choose"
            )
        column.keep_only(explained=True)
