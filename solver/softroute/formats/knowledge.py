"""What is known of a file from outside it and its parameters: a team's memory, and a dispatcher's mending."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from softroute.formats.tables.values.positions import pair_of
from softroute.model.kept import KnownPlace, Layout

LEFT_OUT = ""


class Knowledge(NamedTuple):
    places: Sequence[KnownPlace]
    layouts: Sequence[Layout]
    choices: Mapping[tuple[str, str], str]
    """By an address and its customer: what it means, in the words of the parameter `addresses`."""
    rows: Mapping[int, str]
    """By a row of the sheet of stops: its address or position, or LEFT_OUT."""


NOTHING = Knowledge((), (), {}, {})


def settled_fields(choice: str) -> dict[str, object]:
    """A choice is an address, a position, or both as "Mill Lane 4 @ 52.09,5.12"."""
    address, _, position = choice.rpartition(" @ ")
    try:
        lat, lon, _ = pair_of(position)
    except ValueError:
        return {"address": choice}
    return {"lat": lat, "lon": lon} | ({"address": address} if address else {})
