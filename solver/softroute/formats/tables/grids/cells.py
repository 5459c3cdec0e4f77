"""Cells, and grids of them, as a spreadsheet shows them."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, Self

from softroute.formats.tables.vocabulary import means
from softroute.model.complaints import quoted

Cell = str | float | bool | time | date | datetime | timedelta

MOST_COLUMNS = 500
NOT_CALCULATED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its result."""

_DASHES = ("", "-", "–", "—", "--")
_ERROR = re.compile(r"#(N/[ABD]|NV|[¡¿]?[A-ZÜ/0]{3,12}[!?]|##+)|Err:\d{3}")
_EXCEL_DAY_ZERO = datetime(1899, 12, 31)


class Row(NamedTuple):
    number: int
    """Counted from 1, as a spreadsheet shows it."""
    cells: list[Cell]
    width: int = 0
    """The number of cells, with the empty ones at its end."""

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def text_at(self, index: int) -> str:
        return text_of(self.at(index))

    @property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells[:MOST_COLUMNS]]


@dataclass
class Grid:
    """A text file, or one sheet of a workbook."""

    name: str
    rows: list[Row] = field(default_factory=list)
    separator: str = ""
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)

    def add(self, number: int, cells: list[Cell]) -> None:
        """Text is tidied, and an empty row is passed over."""
        tidy = [text_of(c) if isinstance(c, str) else float(c) if type(c) is int else c for c in cells]
        while tidy and tidy[-1] == "":
            tidy.pop()
        if tidy:
            self.rows.append(Row(number, tidy, len(cells)))


class Formatted(float):
    """A number that its format shows with further digits or marks, such as a postcode or a phone number."""

    def __new__(cls, number: float, text: str) -> Self:
        return super().__new__(cls, number)

    def __init__(self, number: float, text: str) -> None:
        self.text = text


def text_of(cell: Cell) -> str:
    """A workbook's own times become clock times, and its dates ISO 8601."""
    if isinstance(cell, str) and cell.isascii() and "=" not in cell:
        return cell.strip()
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        if moment.year > 1900:
            return cell.isoformat()
        cell = moment - _EXCEL_DAY_ZERO
    if isinstance(cell, time):
        cell = datetime.combine(_EXCEL_DAY_ZERO, cell) - _EXCEL_DAY_ZERO
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(cell, float):
        return cell.text if isinstance(cell, Formatted) else f"{cell:.15g}"
    text = unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ").strip().strip("\u200b\ufeff")
    return text[2:-1] if text.startswith("=") and re.fullmatch(r'="[^"]*"', text) else text


def is_given(cell: Cell) -> bool:
    return not isinstance(cell, str) or not (cell in _DASHES or means(cell, "nothing"))


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and _ERROR.fullmatch(cell) is not None


def truth_of(cell: Cell) -> bool:
    if not means(text_of(cell), "yes", "no"):
        raise ValueError(f"{quoted(text_of(cell))} is neither yes nor no")
    return means(text_of(cell), "yes")


def items_of(cell: Cell) -> list[str]:
    return [item for item in re.split(r"\s*[;,|\n]\s*", text_of(cell)) if item]
