"""From rows to depots and stops."""

from collections import Counter
from collections.abc import Callable, Mapping

from softroute.formats.knowledge import LEFT_OUT
from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.addresses import Part, joined_address
from softroute.formats.tables.doubts import rows_named
from softroute.formats.tables.numbers import NumberNotation
from softroute.formats.tables.positions import pair_of, settled_fields
from softroute.formats.tables.rows import Complaint, Entry, RowReader
from softroute.formats.tables.sheets import Sheet
from softroute.formats.tables.time_phrases import spans_in
from softroute.formats.tables.times import TimeNotation
from softroute.formats.tables.totals import Totals
from softroute.formats.tables.vocabulary import folded, means, mentions, words_in
from softroute.model.complaints import quoted

NEEDS_A_REGION = "addresses are not looked up without a region (SOFTROUTE_REGION), so add their positions"
_SOFT_TERMS = ("max_early", "max_late", "early_penalty", "late_penalty")
_OF_STOPS_ALONE = ("demand", "pickup", "service", "setup", "priority", "skip_cost", "soft", *_SOFT_TERMS)
_PLACING = ("x", "y", "lat", "lon", "position", "address")
_DEPOT_FIELDS = ("id", "x", "y", "lat", "lon", "address", "window")


def place_entries(
    raw: RawProblem, sheet: Sheet, reader: RowReader, mended: Mapping[int, str], *, has_region: bool
) -> list[Entry]:
    """Its rows, but for totals, headings and footnotes. `mended` gives some a place, or leaves them out."""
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
    """At an address or a position, whatever its cells say."""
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
    """For the rows that have only an address, where there is no region to look it up in."""
    parts = _address_parts(sheet, of_origin=False)
    for entry in entries:
        if not entry.has_position and joined_address(entry.extra, parts):
            entry.complaints.append(
                Complaint("", f"has no position, and {NEEDS_A_REGION}", code="no_position")
            )


def split_depots(
    raw: RawProblem,
    sheet: Sheet,
    entries: list[Entry],
    listed: list[Entry],
    wanted: str | None,
    *,
    has_region: bool,
) -> list[Entry]:
    """Takes the depots out of `entries`, and adds those `listed` apart. `wanted` is the parameter."""
    name_columns = [c.name for c in sheet.columns if c.field is None and c.header.mentions("name")]

    def names(entry: Entry) -> list[str]:
        return [
            entry.fields.get("id", ""),
            entry.fields.get("type", ""),
            *(entry.extra.get(c, "") for c in name_columns),
        ]

    def rows_where(test: Callable[[str], object]) -> list[Entry]:
        return [entry for entry in entries if any(map(test, names(entry)))]

    depots = [
        e
        for e in entries
        if "depot" in (e.fields.get("id", "").casefold(), e.fields.get("type", "").casefold())
    ]
    if wanted:
        chosen = [entry for entry in entries if entry.fields.get("id") == wanted]
        chosen = chosen or rows_where(lambda name: folded(name) == folded(wanted))
        depots += [entry for entry in chosen[:1] if entry not in depots]
    if not depots and not listed:
        depots = list(filter(_has_no_load, rows_where(lambda name: means(name, "depot"))))
    if not depots and not listed:
        likely = list(filter(_has_no_load, rows_where(lambda name: mentions(words_in(name), "depot"))))
        if len(likely) == 1 and not wanted:
            depots = likely
            raw.warn(
                "guessed_depot",
                f"Row {likely[0].row} was taken for the depot. If it is a stop, set the parameter depot.",
            )
    rows = {depot.row for depot in depots}
    entries[:] = [entry for entry in entries if entry.row not in rows]
    depots += listed
    if wanted and not any(folded(wanted) in map(folded, names(depot)) for depot in depots):
        _place_depot(raw, depots, wanted, on_plane=sheet.has("x", "y"), has_region=has_region)
    return depots


def _has_no_load(entry: Entry) -> bool:
    demand = entry.fields.get("demand")
    return not (any(demand) if isinstance(demand, list) else demand)


def _place_depot(
    raw: RawProblem, depots: list[Entry], text: str, *, on_plane: bool, has_region: bool
) -> None:
    place: dict[str, object] = {"address": text}
    try:
        first, second, _ = pair_of(text)
        place = {"x": first, "y": second} if on_plane else {"lat": first, "lon": second}
    except ValueError:
        if on_plane or not has_region:
            example = "x,y" if on_plane else "52.09,5.12 (an address needs a region)"
            raw.refuse(
                f"the parameter depot, {quoted(text)}, is neither a row's id nor a position such as"
                f" {example}",
                "depots",
                code="invalid_value",
            )
            return
    if len(depots) > 1:
        raw.refuse(
            "the parameter depot cannot say which of the table's several depots it moves",
            "depots",
            code="contradiction",
        )
    elif depots:
        raw.warn("overridden", f"The parameter depot overrides the position in row {depots[0].row}.")
    else:
        depots.append(Entry(0))
    for field in ("x", "y", "lat", "lon", "address"):
        depots[0].fields.pop(field, None)
    depots[0].fields |= place


def set_hours(raw: RawProblem, depots: list[Entry], hours: str) -> None:
    try:
        typed, *others = spans_in(hours)
        if others or typed.is_lone:
            raise ValueError(hours)
        edges = [edge for edge in (typed.start, typed.end) if edge]
        numbers = NumberNotation(".", "", [], [])
        span = TimeNotation(edges, numbers, None, expects_clocks=True).span(typed, 1)
    except ValueError:
        raw.refuse(
            f'the parameter hours, {quoted(hours)}, is not one window such as "07:00-17:00"',
            "hours",
            code="invalid_value",
        )
        return
    for depot in depots:
        if depot.spans or depot.opening_hours:
            raw.warn("overridden", f"The parameter hours ({hours}) overrides the hours in row {depot.row}.")
        depot.spans = [span]
        depot.opening_hours = []


def finish_depot(raw: RawProblem, entry: Entry) -> None:
    entry.fields.pop("type", None)
    for field in [field for field in entry.fields if field not in _DEPOT_FIELDS]:
        value = entry.fields.pop(field)
        if any(value) if isinstance(value, list) else value:
            raw.warn("no_effect", f"The {field} in row {entry.row} has no effect: that row is a depot.")
    for complaint in [c for c in entry.complaints if c.field in _OF_STOPS_ALONE]:
        entry.complaints.remove(complaint)
        raw.warn("no_effect", f"The {complaint.field} in row {entry.row} has no effect: that row is a depot.")
    entry.fields = {"id": "depot", **entry.fields, "extra": entry.extra or None}


def finish_stop(entry: Entry) -> None:
    fields = entry.fields
    if (kind := fields.pop("type", "")).casefold() not in ("", "stop"):
        entry.extra["type"] = kind
    if "first_or_last" in fields:
        fields["position"] = fields.pop("first_or_last")
    terms = {name: fields.pop(name) for name in _SOFT_TERMS if name in fields}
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
