"""A workbook's sheet while it is being read: what XLSX, XLS and ODS have in common."""

import re

from softroute.formats.limits import LimitError, Limits
from softroute.formats.tables.grids.cells import MOST_COLUMNS, Cell, Formatted, Grid

_CELLS_PER_STOP = 200


class Worksheet:
    """Rows and columns count from 0."""

    def __init__(self, name: str, limits: Limits, *, is_hidden: bool) -> None:
        self.rows: dict[int, list[Cell]] = {}
        self._grid = Grid(name, is_hidden=is_hidden)
        self._merged: list[tuple[int, int, int]] = []
        self._limits = limits

    def get(self, row: int, column: int) -> Cell:
        cells = self.rows.get(row, [])
        return cells[column] if column < len(cells) else ""

    def put(self, row: int, column: int, cell: Cell) -> None:
        check_reach(row + 1, column + 1, self._limits)
        cells = self.rows.setdefault(row, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = cell

    def merge_downwards(self, first_row: int, last_row: int, column: int) -> None:
        self._merged.append((first_row, last_row, column))

    def hide(self, row: int) -> None:
        self._grid.hidden_rows.add(row + 1)

    def strike(self, row: int) -> None:
        self._grid.struck_rows.add(row + 1)

    def grid(self) -> Grid:
        """A merged cell holds for each of its rows that has anything else in it."""
        filled = {row for row, cells in self.rows.items() if any(cell != "" for cell in cells)}
        end = max(filled, default=0)
        covered = 0
        for first, last, column in self._merged:
            covered += max(min(last, end) - first, 0)
            check_reach(covered, 1, self._limits)
            for row in filled.intersection(range(first + 1, min(last, end) + 1)):
                self.put(row, column, self.get(first, column))
        for row in sorted(filled):
            self._grid.add(row + 1, self.rows[row])
        return self._grid


def check_reach(rows: int, columns: int, limits: Limits) -> None:
    if columns > MOST_COLUMNS or rows * columns > limits.most_entries(_CELLS_PER_STOP):
        raise LimitError(
            f"the workbook reaches to row {rows:,} and column {columns}, further than max_stops allows"
        )


def as_shown(number: float, number_format: str) -> Cell:
    """Apply the formats that change what a number means: percentages, and patterns such as 0#" "##" "##."""
    tokens = re.findall(r'"[^"]*"|\\.|[_*].|\[[^]]*\]|.', _section_for(number, number_format))
    tokens = [token for token in tokens if token[0] not in "_*["]  # Padding and colours.
    shown = [token.strip('"') if token[0] == '"' else token[-1] for token in tokens]
    if re.fullmatch(r"[0#.,]+ ?%", "".join(shown)):
        return f"{100 * number if '%' in tokens else number:.12g}%"
    places = [at for at, token in enumerate(tokens) if token in "0#"]
    is_pattern = re.fullmatch(r"[\d# ()+:./-]+", "".join(shown)) and tokens.count(".") != 1
    if not (is_pattern and len(places) > 1 and number >= 0 and number % 1 == 0):
        return number
    digits = f"{number:.0f}"
    for at in reversed(places):
        taken = digits if at == places[0] else digits[-1:]
        digits = digits.removesuffix(taken)
        shown[at] = taken or tokens[at].strip("#")
    return Formatted(number, "".join(shown).strip())


def _section_for(number: float, number_format: str) -> str:
    """Choose the part of a format that shows this number, as in [<=9999999]###-####;(###) ###-####."""
    for section in number_format.split(";"):
        limit = re.search(r"\[([<>])(=?)(\d+)\]", section)
        past = limit and (number - int(limit[3])) * (1 if limit[1] == ">" else -1)
        if past is None or past > 0 or (past == 0 and limit and limit[2]):
            return section
    return ""
