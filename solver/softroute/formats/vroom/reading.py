"""VROOM requests as problems. VROOM counts in seconds and metres, and writes positions as [lon, lat]."""

from typing import Any, NamedTuple

from softroute.formats.limits import Limits
from softroute.formats.raw_problem import RawProblem
from softroute.formats.vroom.request import Costs, Job, LonLat, Matrices, Request, Vehicle
from softroute.model.faults import InputError, quoted, validated
from softroute.model.matrix import PackedMatrix
from softroute.model.travel import USUAL_KM_AN_HOUR

Fields = dict[str, Any]

_KEYS_NAMED = 20


class _Site(NamedTuple):
    """`row` is its index in the request's matrices."""

    row: int | None
    position: LonLat | None

    def fields(self) -> Fields:
        return dict(zip(("lon", "lat"), self.position or (), strict=False))


def is_vroom(data: Fields) -> bool:
    return "stops" not in data and ("jobs" in data or "shipments" in data)


def read_vroom(data: Fields, limits: Limits) -> RawProblem:
    return _Reading(validated(Request, data), limits).raw


class _Reading:
    def __init__(self, request: Request, limits: Limits) -> None:
        self.request = request
        self.raw = RawProblem()
        self.matrices = _matrices(request)
        self.has_matrix = bool(self.matrices.durations or self.matrices.distances)
        ends = [site for vehicle in request.vehicles for site in self._ends(vehicle) if site]
        self.depots = {self._key(site): site for site in ends}
        self.names = {
            key: "depot" if len(self.depots) == 1 else f"depot-{n}" for n, key in enumerate(self.depots, 1)
        }
        sites = [*self.depots.values(), *(_Site(job.location_index, job.location) for job in request.jobs)]
        self.metres = 1000 if any(site.position for site in sites) else 1
        """In the problem's unit of distance."""
        shifts = [vehicle.time_window for vehicle in request.vehicles if vehicle.time_window]
        self.day = (
            (min(shifts)[0], max(end for _, end in shifts)) if len(shifts) == len(request.vehicles) else None
        )
        self.raw.fields = {
            "time_unit": "second",
            "depots": [
                {"id": self.names[key], **site.fields(), "window": self.day}
                for key, site in self.depots.items()
            ],
            "vehicles": self._types(),
            "stops": [self._stop(job) for job in request.jobs],
            "travel": self._travel(sites, limits),
        }
        if request.options:
            self.raw.warn("no_effect", "VROOM's options have no effect here.")
        self._warn_of_own_keys()

    def _warn_of_own_keys(self) -> None:
        request = self.request
        fates = {
            "are kept in extra": [key for job in request.jobs for key in job.own_keys],
            "are passed over": [key for part in (request, *request.vehicles) for key in part.own_keys],
        }
        told = [
            f"{', '.join(map(quoted, list(dict.fromkeys(keys))[:_KEYS_NAMED]))} {fate}"
            for fate, keys in fates.items()
            if keys
        ]
        if told:
            self.raw.warn("unknown_key", f"Keys that VROOM does not know have no effect: {'; '.join(told)}.")

    def _key(self, site: _Site) -> object:
        return site.row if self.has_matrix else site.position

    def _ends(self, vehicle: Vehicle) -> list[_Site | None]:
        sites = _Site(vehicle.start_index, vehicle.start), _Site(vehicle.end_index, vehicle.end)
        return [None if site == (None, None) else site for site in sites]

    def _stop(self, job: Job) -> Fields:
        if job.delivery and job.amount:
            self.raw.refuse(f'job "{job.id}": give delivery or amount, not both', "jobs")
        described = {"description": job.description} if job.description else {}
        return {
            "id": job.id,
            **_Site(None, job.location).fields(),
            "demand": _amount(job.delivery or job.amount),
            "service": job.service,
            "windows": job.time_windows,
            "skills": job.skills,
            # In VROOM one point of priority outweighs any number of jobs.
            "priority": 1 + job.priority * len(self.request.jobs),
            "extra": (described | job.own_keys) or None,
        }

    def _types(self) -> list[Fields]:
        """Vehicles that are alike become one type, named after the first of them."""
        types: dict[str, Fields] = {}
        priced = any(vehicle.costs for vehicle in self.request.vehicles)
        for vehicle in self.request.vehicles:
            fields = self._vehicle(vehicle) | (self._costs(vehicle.costs or Costs()) if priced else {})
            kind = types.setdefault(repr(fields), {"id": vehicle.id, "count": 0, **fields})
            if vehicle.max_tasks != 0:
                kind["count"] += 1
            if vehicle.description:
                self.raw.warn("no_effect", "The descriptions of vehicles are not kept.")
        found = list(types.values())
        return [found[0] | {"id": "vehicle"}] if len(found) == 1 else found

    def _vehicle(self, vehicle: Vehicle) -> Fields:
        start, end = (site and self.names[self._key(site)] for site in self._ends(vehicle))
        if start is None:
            self.raw.refuse(
                f'vehicle "{vehicle.id}": a vehicle without start or start_index is not supported', "vehicles"
            )
        if vehicle.max_distance is not None and self.has_matrix and not self.matrices.distances:
            self.raw.refuse(f'vehicle "{vehicle.id}": max_distance needs a matrix of distances', "vehicles")
        return {
            "capacity": _amount(vehicle.capacity),
            "depot": start,
            "end_depot": None if end == start else end,
            "open_end": end is None,
            "shift": None if vehicle.time_window == self.day else vehicle.time_window,
            "skills": sorted(vehicle.skills),
            "max_stops": vehicle.max_tasks or None,
            "max_distance": None if vehicle.max_distance is None else vehicle.max_distance / self.metres,
        }

    def _costs(self, costs: Costs) -> Fields:
        per_distance = costs.per_km * self.metres / 1000
        if self.matrices.durations and self.matrices.distances:
            self.raw.warn(
                "cost_of_waiting", "costs.per_hour is charged for service and waiting too, not only travel."
            )
            return {
                "fixed_cost": costs.fixed,
                "distance_cost": per_distance,
                "duration_cost": costs.per_hour / 3600,
            }
        if costs.per_km and self.matrices.durations:
            self.raw.refuse("costs.per_km needs a matrix of distances", "vehicles")
        # Distance and travel time are in proportion here, so an hour of travel is a distance.
        is_distance_time = self.metres == 1 and not self.matrices.distances
        an_hour = 3600 if is_distance_time else USUAL_KM_AN_HOUR * 1000 / self.metres
        return {"fixed_cost": costs.fixed, "distance_cost": per_distance + costs.per_hour / an_hour}

    def _travel(self, sites: list[_Site], limits: Limits) -> Fields:
        if not self.has_matrix:
            self.raw.warn(
                "no_matrix", "The request has no matrix: travel is by straight lines, unless roads is set."
            )
            return {}
        limits.check_matrix(len(sites))
        owners = ["a vehicle's start_index or end_index"] * len(self.depots)
        owners += [f'job "{job.id}": location_index' for job in self.request.jobs]
        travel: Fields = {}
        if not self.matrices.durations and self.metres == 1:
            travel["speed"] = USUAL_KM_AN_HOUR * 1000 / 3600
        if not self.matrices.durations:
            self.raw.warn(
                "no_durations",
                f"The request has no durations: travel is at {USUAL_KM_AN_HOUR} km/h, unless speed is set.",
            )
        for name, unit in (("durations", 1), ("distances", self.metres)):
            if not (matrix := getattr(self.matrices, name)):
                continue
            if any(len(row) != len(matrix) for row in matrix):
                raise InputError(f"the matrix of {name} is not square", "matrices")
            rows = [site.row for site in sites]
            for owner, row in zip(owners, rows, strict=True):
                if row is None or row >= len(matrix):
                    self.raw.refuse(
                        f"{owner} must be a row of the matrix, from 0 to {len(matrix) - 1}", "matrices"
                    )
            if self.raw.faults:
                raise InputError(self.raw.faults)
            travel[name] = PackedMatrix.of(
                [None if (cell := row[b]) is None else cell / unit for b in rows]
                for row in map(matrix.__getitem__, rows)
            )
        return travel


def _matrices(request: Request) -> Matrices:
    profile, *others = sorted({vehicle.profile for vehicle in request.vehicles})
    if others:
        raise InputError(
            f"vehicles with more than one profile are not supported: {profile}, {others[0]}", "vehicles"
        )
    if request.matrices and profile not in request.matrices:
        raise InputError(f'matrices has no entry for the profile "{profile[:60]}"', "matrices")
    return request.matrices.get(profile) or Matrices.model_construct(durations=request.matrix)


def _amount(amounts: list[float] | None) -> float | list[float] | None:
    return amounts[0] if amounts and len(amounts) == 1 else amounts or None
