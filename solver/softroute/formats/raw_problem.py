"""What a reader hands on: a problem's fields before they are validated."""

import re
from dataclasses import dataclass, field
from typing import Any

from softroute.formats.vroom.labels import Labels
from softroute.model.faults import Fault, Location
from softroute.model.plan import Notice
from softroute.model.preview import PreviewColumn

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)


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
    labels: Labels | None = None

    def refuse(self, message: str, path: str = "") -> None:
        self.faults.append(Fault(path, message))
        self.unread.add(path)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None
