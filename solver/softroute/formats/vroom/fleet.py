"""The vehicles of a VROOM request, as types."""

from softroute.formats.raw_problem import RawProblem
from softroute.formats.vroom.breaks import OWED_AFTER, timed_breaks, warn_of_breaks
from softroute.formats.vroom.labels import BreakLabel, Label, VehicleLabel, as_given
from softroute.formats.vroom.request import Costs, Vehicle
from softroute.formats.vroom.sites import Fields, Sites, ends_of
from softroute.model.travel import USUAL_KM_AN_HOUR


def amount_of(amounts: list[float] | None) -> float | list[float] | None:
    return amounts[0] if amounts and len(amounts) == 1 else amounts or None


class Fleet:
    """Vehicles that are alike become one type, named after the first of them."""

    def __init__(self, raw: RawProblem, vehicles: list[Vehicle], sites: Sites, *, is_call: bool) -> None:
        self._raw = raw
        self._sites = sites
        shifts = [vehicle.time_window for vehicle in vehicles if vehicle.time_window]
        self.day = (min(shifts)[0], max(end for _, end in shifts)) if len(shifts) == len(vehicles) else None
        is_priced = is_call or any(v.costs or sites.matrices[v.profile].costs for v in vehicles)
        self._by_time = is_call or len(sites.matrices) > 1 or any(v.speed_factor != 1 for v in vehicles)
        alike: dict[str, tuple[Fields, list[Vehicle]]] = {}
        for vehicle in vehicles:
            fields = self._fields(vehicle) | (self._costs(vehicle) if is_priced else {})
            if vehicle.costs and vehicle.costs.per_task_hour:
                fields["service_cost"] = vehicle.costs.per_task_hour / 3600
            timed_as = vehicle.type if vehicle.type in sites.timed_types else None
            alike.setdefault(repr((fields, timed_as)), (fields, []))[1].append(vehicle)
        self.types: list[Fields] = []
        self.members: dict[str, list[Vehicle]] = {}
        for fields, members in alike.values():
            name = "vehicle" if len(alike) == 1 else members[0].id
            self.members[name] = [vehicle for vehicle in members if vehicle.max_tasks != 0]
            self.types.append({"id": name, "count": len(self.members[name]), **fields})

    def by_vehicle(self, per_type: dict[str, float]) -> dict[str, float]:
        """A task's times by VROOM's `type`, as times by the problem's vehicle types."""
        owners = self.members.items() if per_type else ()
        return {name: per_type[v.type] for name, members in owners for v in members[:1] if v.type in per_type}

    def labels(self) -> dict[str, list[VehicleLabel]]:
        return {name: [_label(vehicle) for vehicle in members] for name, members in self.members.items()}

    def _fields(self, vehicle: Vehicle) -> Fields:
        sites = self._sites
        start, end = sites.depots_of(vehicle)
        if vehicle.max_distance is not None and sites.has_matrix and not sites.has_distances(vehicle.profile):
            self._raw.refuse(
                f'vehicle "{vehicle.id}": max_distance needs a matrix of distances',
                "vehicles",
                code="missing",
            )
        if vehicle.max_distance is not None and sites.matrices[vehicle.profile].costs:
            self._raw.refuse(
                f'vehicle "{vehicle.id}": max_distance is not supported beside a matrix of costs',
                "vehicles",
                code="unsupported",
            )
        warn_of_breaks(self._raw, vehicle)
        return {
            "capacity": amount_of(vehicle.capacity),
            "depot": start,
            "end_depot": None if end == start else end,
            "open_end": end is None,
            "shift": None if vehicle.time_window == self.day else vehicle.time_window,
            "skills": sorted(vehicle.skills),
            "max_stops": vehicle.max_tasks or None,
            "max_distance": None if vehicle.max_distance is None else vehicle.max_distance / sites.metres,
            "max_driving": vehicle.max_travel_time,
            "speed_factor": vehicle.speed_factor,
            "profile": sites.profile_of(vehicle),
            "breaks": [
                {"window": window, "duration": pause.service, "owed_after": OWED_AFTER}
                for window, pause in timed_breaks(vehicle)
            ],
        }

    def _costs(self, vehicle: Vehicle) -> Fields:
        costs = vehicle.costs or Costs()
        metres = self._sites.metres
        matrices = self._sites.matrices[vehicle.profile]
        if matrices.costs:
            if (costs.per_hour, costs.per_km) != (Costs().per_hour, 0):
                self._raw.refuse(
                    f'vehicle "{vehicle.id}": per_hour and per_km contradict a matrix of costs',
                    "vehicles",
                    code="contradiction",
                )
            return {"fixed_cost": costs.fixed, "distance_cost": metres}
        per_distance = costs.per_km * metres / 1000
        has_distances = self._sites.has_distances(vehicle.profile)
        if costs.per_km and matrices.durations and not has_distances:
            self._raw.refuse("costs.per_km needs a matrix of distances", "vehicles", code="missing")
        if self._by_time or (matrices.durations and has_distances):
            return {
                "fixed_cost": costs.fixed,
                "distance_cost": per_distance,
                "driving_cost": costs.per_hour / 3600,
            }
        # Distance and travel time are in proportion here, so an hour of travel is a distance.
        is_distance_time = metres == 1 and not matrices.distances
        an_hour = 3600 if is_distance_time else USUAL_KM_AN_HOUR * 1000 / metres
        return {"fixed_cost": costs.fixed, "distance_cost": per_distance + costs.per_hour / an_hour}


def _label(vehicle: Vehicle) -> VehicleLabel:
    start, end = (
        site and Label(location=site.position, location_index=site.row) for site in ends_of(vehicle)
    )
    breaks = [
        BreakLabel(id=as_given(pause.id), description=pause.description, max_load=pause.max_load)
        for _, pause in timed_breaks(vehicle)
    ]
    return VehicleLabel(
        id=as_given(vehicle.id), description=vehicle.description, start=start, end=end, breaks=breaks
    )
