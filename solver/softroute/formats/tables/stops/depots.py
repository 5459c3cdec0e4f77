"""Which rows are depots, and what the parameters say of their place and hours."""

from collections.abc import Callable

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.finding.sheets import Sheet
from softroute.formats.tables.stops.places import SOFT_TERMS
from softroute.formats.tables.stops.rows import Entry
from softroute.formats.tables.values.numbers import NumberNotation
from softroute.formats.tables.values.positions import pair_of
from softroute.formats.tables.values.time_phrases import spans_in
from softroute.formats.tables.values.times import TimeNotation
from softroute.formats.tables.vocabulary import folded, means, mentions, words_in
from softroute.model.amounts import as_list
from softroute.model.complaints import quoted
from softroute.model.kept import Fields

_OF_STOPS_ALONE = ("demand", "pickup", "service", "setup", "priority", "skip_cost", "soft", *SOFT_TERMS)
_DEPOT_FIELDS = ("id", "x", "y", "lat", "lon", "address", "window", "charge_rate", "energy_cost")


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
        own = [entry.fields.get(field, "") for field in ("id", "type")]
        return own + [entry.extra.get(column, "") for column in name_columns]

    def rows_where(test: Callable[[str], object]) -> list[Entry]:
        return [entry for entry in entries if any(map(test, names(entry)))]

    depots = [entry for entry in entries if "depot" in map(str.casefold, names(entry)[:2])]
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
            message = (
                f"Row {likely[0].row} was taken for the depot. If it is a stop, set the parameter depot."
            )
            raw.warn("guessed_depot", message)
    rows = {depot.row for depot in depots}
    entries[:] = [entry for entry in entries if entry.row not in rows]
    depots += listed
    if wanted and not any(folded(wanted) in map(folded, names(depot)) for depot in depots):
        _place_depot(raw, depots, wanted, on_plane=sheet.has("x", "y"), has_region=has_region)
    return depots


def split_chargers(entries: list[Entry]) -> list[Entry]:
    """Take the public chargers out of `entries`. They are the rows with a charge rate that are no depots."""
    chargers = [entry for entry in entries if entry.fields.get("charge_rate") and _has_no_load(entry)]
    rows = {charger.row for charger in chargers}
    entries[:] = [entry for entry in entries if entry.row not in rows]
    for charger in chargers:
        charger.fields.setdefault("id", f"charger in row {charger.row}")
    return chargers


def _has_no_load(entry: Entry) -> bool:
    return not any(as_list(entry.fields.get("demand")))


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
            message = f"the parameter depot, {quoted(text)}, is neither a row's id nor a position such as"
            raw.refuse(f"{message} {example}", "depots", code="invalid_value")
            return
    if len(depots) > 1:
        message = "the parameter depot cannot say which of the table's several depots it moves"
        raw.refuse(message, "depots", code="contradiction")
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
        message = f'the parameter hours, {quoted(hours)}, is not one window such as "07:00-17:00"'
        raw.refuse(message, "hours", code="invalid_value")
        return
    for depot in depots:
        if depot.spans or depot.opening_hours:
            raw.warn("overridden", f"The parameter hours ({hours}) overrides the hours in row {depot.row}.")
        depot.spans = [span]
        depot.opening_hours = []


def finish_depot(raw: RawProblem, entry: Entry) -> None:
    """Keep only a depot's own fields, and warn of those that its row has as if it were a stop."""
    entry.fields.pop("type", None)
    others = {field: entry.fields.pop(field) for field in list(entry.fields) if field not in _DEPOT_FIELDS}
    idle = [field for field, value in others.items() if (any(value) if isinstance(value, list) else value)]
    idle += [complaint.field for complaint in entry.complaints if complaint.field in _OF_STOPS_ALONE]
    for field in idle:
        raw.warn("no_effect", f"The {field} in row {entry.row} has no effect: that row is a depot.")
    entry.complaints = [complaint for complaint in entry.complaints if complaint.field not in idle]
    entry.fields = {"id": "depot", **entry.fields, "extra": entry.extra or None}


def depots_of_fleet(raw: RawProblem, own: list[Entry], given: list[Fields]) -> list[Entry]:
    """Make stand-ins for the fleet's depots, because the rows' windows lean on a depot's hours."""
    if own:
        raw.warn("overridden", "The fleet's depots override the file's.")
    depots = [Entry(0) for _ in given]
    for depot, fields in zip(depots, given, strict=True):
        window = fields.get("window")
        if isinstance(window, list) and all(isinstance(edge, str) and "T" not in edge for edge in window):
            set_hours(raw, [depot], "-".join(window))
    return depots
