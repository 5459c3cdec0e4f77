"""What a VROOM request calls things. Its problem has no room for this, and an answer needs it."""

from typing import Literal

from pydantic import Field

from softroute.model.options import GivenRoute
from softroute.model.plan import Output

Kind = Literal["job", "pickup", "delivery"]


class Label(Output):
    """The keys that VROOM's answer repeats from its request."""

    id: int | str | None = None
    description: str | None = None
    location: tuple[float, float] | None = None
    location_index: int | None = None


class TaskLabel(Label):
    type: Kind
    priority: float


class BreakLabel(Label):
    max_load: list[float] | None = None


class VehicleLabel(Label):
    start: Label | None = None
    end: Label | None = None
    breaks: list[BreakLabel]
    """In the order of its type's."""


class Labels(Output):
    tasks: dict[str, TaskLabel]
    """By stop."""
    vehicles: dict[str, list[VehicleLabel]]
    """By vehicle type."""
    metres: float
    """In the problem's unit of distance."""
    has_distances: bool
    lacks_distances: bool = False
    """It has matrices, but some profile has none of distances."""
    measured: list[str] = Field(default_factory=list)
    """The profiles that do have distances. The problem's own is ""."""
    steps: list[GivenRoute]
    distances: dict[str, list[list[float | None]]] = Field(default_factory=dict)
    """In metres between the problem's places, by each profile whose costs have taken their place there."""


def as_given(text: str) -> int | str:
    """VROOM's ids are integers."""
    return int(text) if text.isascii() and text.isdecimal() and str(int(text)) == text else text
