"""The places of a VROOM request, and the travel between them."""

from typing import Any, NamedTuple

from softroute.formats.limits import Limits
from softroute.formats.raw_problem import RawProblem
from softroute.formats.vroom.request import LonLat, Matrices, Request, Task, Vehicle
from softroute.model.faults import InputError
from softroute.model.matrix import PackedMatrix
from softroute.model.travel import USUAL_KM_AN_HOUR

Fields = dict[str, Any]

_FREE_START = "first-stop"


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

    def __init__(self, request: Request, tasks: list[tuple[str, Task]]) -> None:
        """`tasks` come with their kinds."""
        self.matrices = _matrices(request)
        self.own_profile, own = next(iter(self.matrices.items()))
        self.has_matrix = bool(own.durations or own.distances)
        self._tasks = tasks
        self._stops = [Site(task.location_index, task.location) for _, task in tasks]
        ends = {self._key(site): site for vehicle in request.vehicles for site in ends_of(vehicle) if site}
        self._names = {key: "depot" if len(ends) == 1 else f"depot-{n}" for n, key in enumerate(ends, 1)}
        self.depots = {self._names[key]: site for key, site in ends.items()}
        self.free_depots = [_FREE_START] if any(ends_of(v)[0] is None for v in request.vehicles) else []
        self.depots |= dict.fromkeys(self.free_depots, self._stops[0] if tasks else Site(None, None))
        self.metres = 1000 if any(site.position for site in [*self.depots.values(), *self._stops]) else 1
        """In the problem's unit of distance."""

    def depots_of(self, vehicle: Vehicle) -> tuple[str, str | None]:
        start, end = (site and self._names[self._key(site)] for site in ends_of(vehicle))
        return start or _FREE_START, end

    def _key(self, site: Site) -> object:
        return site.row if self.has_matrix else site.position

    def travel(self, raw: RawProblem, limits: Limits, *, has_roads: bool) -> Fields:
        if not self.has_matrix:
            if len(self.matrices) > 1:
                raw.warn("no_effect", "Without matrices, all profiles travel alike.")
            if not has_roads:
                raw.warn(
                    "no_matrix",
                    "The request has no matrix: travel is by straight lines, unless roads is set.",
                )
            return {"roads": has_roads}
        limits.check_matrix(round((len(self.depots) + len(self._stops)) * len(self.matrices) ** 0.5))
        profiles = {name: self._profile(raw, matrices) for name, matrices in self.matrices.items()}
        return profiles.pop(self.own_profile) | {"profiles": profiles or None}

    def _profile(self, raw: RawProblem, matrices: Matrices) -> Fields:
        profile: Fields = {}
        if not matrices.durations:
            raw.warn(
                "no_durations",
                f"The request has no durations: travel is at {USUAL_KM_AN_HOUR} km/h, unless speed is set.",
            )
            profile["speed"] = USUAL_KM_AN_HOUR * 1000 / 3600 if self.metres == 1 else None
        for name, unit in (("durations", 1), ("distances", self.metres)):
            if matrix := getattr(matrices, name):
                if any(len(row) != len(matrix) for row in matrix):
                    raise InputError(f"the matrix of {name} is not square", "matrices")
                rows = self._rows(raw, len(matrix))
                profile[name] = PackedMatrix.of(
                    [None if (cell := row[b]) is None else cell / unit for b in rows]
                    for row in map(matrix.__getitem__, rows)
                )
        return profile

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


def _matrices(request: Request) -> dict[str, Matrices]:
    """By each profile in use."""
    profiles = sorted({vehicle.profile for vehicle in request.vehicles})
    if not request.matrices:
        return dict.fromkeys(profiles, Matrices.model_construct(durations=request.matrix))
    for profile in profiles:
        found = request.matrices.get(profile)
        if found is None or (len(profiles) > 1 and not (found.durations or found.distances)):
            raise InputError(
                f'matrices has no entry for the profile "{profile[:60]}"', "matrices", code="missing"
            )
    return {profile: request.matrices[profile] for profile in profiles}
