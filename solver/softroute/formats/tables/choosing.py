"""Which of a file's sheets hold the stops, the depots and the vehicles."""

from collections.abc import Mapping
from typing import NamedTuple

from softroute.formats.parameters import Parameters
from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.cells import Grid
from softroute.formats.tables.columns import EXTRA, assign_fields, chosen_field, is_named
from softroute.formats.tables.sheets import Sheet, sheet_of
from softroute.formats.tables.traffic_sheet import traffic_text
from softroute.formats.tables.vocabulary import Role, fields_of, folded, means
from softroute.model.complaints import quoted
from softroute.model.faults import MalformedError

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
    """Raises InputError if there is no table at all."""
    chosen = parameters.columns or {}
    stops = _stops_grid(raw, grids, parameters)
    found = _sheet(raw, stops, "stops", chosen) if stops else None
    if found is None:
        raise MalformedError(_NO_TABLE)
    sheets = Sheets(found, [], [])
    for grid in grids:
        if grid is stops:
            continue
        if grid.is_hidden:
            if _is_fleet(grid, chosen) or means(grid.name, "depots_sheet") or _has_positions(grid, chosen):
                raw.warn("unused_sheet", f"The hidden sheet {quoted(grid.name)} was not read.")
        elif means(grid.name, "traffic_sheet"):
            raw.traffic = traffic_text(raw, grid)
        elif means(grid.name, "depots_sheet") and (
            _has_positions(grid, chosen) or (has_region and _has_addresses(grid, chosen))
        ):
            sheets.depots.extend(filter(None, [_sheet(raw, grid, "stops", chosen)]))
        elif _is_fleet(grid, chosen) and _adds_to_fleet(grid, grids):
            if (fleet := _sheet(raw, grid, "vehicles", chosen)) and any(c.field for c in fleet.columns):
                sheets.vehicles.append(fleet)
            else:
                raw.refuse(
                    f"the sheet {quoted(grid.name)} needs a header row, such as: id, count, capacity",
                    "vehicles",
                    code="malformed",
                )
        elif not parameters.sheet:
            raw.warn(
                "unused_sheet",
                f"The sheet {quoted(grid.name)} was not read. The parameter sheet can choose it.",
            )
    _check_choices(raw, sheets, chosen)
    return sheets


def _stops_grid(raw: RawProblem, grids: list[Grid], parameters: Parameters) -> Grid | None:
    """The one asked for, or else the first with positions or addresses. One named "stops" goes first."""
    chosen = parameters.columns or {}
    if parameters.sheet:
        for grid in grids:
            if folded(grid.name).strip() == folded(parameters.sheet).strip():
                return grid
        names = ", ".join(quoted(grid.name) for grid in grids if grid.name) or "none"
        raw.refuse(
            f"there is no sheet {quoted(parameters.sheet)}; the file has {names}", "sheet", code="unknown_id"
        )
    roles = ("depots_sheet", "vehicles_sheet", "drivers_sheet", "traffic_sheet")
    shown = [grid for grid in grids if not grid.is_hidden and not means(grid.name, *roles)] or grids
    if len(shown) == 1:
        return shown[0]
    shown.sort(key=lambda grid: folded(grid.name).strip() != "stops")
    likeliest = (
        grid for test in (_has_positions, _has_addresses, _is_table) for grid in shown if test(grid, chosen)
    )
    return next(likeliest, None)


def _sheet(raw: RawProblem, grid: Grid, role: Role, chosen: Mapping[str, str]) -> Sheet | None:
    if sheet := sheet_of(grid, role, chosen):
        assign_fields(raw, sheet, chosen)
    return sheet


def _has_positions(grid: Grid, chosen: Mapping[str, str]) -> bool:
    sheet = _sheet(RawProblem(), grid, "stops", chosen)
    return sheet is not None and sheet.has_positions


def _has_addresses(grid: Grid, chosen: Mapping[str, str]) -> bool:
    sheet = _sheet(RawProblem(), grid, "stops", chosen)
    return sheet is not None and sheet.has_addresses


def _is_table(grid: Grid, chosen: Mapping[str, str]) -> bool:
    return sheet_of(grid, "stops", chosen) is not None


def _is_fleet(grid: Grid, chosen: Mapping[str, str]) -> bool:
    if means(grid.name, "vehicles_sheet", "drivers_sheet"):
        return True
    sheet = _sheet(RawProblem(), grid, "vehicles", chosen)
    has_capacity = sheet is not None and any(not column.is_loose for column in sheet.holding("capacity"))
    return has_capacity and not _has_positions(grid, chosen)


def _adds_to_fleet(grid: Grid, grids: list[Grid]) -> bool:
    """Beside a sheet of vehicles, one of drivers is not a second fleet."""
    named = [other for other in grids if means(other.name, "vehicles_sheet") and not other.is_hidden]
    return not named or any(grid is other for other in named)


def _check_choices(raw: RawProblem, sheets: Sheets, chosen: Mapping[str, str]) -> None:
    for header, text in chosen.items():
        owners = [sheet for sheet in sheets.all if any(is_named(column, header) for column in sheet.columns)]
        fields = [field for sheet in owners for field in fields_of(sheet.role)]
        if not owners:
            headers = ", ".join(quoted(column.name) for column in sheets.stops.columns[:30])
            raw.refuse(
                f"columns names {quoted(header)}, but the table has {headers}", "columns", code="unknown_id"
            )
        elif chosen_field(text)[0] not in (EXTRA, *fields):
            known = ", ".join(dict.fromkeys([*fields, EXTRA]))
            raw.refuse(
                f"columns gives {quoted(header)} the field {quoted(text)}, which is not one of {known}",
                "columns",
                code="invalid_value",
            )
