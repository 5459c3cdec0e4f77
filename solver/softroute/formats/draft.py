"""What a reader hands on: a problem's fields before they are validated."""

import re
from dataclasses import dataclass, field
from typing import Any

from softroute.model.faults import Fault, InputError, Location
from softroute.model.plan import Notice

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)


class LimitError(InputError):
    """The input is larger than a setting allows."""


@dataclass(frozen=True)
class Limits:
    """What a reader refuses before it spends memory on it."""

    max_stops: int = 20_000
    max_body_bytes: int = 256 * 2**20
    max_depth: int = 32

    def check_stops(self, count: int) -> None:
        if count > self.max_stops:
            raise LimitError(
                f"the problem has more than the {self.max_stops:,} stops that max_stops allows", "stops"
            )

    def check_places(self, count: int) -> None:
        """For rows that may yet turn out to be depots or blank."""
        self.check_stops(count - 1000)


@dataclass
class Draft:
    fields: dict[str, Any] = field(default_factory=dict)
    rows: dict[Location, int] = field(default_factory=dict)
    """Where each depot, stop and vehicle stood in a table."""
    faults: list[Fault] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def refuse(self, message: str, path: str = "") -> None:
        self.faults.append(Fault(path, message))

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None
