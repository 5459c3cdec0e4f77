"""Which of a file's sheets hold the stops, the depots, the vehicles and the traffic."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from softroute.formats.parameters import Parameters
from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.columns.fields import EXTRA, assign_fields, chosen_field, is_named
from softroute.formats.tables.finding.header_rows import HEADER_WITHIN
from softroute.formats.tables.finding.sheets import Sheet, sheet_of
from softroute.formats.tables.grids.cells import Grid
from softroute.formats.tables.values.numbers import any_number
from softroute.formats.tables.vocabulary import Role, fields_of, folded, means
from softroute.model.complaints import quoted, rows_named
from softroute.model.faults import MalformedError
from softroute.model.kept import Layout, plain

_ADDRESSES = 2
_POSITIONS = 3
_NO_TABLE = (
    "the file is not of a kind that softroute reads: JSON, Solomon, VRPLIB, or a table whose header row names"
    " an id and a position (lat and lon, or x and y). The parameter columns can name a table's own headers"
)


class Sheets(NamedTuple):
    stops: Sheet
    depots: list[Sheet]
    vehicles: list[Sheet]

    @property
    def all(self) -> list[Sheet]:
        return [self.stops, *self.depots, *self.vehicles]


def choose_sheets(raw: RawProblem, grids: list[Grid], parameters: Parameters, *, has_region: bool) -> Sheets:
    """Give each grid its role, or a warning that it is not read. Raises InputError if none is a table."""
    chosen = parameters.columns or {}
    stops = _stops_grid(raw, grids, parameters)
    sheets = Sheets(_stops_sheet(raw, stops, parameters), [], [])
    has_vehicles_sheet = any(means(grid.name, "vehicles_sheet") and not grid.is_hidden for grid in grids)
    for grid in (grid for grid in grids if grid is not stops):
        place_rank = _place_rank(grid, chosen)
        is_fleet = means(grid.name, "vehicles_sheet", "drivers_sheet") or _has_capacities(grid, chosen)
        if grid.is_hidden:
            if is_fleet or means(grid.name, "depots_sheet") or place_rank == _POSITIONS:
                raw.warn("unused_sheet", f"The hidden sheet {quoted(grid.name)} was not read.")
        elif means(grid.name, "traffic_sheet"):
            raw.traffic = _traffic_text(raw, grid)
        elif means(grid.name, "depots_sheet") and place_rank >= (_ADDRESSES if has_region else _POSITIONS):
            sheets.depots.extend(filter(None, [_sheet(raw, grid, "stops", chosen)]))
        elif is_fleet and (means(grid.name, "vehicles_sheet") or not has_vehicles_sheet):
            if (fleet := _sheet(raw, grid, "vehicles", chosen)) and any(c.field for c in fleet.columns):
                sheets.vehicles.append(fleet)
            else:
                message = f"the sheet {quoted(grid.name)} needs a header row, such as: id, count, capacity"
                raw.refuse(message, "vehicles", code="malformed")
        elif not parameters.sheet:
            message = f"The sheet {quoted(grid.name)} was not read. The parameter sheet can choose it."
            raw.warn("unused_sheet", message)
    _check_choices(raw, sheets, chosen)
    return sheets


def with_layout(
    raw: RawProblem, grids: list[Grid], given: Parameters, layouts: Sequence[Layout]
) -> Parameters:
    """Fill the parameters up from the layout that the team has kept for these headers, if there is one."""
    asked = plain(given.sheet or "")
    open_to = [grid for grid in grids if (plain(grid.name) == asked if asked else not grid.is_hidden)]
    fitting = [(grid, layout) for grid in open_to if layouts and (layout := _layout_of(grid, given, layouts))]
    if not fitting:
        return given
    grid, layout = max(reversed(fitting), key=lambda each: _newness(*each))
    raw.layout = layout
    chosen = given.columns or {}
    known = {name: getattr(given, name) or getattr(layout, name) for name in ("decimal", "dates", "lines")}
    known["columns"] = {h: field for h, field in layout.columns.items() if h not in chosen} | chosen
    sheet = f", on the sheet {quoted(grid.name)}" if grids[1:] else ""
    headers = ", ".join(map(quoted, layout.headers[:6])) + (" and others" if layout.headers[6:] else "")
    raw.warn("remembered", f"The team's layout for {headers} was used{sheet}.")
    return given.model_copy(update=known | {"sheet": grid.name if sheet else None})


def _newness(grid: Grid, layout: Layout) -> float:
    return layout.old_sheets.index(grid.name) if grid.name in layout.old_sheets else math.inf


def _layout_of(grid: Grid, given: Parameters, layouts: Sequence[Layout]) -> Layout | None:
    """Match a grid's headers with each layout's. A column without one counts if the layout names it."""
    top = replace(grid, rows=grid.rows[: 2 * HEADER_WITHIN])
    sheet = sheet_of(top, "stops", {h for layout in layouts for h in layout.columns}, given.header_row)
    columns = sheet.columns if sheet else []
    for layout in layouts:
        labels = (plain(c.label) for c in columns if c.header.text or plain(c.label) in layout.key)
        if tuple(sorted(labels)) == layout.key:
            return layout
    return None


def _stops_grid(raw: RawProblem, grids: list[Grid], parameters: Parameters) -> Grid:
    """Take the sheet asked for, or else the first with positions or addresses, or one named "stops"."""
    if not grids:
        raise MalformedError(_NO_TABLE)
    if parameters.sheet:
        for grid in grids:
            if folded(grid.name).strip() == folded(parameters.sheet).strip():
                return grid
        names = ", ".join(quoted(grid.name) for grid in grids if grid.name) or "none"
        message = f"there is no sheet {quoted(parameters.sheet)}; the file has {names}"
        raw.refuse(message, "sheet", code="unknown_id")
    roles = ("depots_sheet", "vehicles_sheet", "drivers_sheet", "traffic_sheet")
    shown = [grid for grid in grids if not grid.is_hidden and not means(grid.name, *roles)] or grids
    shown = sorted(shown, key=lambda grid: folded(grid.name).strip() != "stops")
    return max(shown, key=lambda grid: _place_rank(grid, parameters.columns or {})) if shown[1:] else shown[0]


def _stops_sheet(raw: RawProblem, grid: Grid, parameters: Parameters) -> Sheet:
    if skipped := [row.number for row in grid.rows if parameters.skips(row.number)]:
        raw.warn("left_out", f"Left out, as you chose: {rows_named(skipped)}.")
        grid = replace(grid, rows=[row for row in grid.rows if not parameters.skips(row.number)])
    if (sheet := _sheet(raw, grid, "stops", parameters.columns or {}, parameters.header_row)) is None:
        raise MalformedError(_NO_TABLE)
    if parameters.header_row is None and sheet.rows and not any(c.header.text for c in sheet.columns):
        raw.warn(
            "no_header",
            f"The table has no header, so row {sheet.rows[0].number} is read like the rest. The parameter"
            ' columns can name "column 1" and so on, and the parameter header_row can say that it has one.',
        )
    return sheet


def _sheet(
    raw: RawProblem, grid: Grid, role: Role, chosen: Mapping[str, str], header_row: int | None = None
) -> Sheet | None:
    if sheet := sheet_of(grid, role, chosen, header_row):
        assign_fields(raw, sheet, chosen)
    return sheet


def _place_rank(grid: Grid, chosen: Mapping[str, str]) -> int:
    """Say how well a grid would do as a table of places: best with positions, and worst if it is no table."""
    if (sheet := _sheet(RawProblem(), grid, "stops", chosen)) is None:
        return 0
    return _POSITIONS if sheet.has_positions else _ADDRESSES if sheet.has_addresses else 1


def _has_capacities(grid: Grid, chosen: Mapping[str, str]) -> bool:
    sheet = _sheet(RawProblem(), grid, "vehicles", chosen)
    has_capacity = sheet is not None and any(not column.is_loose for column in sheet.holding("capacity"))
    return has_capacity and _place_rank(grid, chosen) != _POSITIONS


def _check_choices(raw: RawProblem, sheets: Sheets, chosen: Mapping[str, str]) -> None:
    for header, text in chosen.items():
        owners = [sheet for sheet in sheets.all if any(is_named(column, header) for column in sheet.columns)]
        fields = [*(field for sheet in owners for field in fields_of(sheet.role)), EXTRA]
        if not owners:
            headers = ", ".join(map(str, sheets.stops.columns[:30]))
            raw.refuse(
                f"columns names {quoted(header)}, but the table has {headers}", "columns", code="unknown_id"
            )
        elif chosen_field(text)[0] not in fields:
            message = f"columns gives {quoted(header)} the field {quoted(text)}, which is not one of"
            raw.refuse(f"{message} {', '.join(dict.fromkeys(fields))}", "columns", code="invalid_value")


def _traffic_text(raw: RawProblem, grid: Grid) -> str | None:
    """Write a sheet of traffic as the parameter `traffic`. A period without an end lasts until the next."""
    shown = [
        (row.number, [*filter(None, row.texts)]) for row in grid.rows if row.number not in grid.hidden_rows
    ]
    rows = [(number, cells) for number, cells in shown if cells[0][0].isdecimal()]
    periods = []
    for (number, (*edges, speed)), (_, following) in zip(rows, [*rows[1:], (0, [])], strict=False):
        factor = any_number(speed.removesuffix("%").strip())
        if factor is None or len(edges) not in (1, 2):
            message = f"the sheet {quoted(grid.name)}, row {number}: expected from, to and a speed factor"
            raw.refuse(message, "travel", code="unreadable_cell")
            return None
        if len(edges) == 1 and not any(dash in edges[0] for dash in "-–"):
            edges.append(following[0] if following else "24:00" if ":" in edges[0] else "1e12")
        periods.append(f"{'-'.join(edges)}:{factor / 100 if speed.endswith('%') else factor}")
    return ",".join(periods) or None
