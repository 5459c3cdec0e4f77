"""From a file's grids to a problem's depots, stops and vehicles."""

from collections.abc import Mapping
from functools import partial

from softroute.formats.knowledge import Knowledge
from softroute.formats.limits import Limits
from softroute.formats.parameters import Parameters
from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.choosing import Sheets, choose_sheets, with_layout
from softroute.formats.tables.columns import doubts
from softroute.formats.tables.columns.fields import ADDRESS, EXTRA
from softroute.formats.tables.columns.loads import settle_loads, warn_of_units
from softroute.formats.tables.finding.sheets import Column, Sheet
from softroute.formats.tables.grids.cells import Grid, text_of
from softroute.formats.tables.stops import places
from softroute.formats.tables.stops.depots import (
    depots_of_fleet,
    finish_depot,
    set_hours,
    split_chargers,
    split_depots,
)
from softroute.formats.tables.stops.links import settle_chains, with_crews
from softroute.formats.tables.stops.order_lines import merge_lines, split_visits
from softroute.formats.tables.stops.pickups import pair_by_signs, settle_pickups, with_origins
from softroute.formats.tables.stops.relations import settle_preferences, settle_relations
from softroute.formats.tables.stops.rows import Complaint, Entry, RowReader
from softroute.formats.tables.stops.vehicles import spell_skills_alike, vehicle_entries
from softroute.formats.tables.stops.windows import settle_windows
from softroute.formats.tables.vocabulary import folded
from softroute.model.complaints import quoted
from softroute.model.preview import PreviewColumn

_SAMPLES = 5
_CELLS_NAMED = 5
_WAYS_ON = "keep the column as extra with the parameter columns, or set the parameter skip_rows"


def read_table(
    grids: list[Grid], parameters: Parameters, limits: Limits, knowledge: Knowledge, *, has_region: bool
) -> RawProblem:
    """Once there is a table at all, what is wrong with it is among the result's faults."""
    raw = RawProblem(is_table=True, sheets=[grid.name for grid in grids if grid.name])
    parameters = with_layout(raw, grids, parameters, knowledge.layouts)
    has_region = has_region or bool(knowledge.places)
    sheets = choose_sheets(raw, grids, parameters, has_region=has_region)
    limits.check_rows(len(sheets.stops.rows))
    fleets: list[Sheet | None] = [*sheets.vehicles] or [None]
    for fleet in fleets:
        settle_loads(raw, sheets.stops, fleet, parameters.capacities)
    raw.columns = [
        _previewed(column, by_address=has_region and not sheets.stops.has_positions)
        for column in sheets.stops.columns
        if column.header.text or column.cells
    ]
    raw.sheet = sheets.stops.grid.name
    raw.headers = [c.label for c in sheets.stops.columns if c.header.text or c.is_chosen]
    loads = sorted(sheets.stops.holding("demand"), key=lambda column: column.number)
    raw.load_names = [column.unit or _load_name(column) for column in loads]
    raw.stop_count = len(sheets.stops.rows)
    raw.cells = {row.number: row.cells for row in sheets.stops.rows}
    for sheet in sheets.all:
        doubts.warn_of_rows(raw, sheet)
        warn_of_units(raw, sheet)
    if sheets.stops.has_positions or (has_region and sheets.stops.has_addresses):
        doubts.warn_of_columns(raw, sheets.stops)
        _read_rows(raw, sheets, parameters, knowledge.rows, has_region=has_region)
        limits.check_stops(raw.stop_count)
    else:
        raw.refuse(_why_no_positions(sheets.stops, has_region=has_region), "stops", code="no_position")
        raw.unread.add("depots")
    return raw


def _load_name(column: Column) -> str:
    """A header such as "Load" says nothing that a driver does not know."""
    return "" if folded(column.name).rstrip(" 0123456789") in ("demand", "load") else column.header.text


def _previewed(column: Column, *, by_address: bool) -> PreviewColumn:
    field = f"{column.field} {column.number}" if column.field and column.number > 1 else column.field
    if column.address_part and (by_address or column.is_chosen):
        field = ADDRESS
    return PreviewColumn(
        header=column.label, field=field or EXTRA, samples=[*map(text_of, column.cells[:_SAMPLES])]
    )


def _why_no_positions(sheet: Sheet, *, has_region: bool) -> str:
    found = ", ".join(str(column) for column in sheet.columns[:30] if column.header.text or column.cells)
    has_addresses = any(column.header.mentions("address") for column in sheet.columns)
    way_out = places.NEEDS_A_REGION if has_addresses and not has_region else "set the parameter columns"
    needed = f"{'an address, or ' if has_region else ''}the columns lat and lon, or x and y"
    return f"the table needs {needed}, but has {found}: {way_out}"


