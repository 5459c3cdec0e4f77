"""How far it is between places, and how long that takes."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, ConfigDict, Field, StrictBool

from softroute.model.base import Id, Model, Positive, Time, added_field
from softroute.model.matrix import MATRIX_NAMES, Matrix, MatrixPath, PackedMatrix

USUAL_KM_AN_HOUR = 40
MOST_PERIODS = 288
MOST_PROFILES = 20
FREE_START = "first-stop"
"""The id of the depot that stands for starting at the first stop, and so is nowhere."""

Rounding = Literal["none", "dimacs", "nearest"]
RoadKind = Literal["car", "van", "lorry", "bicycle", "foot"]


class Period(Model):
    """A stretch of time, until the next period, in which all vehicles drive at a multiple of their usual
    speed.
    """

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    from_: Annotated[Time, Field(alias="from")]
    speed_factor: Annotated[float, Field(strict=True, ge=0.01, le=100)]


def _as_roads(value: Any) -> Any:
    if not (isinstance(value, bool) or value in get_args(RoadKind)):
        raise ValueError('must be true, false, "car", "van", "lorry", "bicycle" or "foot"')
    return value


def road_kind(roads: bool | RoadKind) -> RoadKind | None:
    return "car" if roads is True else roads or None


Roads = Annotated[StrictBool | RoadKind, BeforeValidator(_as_roads)]
_ROADS = 'Fetch both matrices by road. True is "car".'


class Legs(Model):
    """What a profile and the problem's own travel have in common."""

    distances: Matrix | None = None
    durations: Matrix | None = None
    speed: Positive | None = None
    detour: Positive | None = None
    fetched_for: RoadKind = added_field("car", description="Whose roads maps draw the matrices' legs along.")

    @property
    def has_matrix(self) -> bool:
        return self.distances is not None or self.durations is not None

    def matrices(self) -> dict[MatrixPath, Matrix | PackedMatrix]:
        """Every matrix that is given."""
        return {(name,): matrix for name in MATRIX_NAMES if (matrix := getattr(self, name)) is not None}

    def with_matrices(self, change: Callable[[Any], Any]) -> Self:
        """A copy in which each matrix has been through `change`."""
        own = Legs.matrices(self)
        return self.model_copy(update={name: change(matrix) for (name,), matrix in own.items()})


class Profile(Legs):
    """Travel for one kind of vehicle.

    Matrices list depots first and then stops. A null cell forbids a leg.
    """

    roads: Roads = added_field(False, description=_ROADS)


class Travel(Legs):
    """Matrices list depots first and then stops. A null cell forbids that leg."""

    rounding: Rounding = "none"
    roads: Roads = Field(default=False, description=_ROADS)
    profiles: dict[Id, Profile] = added_field({}, max_length=MOST_PROFILES)
    traffic: list[Period] = added_field([], max_length=MOST_PERIODS)

    @property
    def asks_for_roads(self) -> bool:
        return bool(self.road_kinds)

    @property
    def road_kinds(self) -> set[RoadKind]:
        """The kinds of road that it and its profiles ask for."""
        asked = (self.roads, *(profile.roads for profile in self.profiles.values()))
        return set(filter(None, map(road_kind, asked)))

    def of(self, profile: str | None) -> "Profile | Travel":
        return self.profiles[profile] if profile else self

    def matrices(self) -> dict[MatrixPath, Matrix | PackedMatrix]:
        return super().matrices() | {
            ("profiles", name, *path): matrix
            for name, profile in self.profiles.items()
            for path, matrix in profile.matrices().items()
        }

    def with_matrices(self, change: Callable[[Any], Any]) -> Self:
        profiles = {name: profile.with_matrices(change) for name, profile in self.profiles.items()}
        return super().with_matrices(change).model_copy(update={"profiles": profiles})
