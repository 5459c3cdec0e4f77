"""A workbook's sheet of traffic: a row for each period, with its start, perhaps its end, and its speed."""

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.cells import Grid, text_of
from softroute.formats.tables.numbers import any_number
from softroute.model.complaints import quoted


def traffic_text(raw: RawProblem, grid: Grid) -> str | None:
    """As the parameter `traffic` has it. A period without an end lasts until the next, or midnight."""
    rows = [(row.number, [text_of(cell) for cell in row.cells if cell != ""]) for row in grid.rows]
    rows = [
        (number, cells)
        for number, cells in rows
        if cells[0][0].isdecimal() and number not in grid.hidden_rows
    ]
    periods = []
    for (number, (*edges, speed)), (_, following) in zip(rows, [*rows[1:], (0, [])], strict=False):
        factor = any_number(speed.removesuffix("%").strip())
        if factor is None or len(edges) not in (1, 2):
            raw.refuse(
                f"the sheet {quoted(grid.name)}, row {number}: expected from, to and a speed factor",
                "travel",
                code="unreadable_cell",
            )
            return None
        if len(edges) == 1 and not any(dash in edges[0] for dash in "-–"):
            edges.append(following[0] if following else "24:00" if ":" in edges[0] else "1e12")
        periods.append(f"{'-'.join(edges)}:{factor / 100 if speed.endswith('%') else factor}")
    return ",".join(periods) or None
