"""Which rows of a grid are its header: one or two, below any titles, or none at all."""

import re
from collections.abc import Collection
from itertools import zip_longest

from softroute.formats.tables.finding.headers import address_part, header_of, meanings_of, whole_wordings
from softroute.formats.tables.grids.cells import Row, is_given
from softroute.formats.tables.values.numbers import any_number, is_unit
from softroute.formats.tables.values.shapes import Shape, shape_of
from softroute.formats.tables.vocabulary import Role, folded

HEADER_WITHIN = 50
_ROWS_COMPARED = 10
_MOST_WORDS_OF_A_GROUP = 4
_VALUES = Shape.NUMBER | Shape.DEGREES | Shape.POSITION | Shape.CLOCK | Shape.DAY_WINDOW | Shape.ADDRESS


def header_index(rows: list[Row], role: Role, named: Collection[str]) -> int | None:
    """Find the early row that names the most fields or, if none names two, the first wide one."""
    early = rows[:HEADER_WITHIN]
    scores = [header_score(row, role, named) for row in early]
    likeliest = scores.index(max(scores)) if scores else 0
    if scores and scores[likeliest] >= 2 and not holds_data(rows, likeliest, role):
        return likeliest
    widths = [sum(1 for cell in row.cells if cell != "") for row in early]
    if len(early) < 2:
        return None
    if max(widths) < 2:
        return 0 if address_part(early[0].texts[0]) == "street" or holds_data(rows, 0, role) else None
    return next(at for at, width in enumerate(widths) if width >= max(2, 0.75 * max(widths)))


def header_score(row: Row, role: Role, named: Collection[str]) -> float:
    """Count the fields that a row names. Part of a header counts less, and not at all beside numbers."""
    chosen = {folded(header) for header in named} & set(map(folded, row.texts))
    headers = [header_of(text) for text in row.texts if text and folded(text) not in chosen]
    whole = {wordings[0].field for header in headers if (wordings := whole_wordings(header, role))}
    if _has_numbers(row):
        return len(chosen) + len(whole)
    in_part = {wordings[0].field for header in headers if (wordings := meanings_of(header, role))}
    parts = {address_part(header.text) for header in headers if len(header.words) == 1} - {None}
    return len(chosen) + len(whole) + 0.7 * (len(in_part - whole) + len(parts))


def holds_data(rows: list[Row], at: int, role: Role) -> bool:
    """Tell a first stop from a header: where the rows below hold numbers, times or addresses, it does too."""
    alike = words = 0
    for index, text in enumerate(rows[at].texts):
        below = [row.text_at(index) for row in rows[at + 1 : at + 1 + _ROWS_COMPARED]]
        shapes = [shape_of(other) & _VALUES for other in below if is_given(other)]
        if is_given(text) and 2 * sum(map(bool, shapes)) > len(shapes):
            if any(shape_of(text) & shape for shape in shapes):
                alike += 1
            elif whole_wordings(header_of(text), role):
                return False
            else:
                words += 1
    return alike > words


def headers_and_body(rows: list[Row], at: int, role: Role) -> tuple[list[str], int]:
    """Give the text of each column's header, and the index of the first row below the headers."""
    headers = rows[at].texts
    if at + 1 < len(rows) and _continues_header(rows[at + 1], role):
        return _joined(headers, [text if is_given(text) else "" for text in rows[at + 1].texts]), at + 2
    if at and rows[at - 1].number + 1 == rows[at].number and _groups_headers(rows[at - 1]):
        return _completed(headers, rows[at - 1].texts, role), at + 1
    return headers, at + 1


def _has_numbers(row: Row) -> bool:
    return any(not isinstance(cell, str) or any_number(cell) is not None for cell in row.cells)


def _continues_header(row: Row, role: Role) -> bool:
    """Whether a row below the header holds units or further headers, and nothing that a stop would have."""
    texts = list(filter(is_given, row.texts))
    known = [text for text in texts if is_unit(text) or whole_wordings(header_of(text), role)]
    has_values = any(not shape_of(text) & (Shape.WORDS | Shape.WINDOW) for text in texts if text not in known)
    return 2 * len(known) > len(texts) and not has_values and not _has_numbers(row)


def _groups_headers(row: Row) -> bool:
    """Whether a row above the header names groups of columns. A title has a date, a colon or many words."""
    texts = [text for text in row.texts if text]
    is_title = any(re.search(r"\d\d|:", text) or len(text.split()) > _MOST_WORDS_OF_A_GROUP for text in texts)
    return len(texts) > 1 and len(row.cells) > 2 and not is_title and not _has_numbers(row)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Join two rows of headers. An upper one goes on over the blank cells to its right."""
    headers = []
    group = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or (group if below else "")
        headers.append(below if group == below else f"{group} {below}".strip())
    return headers


def _completed(headers: list[str], above: list[str], role: Role) -> list[str]:
    """Add the row above to the headers that need it: those that are blank, repeated, or only a unit.

    A unit such as "kg" is a header by itself, so it takes only words that name a field too.
    """

    def needs(own: str, whole: str) -> bool:
        is_vague = not whole_wordings(header_of(own), role)
        group = header_of(whole.removesuffix(own))
        return (
            not own
            or headers.count(own) > 1
            or (is_unit(own) and (is_vague or bool(meanings_of(group, role))))
        )

    pairs = zip_longest(headers, _joined(above, headers), fillvalue="")
    return [whole if needs(own, whole) else own for own, whole in pairs]
