"""Which rows only add up the others."""

import math
from typing import NamedTuple

from softroute.formats.tables.cells import Row, text_of
from softroute.formats.tables.rows import Entry
from softroute.formats.tables.sheets import Sheet
from softroute.formats.tables.vocabulary import means, mentions, words_in
from softroute.model.problem import as_list


class _Sum(NamedTuple):
    rows: int = 0
    load: float = 0

    def plus(self, load: float) -> "_Sum":
        return _Sum(self.rows + 1, self.load + load)


class Totals:
    """Is shown a sheet's rows in order, and keeps the sums of their loads and positions."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._items = sheet.items
        self._all = self._since_subtotal = _Sum()
        self._positions = dict.fromkeys(("lat", "x", "y"), 0.0)
        self._ids: set[str] = set()

    def is_total(self, row: Row, entry: Entry) -> bool:
        load = sum(as_list(entry.fields.get("demand")))
        if self._says_so(row, entry) or self._adds_up(row, entry, load):
            self._since_subtotal = _Sum()
            return True
        self._all = self._all.plus(load)
        self._since_subtotal = self._since_subtotal.plus(load)
        for axis in self._positions:
            self._positions[axis] += entry.fields.get(axis, 0)
        self._ids.add(entry.fields.get("id", ""))
        return False

    def _says_so(self, row: Row, entry: Entry) -> bool:
        """A customer called "Total" has a place."""
        if entry.has_position or self._has_address(row):
            return False
        texts = [text_of(cell) for cell in row.cells if cell != ""]
        has_only_sums = all(text[0].isdecimal() for text in texts) and "id" not in entry.fields
        is_last = row is self._sheet.rows[-1]
        return (is_last and has_only_sums) or any(mentions(words_in(text)[:2], "total") for text in texts)

    def _adds_up(self, row: Row, entry: Entry, load: float) -> bool:
        """In any language. A spreadsheet's sum may run through the positions too."""
        name = entry.fields.get("id", "")
        sums = [total for count, total in (self._all, self._since_subtotal) if count > 1 and total]
        is_their_load = any(math.isclose(load, total, rel_tol=1e-3) for total in sums)
        if entry.has_position:
            if row is not self._sheet.rows[-1] or not means(name, "total"):
                return False
            if is_their_load:
                return self._is_their_sum(entry, "lat")
            return not load and self._all.rows > 1 and self._is_their_place(entry)
        if not is_their_load:
            return False
        is_a_line = (name and name in self._ids) or any(row.at(column.index) != "" for column in self._items)
        return not (is_a_line or self._has_address(row))

    def _is_their_place(self, entry: Entry) -> bool:
        has_figures = not entry.fields.keys().isdisjoint(self._positions)
        return has_figures and all(self._is_their_sum(entry, axis) for axis in self._positions)

    def _is_their_sum(self, entry: Entry, axis: str) -> bool:
        return math.isclose(entry.fields.get(axis, 0), self._positions[axis], abs_tol=0.01)

    def _has_address(self, row: Row) -> bool:
        """The one word of a totals row may stand in that column."""
        parts = [text_of(row.at(column.index)) for column in self._sheet.columns if column.address_part]
        text = " ".join(filter(None, parts))
        return len(text.split()) > 1 and not mentions(words_in(text)[:2], "total")
