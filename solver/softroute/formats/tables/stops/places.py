"""From rows to depots and stops."""

from collections import Counter
from collections.abc import Mapping
from statistics import median

from softroute.formats.knowledge import LEFT_OUT, settled_fields
from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.finding.headers import Part, joined_address
from softroute.formats.tables.finding.sheets import Sheet
from softroute.formats.tables.stops.rows import Complaint, Entry, RowReader
from softroute.formats.tables.stops.totals import Totals
from softroute.formats.tables.values.numbers import seconds_in
from softroute.formats.tables.values.shapes import Shape
from softroute.model.complaints import rows_named

NEEDS_A_REGION = "addresses are not looked up without a region (SOFTROUTE_REGION), so add their positions"
_LONG_SERVICE = 240
"""In minutes, for the usual stop."""
SOFT_TERMS = ("max_early", "max_late", "early_penalty", "late_penalty")
_PLACING = ("x", "y", "lat", "lon", "position", "address")


def place_entries(
    raw: RawProblem, sheet: Sheet, reader: RowReader, mended: Mapping[int, str], *, has_region: bool
) -> list[Entry]:
    """Read the rows, but for totals and headings. `mended` gives some a place, or leaves them out."""
    entries = []
    left_out: dict[str, list[int]] = {"totals": [], "headings or notes": []}
    totals = Totals(sheet)
    for row in sheet.rows:
        if mended.get(row.number) == LEFT_OUT:
            raw.warn("left_out", f"Row {row.number} is left out, as you chose.")
            continue
        entry = reader.entry(sheet, row)
        if row.number in mended:
            _put(entry, mended[row.number], on_plane=sheet.has("x", "y"))
        if totals.is_total(row, entry):
            left_out["totals"].append(row.number)
            continue
        if has_region:
            _take_addresses(entry, sheet)
        is_alone = sum(1 for cell in row.cells if cell != "") == 1
        if is_alone and not entry.fields.keys() & {"x", "lat", "address"}:
            left_out["headings or notes"].append(row.number)
        else:
            entries.append(entry)
    for what, rows in left_out.items():
        if rows:
            raw.warn(what.split()[0], f"Taken for {what}, and not for stops: {rows_named(rows)}.")
    return entries


def _put(entry: Entry, place: str, *, on_plane: bool) -> None:
    """Put a row at an address or a position, whatever its cells say."""
    given = settled_fields(place)
    entry.fields = {name: value for name, value in entry.fields.items() if name not in _PLACING}
    entry.fields |= {"x": given["lat"], "y": given["lon"]} if on_plane and "lat" in given else given
    entry.complaints = [complaint for complaint in entry.complaints if complaint.field not in _PLACING]


def _address_parts(sheet: Sheet, *, of_origin: bool) -> dict[str, Part]:
    return {c.name: c.address_part for c in sheet.columns if c.address_part and c.is_origin == of_origin}


def _take_addresses(entry: Entry, sheet: Sheet) -> None:
    for end in filter(None, (entry, entry.origin)):
        parts = _address_parts(sheet, of_origin=end is not entry)
        if not end.has_position and (address := joined_address(entry.extra, parts)):
            end.fields["address"] = address
            entry.extra = {header: text for header, text in entry.extra.items() if header not in parts}


def ask_for_a_region(sheet: Sheet, entries: list[Entry]) -> None:
    """Complain of the rows that have only an address, where there is no region to look it up in."""
    parts = _address_parts(sheet, of_origin=False)
    for entry in entries:
        if not entry.has_position and joined_address(entry.extra, parts):
            entry.complaints.append(
                Complaint("", f"has no position, and {NEEDS_A_REGION}", code="no_position")
            )


def finish_stop(entry: Entry) -> None:
    fields = entry.fields
    if (kind := fields.pop("type", "")).casefold() not in ("", "stop"):
        entry.extra["type"] = kind
    if "first_or_last" in fields:
        fields["position"] = fields.pop("first_or_last")
    terms = {name: fields.pop(name) for name in SOFT_TERMS if name in fields}
    is_soft = fields.pop("soft", True)
    if terms and not is_soft:
        entry.complain("soft", f"is marked as hard, but has {' and '.join(terms)}")
    fields |= {"soft": (terms or None) if is_soft else False, "extra": entry.extra or None}


def give_ids(raw: RawProblem, sheet: Sheet, stops: list[Entry]) -> None:
    """A stop without an id is named after its row. An id that comes again gets a number."""
    if nameless := [stop.row for stop in stops if "id" not in stop.fields]:
        lack = (
            f"There is no id in {rows_named(nameless)}" if sheet.has("id") else "The table has no id column"
        )
        raw.warn("no_ids", f"{lack}, so each stop is named after its row.")
    taken = {stop.fields.get("id") for stop in stops}
    times_seen = Counter[str]()
    repeated = []
    contents = set()
    is_name = any(c.header.mentions("name") and not c.header.mentions("label") for c in sheet.holding("id"))
    may_be_lines = bool(sheet.items)
    for stop in stops:
        name = stop.fields.setdefault("id", f"row {stop.row}" if sheet.has("id") else str(stop.row))
        content = repr((stop.fields, stop.spans, stop.extra))
        times_seen[name] += 1
        if times_seen[name] > 1:
            while (numbered := f"{name} ({times_seen[name]})") in taken:
                times_seen[name] += 1
            stop.fields["id"] = numbered
            if not is_name or may_be_lines or content in contents:
                repeated.append(stop.row)
        contents.add(content)
    if repeated:
        raw.warn(
            "repeated_id",
            f"An earlier id comes again in {rows_named(repeated)}. Each row is a stop of its own.",
        )


def warn_of_service(raw: RawProblem, sheet: Sheet, stops: list[Entry]) -> None:
    """Warn of plain numbers that were read as minutes, but look like seconds or hours."""
    services = [stop.fields["service"] for stop in stops if stop.fields.get("service")]
    for column in sheet.holding("service") if services and not sheet.has("x", "y") else ():
        usual = median(services)
        in_hours = max(services) <= 4 and usual <= 1.5 and any(service % 1 for service in services)
        if (
            (usual >= _LONG_SERVICE or in_hours)
            and column.is_mostly(Shape.NUMBER)
            and not seconds_in(column.unit)
        ):
            way_on = f'If that is wrong, add a unit to its header, such as "({"h" if in_hours else "s"})"'
            column.suspect(raw, f"was read as minutes, which makes {usual:g} for the usual stop. {way_on}")
