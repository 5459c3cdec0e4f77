"""Finding a grid's header, below any titles and in one row or two."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest
from typing import NamedTuple

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.finding.header_rows import header_index, headers_and_body, holds_data
from softroute.formats.tables.finding.headers import (
    Header,
    Part,
    header_of,
)
from softroute.formats.tables.grids.cells import MOST_COLUMNS, Cell, Grid, Row, is_error, is_given, text_of
from softroute.formats.tables.values.shapes import Shape, shape_of
from softroute.formats.tables.vocabulary import Role, folded, means
from softroute.model.complaints import quoted

_CELLS_SAMPLED = 200


@dataclass(eq=False)
class Column:
    """A column and what has been decided about it. Its `field` is None if it is only kept."""

    index: int
    header: Header
    cells: list[Cell]
    """Those that are given."""
    field: str | None = None
    number: int = 1
    rank: int = 0
    unit: str = ""
    is_loose: bool = False
    """Its header alone would not have been enough."""
    is_doubtful: bool = False
    """Its header has unknown words beside those of its field."""
    is_chosen: bool = False
    """By the parameter `columns`."""
    is_opening: bool = False
    """It holds opening hours, and not a booked slot."""
    is_explained: bool = False
    """Being only kept needs no further warning."""
    lon_first: bool = False
    address_part: Part | None = None
    """It locates the rows that have no position."""
    is_origin: bool = False
    """It is about where the row's load is collected."""
    codes: Mapping[str, str] | None = None
    """The words that its letters stand for."""
    unit_index: int | None = None
    """Of the column that gives each row's unit."""
    mixed_units: str = ""
    """Says which, if the rows' units cannot be brought to one."""
    repeat: int = 1
    """How many columns up to this one have its header."""

    def __str__(self) -> str:
        return quoted(self.name)

    @property
    def label(self) -> str:
        """What tells it from the others, as in "Qty (2)"."""
        return f"{self.name} ({self.repeat})" if self.repeat > 1 else self.name

    @property
    def name(self) -> str:
        return self.header.text or f"column {self.index + 1}"

    @cached_property
    def sample(self) -> list[str]:
        step = 1 + len(self.cells) // _CELLS_SAMPLED
        return [text_of(cell) for cell in self.cells[::step] if not is_error(cell)]

    @cached_property
    def texts(self) -> list[str]:
        """The different texts of its cells."""
        return list(dict.fromkeys(map(text_of, self.cells)))

    @cached_property
    def _shapes(self) -> list[Shape]:
        return [shape_of(text) for text in self.sample]

    def share(self, shapes: Shape) -> float:
        """The share of its cells that have any of these shapes."""
        return sum(1 for shape in self._shapes if shape & shapes) / max(len(self._shapes), 1)

    def is_mostly(self, shapes: Shape) -> bool:
        return self.share(shapes) > 0.5

    @property
    def is_yes_or_no(self) -> bool:
        return bool(self.sample) and all(means(text, "yes", "no") for text in self.sample)

    @property
    def is_free(self) -> bool:
        """Whether it may yet get a field: it has none, and the user has not chosen for it."""
        return self.field is None and not self.is_chosen

    def warn_of_guess(self, raw: RawProblem, meaning: str) -> None:
        raw.warn(
            "guessed_column", f"The column {self} was read as {meaning}. If not, set the parameter columns."
        )

    def suspect(self, raw: RawProblem, doubt: str) -> None:
        raw.warn("suspect_column", f"The column {self} {doubt}.")

    def keep_only(self, *, explained: bool) -> None:
        self.field = None
        self.is_explained = explained


class Sheet(NamedTuple):
    grid: Grid
    role: Role
    columns: list[Column]
    rows: list[Row]
    """Those below the header that are not hidden, and hold more than dashes."""
    header_width: int

    def holding(self, *fields: str) -> list[Column]:
        return [column for column in self.columns if column.field in fields]

    def has(self, *fields: str) -> bool:
        return all(self.holding(field) for field in fields)

    @property
    def has_positions(self) -> bool:
        return self.has("lat", "lon") or self.has("x", "y") or self.has("position")

    @property
    def has_addresses(self) -> bool:
        return any(column.address_part for column in self.columns)

    @property
    def items(self) -> list[Column]:
        """The columns that name an article, as order lines have."""
        return [column for column in self.columns if column.header.mentions("item") and not column.field]

    def cells(self, *fields: str) -> Iterator[Cell]:
        return (cell for column in self.holding(*fields) for cell in column.cells)


def sheet_of(grid: Grid, role: Role, named: Collection[str], header_row: int | None = None) -> Sheet | None:
    """Find the table in a grid, if there is one.

    `named` are the headers that the user has given fields, and `header_row` is 0 if they say there are none.
    """
    if header_row is None:
        at = header_index(grid.rows, role, named)
    else:
        at = next((at for at, row in enumerate(grid.rows) if row.number >= header_row), None)
    if at is None:
        return None
    has_header = bool(header_row) or (header_row is None and not holds_data(grid.rows, at, role))
    headers, body = headers_and_body(grid.rows, at, role) if has_header else ([], at)
    repeats = [row.cells for row in grid.rows[at:body]]
    rows = [
        row
        for row in grid.rows[body:]
        if row.number not in grid.hidden_rows and row.cells not in repeats and any(map(is_given, row.cells))
    ]
    by_column = islice(zip_longest(*(row.cells for row in rows), fillvalue=""), MOST_COLUMNS)
    columns = []
    seen = Counter[str]()
    for index, (text, cells) in enumerate(zip_longest(headers, by_column, fillvalue="")):
        columns.append(column := Column(index, header_of(str(text)), list(filter(is_given, cells))))
        seen[folded(column.name)] += 1
        column.repeat = seen[folded(column.name)]
    return Sheet(
        grid, role, columns, rows, max(len(headers), grid.rows[at].width if headers else len(columns))
    )
