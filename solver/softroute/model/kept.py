"""What a team keeps from one day to the next: fleets, an address book, and the layouts of its tables."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from softroute.model.base import Model, Text
from softroute.model.complaints import CodedError
from softroute.model.stops import Latitude, Longitude

Fields = dict[str, Any]

FLEET_NAME = r"^[^\x00-\x20\[{/][^\x00-\x1f/]{0,99}$"
"""It must fit into a path, and not look like JSON."""


class Fleet(Model):
    """Vehicles with their depots, as a problem would give them. Without depots it uses each file's own."""

    depots: list[Fields] = Field(default_factory=list)
    vehicles: list[Fields] = Field(min_length=1)

    def as_problem(self) -> Fields:
        """One that is valid if the fleet is."""
        keys = ("depot", "end_depot", "reload_depots")
        named = (vehicle[key] for vehicle in self.vehicles for key in keys if vehicle.get(key))
        ids = {str(id) for each in named for id in (each if isinstance(each, list) else [each])}
        depots = self.depots or [{"id": id, "x": 0, "y": 0} for id in sorted(ids) or ["depot"]]
        stop = {key: depots[0].get(key) for key in ("x", "y", "lat", "lon", "address")}
        profiles: Fields = {
            str(vehicle["profile"]): {} for vehicle in self.vehicles if vehicle.get("profile")
        }
        stops = [{"id": "any", **stop}]
        return {"depots": depots, "vehicles": self.vehicles, "stops": stops, "travel": {"profiles": profiles}}


class KnownPlace(Model):
    """What a written address means. With a `customer`, it does so only in the rows of that name."""

    address: Text = Field(min_length=1)
    customer: Text | None = None
    lat: Latitude
    lon: Longitude

    @property
    def key(self) -> tuple[str, str]:
        return plain(self.address), plain(self.customer or "")


class Layout(Model):
    """How a table with these headers is read, whatever their order and the sheet's name."""

    headers: list[Text] = Field(min_length=1, max_length=500)
    columns: dict[Text, Text] = Field(default_factory=dict)
    decimal: Literal[".", ","] | None = None
    dates: Literal["dmy", "mdy"] | None = None
    lines: Literal["merge", "separate"] | None = None
    old_sheets: list[Text] = Field(
        default_factory=list,
        max_length=1000,
        description="Of several sheets that fit, a new one is taken, or the last of these.",
    )

    @model_validator(mode="after")
    def _columns_have_headers(self) -> Self:
        if strange := [header for header in self.columns if plain(header) not in self.key]:
            raise CodedError("unknown_id", f'columns names "{strange[0]}", which is not among the headers')
        return self

    @property
    def key(self) -> tuple[str, ...]:
        return tuple(sorted(map(plain, self.headers)))


def plain(text: str) -> str:
    """Reduce text to what matters for a match, without letter case, commas and extra spaces."""
    return " ".join(text.casefold().replace(",", " ").split())