def _read_rows(
    raw: RawProblem, sheets: Sheets, parameters: Parameters, mended: Mapping[int, str], *, has_region: bool
) -> None:
    reader = RowReader(sheets.all, parameters)
    read_places = partial(places.place_entries, raw, reader=reader, has_region=has_region)
    stops = read_places(sheets.stops, mended=mended)
    listed = [entry for sheet in sheets.depots for entry in read_places(sheet, mended={})]
    depots = split_depots(raw, sheets.stops, stops, listed, parameters.depot, has_region=has_region)
    raw.has_own_hours = any(depot.spans or depot.opening_hours for depot in depots)
    chargers = split_chargers(stops)
    if parameters.fleet_depots:
        depots = depots_of_fleet(raw, [*depots, *chargers], parameters.fleet_depots)
    stops = merge_lines(raw, sheets.stops, stops, are_separate=parameters.lines == "separate")
    stops = split_visits(raw, sheets.stops, stops)
    if not has_region:
        places.ask_for_a_region(sheets.stops, stops)
    is_counted = parameters.vehicles is not None
    vehicles = []
    for sheet in sheets.vehicles:
        vehicles += vehicle_entries(raw, sheet, sheets.stops, reader, is_counted=is_counted)
    if parameters.hours:
        set_hours(raw, depots, parameters.hours)
    depots += chargers if depots and not parameters.fleet_depots else []
    _warn_of_times(raw, reader)
    settle_windows(raw, depots, vehicles, [*stops, *(stop.origin for stop in stops if stop.origin)])
    pair_by_signs(raw, stops)
    places.give_ids(raw, sheets.stops, stops)
    stops = with_origins(raw, stops)
    settle_pickups(raw, stops)
    settle_relations(raw, stops)
    settle_chains(raw, stops)
    types = [entry.fields for entry in vehicles]
    settle_preferences(raw, sheets.stops, stops, parameters.fleet_types or types)
    spell_skills_alike([*parameters.fleet_types, *types], stops)
    for depot in depots:
        finish_depot(raw, depot)
    for stop in stops:
        places.finish_stop(stop)
    stops = with_crews(raw, sheets.stops, stops)
    if not parameters.time_unit:
        places.warn_of_service(raw, sheets.stops, stops)
    raw.stop_count = len(stops)
    if not depots and "depots" not in raw.unread:
        way_on = 'set the parameter depot, or add a row whose id or type is "depot"'
        raw.refuse(f"the table has no depot: {way_on}", "depots", code="no_depot")
    if not stops:
        raw.refuse("the table has no stops below its header", "stops", code="no_stops")
    for part, entries in (("depots", depots), ("vehicles", vehicles), ("stops", stops)):
        if entries:
            _add(raw, part, entries)


def _warn_of_times(raw: RawProblem, reader: RowReader) -> None:
    if reader.times.doubt:
        raw.warn("clock_times", reader.times.doubt)
    for column, (row, cell) in reader.lone_times.items():
        raw.warn(
            "appointments",
            f"A single time under {quoted(column)}, such as {quoted(cell)} in row {row}, was read as an"
            " appointment at that very minute. If it is a deadline, say so with the parameter columns.",
        )


def _add(raw: RawProblem, part: str, entries: list[Entry]) -> None:
    """The faults of one column are told together."""
    raw.fields[part] = [entry.fields for entry in entries]
    by_column: dict[tuple[str, str], list[tuple[int, Complaint]]] = {}
    for index, entry in enumerate(entries):
        raw.rows[part, index] = entry.row
        for complaint in entry.complaints:
            by_column.setdefault((complaint.field, complaint.column), []).append((index, complaint))
            raw.unread.add(f"{part}[{index}].{complaint.field}".rstrip("."))
    for (field, column), [(index, first), *others] in by_column.items():
        entry = entries[index]
        name = f" {quoted(entry.fields['id'])}" if "id" in entry.fields else ""
        message = ": ".join(filter(None, [f"{part[:-1]}{name} (row {entry.row})", column, first.message]))
        likewise = [
            f"row {entries[at].row}" + (f" ({quoted(c.cell)})" if c.cell else "")
            for at, c in others[:_CELLS_NAMED]
        ]
        if others:
            more = f" and {len(others) - len(likewise):,} more" if len(others) > len(likewise) else ""
            message += f". Likewise {', '.join(likewise)}{more}"
        if column and len(others) >= len(entries) / 2:
            message += ". If the column is something else, set the parameter columns"
        elif column and "parameter" not in message:
            message += f". Correct it, {_WAYS_ON}"
        raw.refuse(message, f"{part}[{index}].{field}".rstrip("."), code=first.code)
