"""What the geocoder answers."""

from typing import NamedTuple

from softroute.model.sphere import Position


class Match(NamedTuple):
    label: str
    """What lies at the position."""
    address: str
    """The same, but with the number that was asked for."""
    position: Position
    doubt: str | None
    """Why it may not be the door that was meant. None if it is exact."""


class Lookup(NamedTuple):
    candidates: list[Match]
    """The best first."""
    refusal: str | None
    """Why none of them is taken. Otherwise the first is."""
