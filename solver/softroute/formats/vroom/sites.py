"""The places of a VROOM request, and the travel between them."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from softroute.formats.limits import Limits
from softroute.formats.raw_problem import RawProblem
from softroute.formats.vroom.free_starts import A_STEP
from softroute.formats.vroom.profiles import kind_of
from softroute.formats.vroom.request import LonLat, Matrices, Request, Task, Vehicle
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.matrix import PackedMatrix, Row
from softroute.model.travel import FREE_START, USUAL_KM_AN_HOUR, RoadKind

Fields = dict[str, Any]
Roads = Literal["none", "for cars", "of each kind"]
"""What a request without a matrix travels on."""


class Site(NamedTuple):
    """`row` is its index in the request's matrices."""

    row: int | None
    position: LonLat | None

    def fields(self) -> Fields:
        return dict(zip(("lon", "lat"), self.position or (), strict=False))


def ends_of(vehicle: Vehicle) -> list[Site | None]:
    sites = Site(vehicle.start_index, vehicle.start), Site(vehicle.end_index, vehicle.end)
    return [None if site == (None, None) else site for site in sites]


class Sites:
    """The matrices of the first profile by name are the problem's own, and the others become its profiles."""

    def __init__(self, request: Request, tasks: list[tuple[str, Task]], roads: Roads) -> None:
        """`tasks` come with their kinds."""
        self._roads = roads
        self.matrices = _matrices(request, has_roads=roads != "none")
        self.own_profile = next(iter(self.matrices))
        self.has_matrix = not all(map(_is_empty, self.matrices.values()))
        self.routed = {v.profile for v in request.vehicles if roads != "none" and self._lacks_legs(v)}
        """The profiles that take from the roads what the request's matrices lack, as VROOM's do."""
        self._tasks = tasks
        self.timed_types = {name for _, task in tasks for name in task.setup_per_type | task.service_per_type}
        """The vehicles' `type`s that some task has a time for."""
        self._stops = [Site(task.location_index, task.location) for _, task in tasks]
        ends = {self._key(site): site for vehicle in request.vehicles for site in ends_of(vehicle) if site}
        self._names = {key: "depot" if len(ends) == 1 else f"depot-{n}" for n, key in enumerate(ends, 1)}
        self.depots = {self._names[key]: site for key, site in ends.items()}
        self.free_depots = [FREE_START] if any(ends_of(v)[0] is None for v in request.vehicles) else []
        self.depots |= dict.fromkeys(self.free_depots, self._stops[0] if tasks else Site(None, None))
        self.metres = 1000 if any(site.position for site in [*self.depots.values(), *self._stops]) else 1
        """In the problem's unit of distance."""

    def _lacks_legs(self, vehicle: Vehicle) -> bool:
        matrices = self.matrices[vehicle.profile]
        needs_distances = vehicle.max_distance is not None or bool(vehicle.costs and vehicle.costs.per_km)
        is_placed = bool(vehicle.start or vehicle.end)
        lacks_distances = needs_distances and is_placed and not (matrices.distances or matrices.costs)
        return self.has_matrix and (_is_empty(matrices) or lacks_distances)

    def has_distances(self, profile: str) -> bool:
        return bool(self.matrices[profile].distances) or profile in self.routed

    def depots_of(self, vehicle: Vehicle) -> tuple[str, str | None]:
        start, end = (site and self._names[self._key(site)] for site in ends_of(vehicle))
        return start or FREE_START, end

    def _key(self, site: Site) -> object:
        return site.row if self.has_matrix else site.position

    def profile_of(self, vehicle: Vehicle) -> str | None:
        """Give the key of a vehicle's profile among the problem's profiles."""
        is_apart = self.has_matrix or self._kind(vehicle.profile) != self._kind(self.own_profile)
        return vehicle.profile if is_apart and vehicle.profile != self.own_profile else None

    def _kind(self, profile: str) -> RoadKind:
        return (self._roads == "of each kind" and kind_of(profile)) or "car"

    def travel(self, raw: RawProblem, limits: Limits) -> Fields:
        if not self.has_matrix:
            return self._without_matrices(raw)
        limits.check_matrix(round((len(self.depots) + len(self._stops)) * len(self.matrices) ** 0.5))
        profiles = {name: self._profile(raw, name, matrices) for name, matrices in self.matrices.items()}
        return profiles.pop(self.own_profile) | {"profiles": profiles or None}

    def _without_matrices(self, raw: RawProblem) -> Fields:
        if self._roads == "none":
            if len(self.matrices) > 1:
                raw.warn("no_effect", "Without matrices, all profiles travel alike.")
            raw.warn(
                "no_matrix", "The request has no matrix: travel is by straight lines, unless roads is set."
            )
            return {"roads": False}
        for name in self.matrices:
            if kind_of(name) != self._kind(name):
                cause = "names no kind of roads" if kind_of(name) is None else "needs a region"
                raw.warn(
                    "no_effect", f"The profile {quoted(name)} {cause}, and travels on the roads for cars."
                )
        own = self._kind(self.own_profile)
        others = {name: {"roads": self._kind(name)} for name in self.matrices if self._kind(name) != own}
        return {"roads": own == "car" or own, "profiles": others or None}

    def _profile(self, raw: RawProblem, name: str, matrices: Matrices) -> Fields:
        if name in self.routed:
            if matrices.durations:
                durations = PackedMatrix.of(self._cells(raw, matrices, "durations", 1))
                raw.given_durations[None if name == self.own_profile else name] = durations
            return {"roads": self._kind(name)}
        profile: Fields = {"fetched_for": self._kind(name)}
        if matrices.costs and not matrices.durations:
            raise InputError("a matrix of costs needs one of durations", "matrices", code="missing")
        if matrices.costs:
            raw.warn("costs_as_distances", "Outside VROOM's answer, the matrix of costs shows as distance.")
        if not matrices.durations:
            raw.warn(
                "no_durations",
                f"The request has no durations: travel is at {USUAL_KM_AN_HOUR} km/h, unless speed is set.",
            )
            profile["speed"] = USUAL_KM_AN_HOUR * 1000 / 3600 if self.metres == 1 else None
        if matrices.durations:
            profile["durations"] = PackedMatrix.of(self._cells(raw, matrices, "durations", 1))
        if matrices.costs or matrices.distances:
            lengths = "costs" if matrices.costs else "distances"
            profile["distances"] = PackedMatrix.of(self._cells(raw, matrices, lengths, self.metres))
        return profile

    def displaced_distances(self, raw: RawProblem) -> dict[str, list[Row]]:
        """Give the metres of each profile whose costs take their place. The problem's own are under ""."""
        return {
            "" if name == self.own_profile else name: list(self._cells(raw, matrices, "distances", 1))
            for name, matrices in self.matrices.items()
            if matrices.costs and matrices.distances
        }

    def _cells(self, raw: RawProblem, matrices: Matrices, name: str, unit: float) -> Iterator[Row]:
        """Between the problem's places. Another index is another place, where a setup is due again."""
        matrix = getattr(matrices, name)
        if any(len(row) != len(matrix) for row in matrix):
            raise InputError(f"the matrix of {name} is not square", "matrices")
        rows = self._rows(raw, len(matrix))
        is_time = name == "durations" or not matrices.durations
        setups = [
            at for at, (_, task) in enumerate(self._tasks, len(self.depots)) if task.has_setup and is_time
        ]
        for here in rows:
            given = matrix[here]
            cells = [None if (cell := given[there]) is None else cell / unit for there in rows]
            for at in setups:
                if cells[at] == 0 and rows[at] != here:
                    cells[at] = A_STEP
            yield cells

    def _rows(self, raw: RawProblem, size: int) -> list[int]:
        owners = ["a vehicle's start_index or end_index"] * len(self.depots)
        owners += [f'{kind} "{task.id}": location_index' for kind, task in self._tasks]
        rows = [-1 if site.row is None else site.row for site in [*self.depots.values(), *self._stops]]
        for owner, row in zip(owners, rows, strict=True):
            if not 0 <= row < size:
                raw.refuse(
                    f"{owner} must be a row of the matrix, from 0 to {size - 1}",
                    "matrices",
                    code="out_of_range",
                )
        if raw.faults:
            raise InputError(raw.faults)
        return rows


def _is_empty(matrices: Matrices) -> bool:
    return not (matrices.durations or matrices.distances or matrices.costs)


def _matrices(request: Request, *, has_roads: bool) -> dict[str, Matrices]:
    """Make the matrices of each profile in use."""
    profiles = sorted({vehicle.profile for vehicle in request.vehicles})
    if not request.matrices:
        return dict.fromkeys(profiles, Matrices.model_construct(durations=request.matrix))
    for profile in () if has_roads else profiles:
        found = request.matrices.get(profile)
        if found is None or (len(profiles) > 1 and not (found.durations or found.distances)):
            raise InputError(
                f'matrices has no entry for the profile "{profile[:60]}"', "matrices", code="missing"
            )
    return {profile: request.matrices.get(profile) or Matrices.model_construct() for profile in profiles}
