"""Recognising a table whose layout a team has kept."""

import math
from collections.abc import Sequence
from dataclasses import replace

from softroute.formats.parameters import Parameters
from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.cells import Grid
from softroute.formats.tables.sheets import HEADER_WITHIN, sheet_of
from softroute.model.complaints import quoted
from softroute.model.kept import Layout, plain


def with_layout(
    raw: RawProblem, grids: list[Grid], parameters: Parameters, layouts: Sequence[Layout]
) -> Parameters:
    """The parameters, filled up from the layout that fits. Those that are given go first."""
    asked = plain(parameters.sheet or "")
    open_to = [grid for grid in grids if (plain(grid.name) == asked if asked else not grid.is_hidden)]
    fitting = [(grid, layout) for grid in open_to if layouts and (layout := _layout_of(grid, layouts))]
    if not fitting:
        return parameters
    grid, layout = max(reversed(fitting), key=lambda each: _newness(*each))
    raw.layout = layout
    chosen = parameters.columns or {}
    known = {
        "columns": {h: field for h, field in layout.columns.items() if h not in chosen} | chosen,
        "sheet": grid.name if len(grids) > 1 else None,
    }
    known |= {
        name: getattr(parameters, name) or getattr(layout, name) for name in ("decimal", "dates", "lines")
    }
    sheet = f", on the sheet {quoted(grid.name)}" if len(grids) > 1 else ""
    headers = ", ".join(map(quoted, layout.headers[:6])) + (" and others" if layout.headers[6:] else "")
    raw.warn("remembered", f"The team's layout for {headers} was used{sheet}.")
    return parameters.model_copy(update=known)


def _newness(grid: Grid, layout: Layout) -> float:
    return layout.old_sheets.index(grid.name) if grid.name in layout.old_sheets else math.inf


def _layout_of(grid: Grid, layouts: Sequence[Layout]) -> Layout | None:
    top = replace(grid, rows=grid.rows[: 2 * HEADER_WITHIN])
    sheet = sheet_of(top, "stops", {header for layout in layouts for header in layout.columns})
    key = (
        tuple(sorted(plain(column.label) for column in sheet.columns if column.header.text)) if sheet else ()
    )
    return next((layout for layout in layouts if layout.key == key), None)
