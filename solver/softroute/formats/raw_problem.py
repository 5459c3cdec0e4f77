"""What a reader hands on: a problem's fields before they are validated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from softroute.formats.tables.grids.cells import Cell
from softroute.formats.vroom.labels import Labels
from softroute.model.fault_codes import Code
from softroute.model.faults import Fault, Location, owner_named
from softroute.model.kept import KnownPlace, Layout
from softroute.model.matrix import PackedMatrix
from softroute.model.plan import Notice
from softroute.model.preview import PreviewColumn
from softroute.roads.addresses.matches import Match

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)


class AddressDoubt(NamedTuple):
    """A warning or a fault that choosing a candidate would settle."""

    address: str
    candidates: list[Match]
    complaint: str
    """Its message, for where the candidates are shown apart."""
    customer: str


class Settled(NamedTuple):
    """An address that the user, or the team's address book, has given a meaning."""

    address: str
    customer: str
    place: dict[str, Any]
    """The fields of a place that has it."""
    known: KnownPlace | None
    """The entry of the address book, if it comes from there."""


@dataclass
class RawProblem:
    fields: dict[str, Any] = field(default_factory=dict)
    rows: dict[Location, int] = field(default_factory=dict)
    """Where each depot, stop and vehicle stood in a table."""
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)
    """The paths of what was left out because of a fault, and which validation need not complain of again."""
    is_table: bool = False
    sheets: list[str] = field(default_factory=list)
    columns: list[PreviewColumn] = field(default_factory=list)
    stop_count: int = 0
    traffic: str | None = None
    """In the form of the parameter."""
    free_depots: list[str] = field(default_factory=list)
    """No leg from these takes any time: they stand for starting at the first stop."""
    given_durations: dict[str | None, PackedMatrix] = field(default_factory=dict)
    """By profile, or None for the problem's own: durations that take the place of those by road."""
    labels: Labels | None = None
    address_doubts: dict[str, AddressDoubt] = field(default_factory=dict)
    """By message."""
    cells: dict[int, Sequence[Cell]] = field(default_factory=dict)
    """Of the sheet of stops, by row."""
    has_own_fleet: bool = False
    has_own_hours: bool = False
    """A table's own depot has them."""
    layout: Layout | None = None
    """The team's, if one was used."""
    sheet: str = ""
    """That of the stops."""
    headers: list[str] = field(default_factory=list)
    load_names: list[str] = field(default_factory=list)
    """The unit or the header of each kind of load."""
    week: str | None = None
    """In words: how a table's days were read."""
    settled: list[Settled] = field(default_factory=list)

    def name_of(self, part: str, index: int) -> str:
        """Such as `stop "bakery" (row 14)`."""
        return owner_named((part, index), self.fields, self.rows)[0]

    def refuse(self, message: str, path: str = "", *, code: Code) -> None:
        self.faults.append(Fault(path, message, code))
        self.unread.add(path)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None
