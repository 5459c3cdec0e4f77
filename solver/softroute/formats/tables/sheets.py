"""Finding a grid's header, below any titles and in one row or two."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from softroute.formats.tables.addresses import Part, address_part
from softroute.formats.tables.cells import MOST_COLUMNS, Cell, Grid, Row, is_error, is_given, text_of
from softroute.formats.tables.headers import Header, header_of, is_unit, meanings_of, whole_wordings
from softroute.formats.tables.numbers import any_number
from softroute.formats.tables.shapes import Shape, shape_of
from softroute.formats.tables.vocabulary import Role, folded, means

HEADER_WITHIN = 50
_CELLS_SAMPLED = 200


@dataclass(eq=False)
class Column:
    """`field` is None for a column that is only kept."""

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
        """Of all its cells, each once."""
        return list(dict.fromkeys(map(text_of, self.cells)))

    @cached_property
    def _shapes(self) -> list[Shape]:
        return [shape_of(text) for text in self.sample]

    def share(self, shapes: Shape) -> float:
        """Of its cells, those that have any of these shapes."""
        return sum(1 for shape in self._shapes if shape & shapes) / max(len(self._shapes), 1)

    def is_mostly(self, shapes: Shape) -> bool:
        return self.share(shapes) > 0.5

    @property
    def is_yes_or_no(self) -> bool:
        return bool(self.sample) and all(means(text, "yes", "no") for text in self.sample)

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


def sheet_of(grid: Grid, role: Role, named: Collection[str]) -> Sheet | None:
    """None if the grid is no table. `named` are the headers that the user has given fields."""
    if (at := header_index(grid.rows, role, named)) is None:
        return None
    headers, body = _headers_and_body(grid.rows, at, role)
    repeats = [row.cells for row in grid.rows[at:body]]
    rows = [
        row
        for row in grid.rows[body:]
        if row.number not in grid.hidden_rows and row.cells not in repeats and any(map(is_given, row.cells))
    ]
    width = min(max([len(headers), *(len(row.cells) for row in rows)]), MOST_COLUMNS)
    given: list[list[Cell]] = [[] for _ in range(width)]
    for row in rows:
        for cells, cell in zip(given, row.cells, strict=False):
            if is_given(cell):
                cells.append(cell)
    padded = headers + [""] * (width - len(headers))
    columns = [Column(index, header_of(padded[index]), cells) for index, cells in enumerate(given)]
    seen = Counter[str]()
    for column in columns:
        seen[folded(column.name)] += 1
        column.repeat = seen[folded(column.name)]
    return Sheet(grid, role, columns, rows, max(len(headers), grid.rows[at].width))


def header_index(rows: list[Row], role: Role, named: Collection[str]) -> int | None:
    """The early row that names the most fields. If none names two, the first that is as wide as any."""
    early = rows[:HEADER_WITHIN]
    scores = [header_score(row, role, named) for row in early]
    if scores and max(scores) >= 2:
        return scores.index(max(scores))
    widths = [sum(1 for cell in row.cells if cell != "") for row in early]
    if len(early) < 2:
        return None
    if max(widths) < 2:
        return 0 if any(address_part(text) == "street" for text in _texts(early[0])) else None
    return next(at for at, width in enumerate(widths) if width >= max(2, 0.75 * max(widths)))


def header_score(row: Row, role: Role, named: Collection[str]) -> float:
    """A field counts for less if it is only part of a header, and not at all then in a row with numbers."""
    texts = _texts(row)
    chosen = {folded(header) for header in named} & set(map(folded, texts))
    headers = [header_of(text) for text in texts if text and folded(text) not in chosen]
    whole = {wordings[0].field for header in headers if (wordings := whole_wordings(header, role))}
    if _has_numbers(row):
        return len(chosen) + len(whole)
    in_part = {wordings[0].field for header in headers if (wordings := meanings_of(header, role))}
    parts = {address_part(header.text) for header in headers if len(header.words) == 1} - {None}
    return len(chosen) + len(whole) + 0.7 * (len(in_part - whole) + len(parts))


def _texts(row: Row) -> list[str]:
    return [text_of(cell) for cell in row.cells[:MOST_COLUMNS]]


def _has_numbers(row: Row) -> bool:
    return any(not isinstance(cell, str) or any_number(cell) is not None for cell in row.cells[:MOST_COLUMNS])


def _headers_and_body(rows: list[Row], at: int, role: Role) -> tuple[list[str], int]:
    """The headers, and the index of the first row below them."""
    headers = _texts(rows[at])
    if at + 1 < len(rows) and _continues_header(rows[at + 1], role):
        return _joined(headers, [text if is_given(text) else "" for text in _texts(rows[at + 1])]), at + 2
    if at and rows[at - 1].number + 1 == rows[at].number and not _has_numbers(rows[at - 1]):
        above = _texts(rows[at - 1])
        if sum(1 for text in above if text) > 1 and len(above) > 2:
            return _completed(headers, above), at + 1
    return headers, at + 1


def _continues_header(row: Row, role: Role) -> bool:
    texts = list(filter(is_given, _texts(row)))
    known = [text for text in texts if is_unit(text) or whole_wordings(header_of(text), role)]
    has_values = any(not shape_of(text) & (Shape.WORDS | Shape.WINDOW) for text in texts if text not in known)
    return 2 * len(known) > len(texts) and not has_values and not _has_numbers(row)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """An upper header goes on over the blank cells to its right."""
    headers = []
    group = ""
    for index in range(max(len(upper), len(lower))):
        above, below = (texts[index] if index < len(texts) else "" for texts in (upper, lower))
        group = above or (group if below else "")
        headers.append(below if group == below else f"{group} {below}".strip())
    return headers


def _completed(headers: list[str], above: list[str]) -> list[str]:
    """The row above counts only where a header is blank, a unit, or the same as another."""
    joined = _joined(above, headers)
    return [
        whole if not own or is_unit(own) or headers.count(own) > 1 else own
        for own, whole in zip(headers + [""] * (len(joined) - len(headers)), joined, strict=True)
    ]
