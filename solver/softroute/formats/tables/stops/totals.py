"""Which rows only add up the others."""

import math

from softroute.formats.tables.finding.sheets import Sheet
from softroute.formats.tables.grids.cells import Row
from softroute.formats.tables.stops.rows import Entry
from softroute.formats.tables.vocabulary import means, mentions, words_in
from softroute.model.amounts import as_list


class Totals:
    """Tells the rows of totals from the others, by keeping sums while it is shown a sheet's rows in order."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._items = sheet.items
        self._running_loads = [0.0]
        self._last_subtotal = 0
        self._positions = dict.fromkeys(("lat", "x", "y"), 0.0)
        self._ids: set[str] = set()

    def is_total(self, row: Row, entry: Entry) -> bool:
        load = sum(as_list(entry.fields.get("demand")))
        if self._says_so(row, entry) or self._adds_up(row, entry, load):
            self._last_subtotal = len(self._running_loads) - 1
            return True
        self._running_loads.append(self._running_loads[-1] + load)
        for axis in self._positions:
            self._positions[axis] += entry.fields.get(axis, 0)
        self._ids.add(entry.fields.get("id", ""))
        return False

    def _says_so(self, row: Row, entry: Entry) -> bool:
        """Whether a row without a place is called a total, or is the last and has only figures."""
        if entry.has_position or self._has_address(row):
            return False
        texts = list(filter(None, row.texts))
        has_only_sums = all(text[0].isdecimal() for text in texts) and "id" not in entry.fields
        return (row is self._sheet.rows[-1] and has_only_sums) or any(map(_names_a_total, texts))

    def _adds_up(self, row: Row, entry: Entry, load: float) -> bool:
        """Whether a row's load is the sum of those above it. The sum may run through the positions too."""
        name = entry.fields.get("id", "")
        running = self._running_loads
        sums = [
            running[-1] - running[first] for first in (0, self._last_subtotal) if len(running) > first + 2
        ]
        is_their_load = any(total and math.isclose(load, total, rel_tol=1e-3) for total in sums)
        if not entry.has_position:
            is_a_line = (name and name in self._ids) or any(row.at(item.index) != "" for item in self._items)
            return is_their_load and not (is_a_line or self._has_address(row))
        if row is not self._sheet.rows[-1] or not means(name, "total"):
            return False
        if is_their_load and any(complaint.field in ("lat", "lon") for complaint in entry.complaints):
            return True
        is_sum = [
            math.isclose(entry.fields.get(k, 0), sum, abs_tol=0.01) for k, sum in self._positions.items()
        ]
        has_figures = not entry.fields.keys().isdisjoint(self._positions)
        return is_sum[0] if is_their_load else not load and len(running) > 2 and has_figures and all(is_sum)

    def _has_address(self, row: Row) -> bool:
        """Whether a row has an address, and not just the one word of a totals row in that column."""
        text = " ".join(row.text_at(column.index) for column in self._sheet.columns if column.address_part)
        return len(text.split()) > 1 and not _names_a_total(text)


def _names_a_total(text: str) -> bool:
    return mentions(words_in(text)[:2], "total")
