"""VROOM requests as problems. VROOM counts in seconds and metres, and writes positions as [lon, lat]."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from softroute.formats.limits import Limits
from softroute.formats.raw_problem import RawProblem
from softroute.formats.vroom.fleet import Fleet, amount_of
from softroute.formats.vroom.labels import Kind, Labels, TaskLabel, as_given
from softroute.formats.vroom.request import Job, Request, Shipment, Task
from softroute.formats.vroom.sites import Fields, Roads, Site, Sites
from softroute.model.complaints import quoted
from softroute.model.faults import validated
from softroute.model.options import GivenRoute

_KEYS_NAMED = 20


class _Stop(NamedTuple):
    id: str
    kind: Kind
    task: Task
    owner: Job | Shipment


def is_vroom(data: Fields) -> bool:
    return "stops" not in data and ("jobs" in data or "shipments" in data)


def read_vroom(data: Fields, limits: Limits, roads: Roads, *, is_call: bool = False) -> RawProblem:
    """A call has VROOM's default costs, and its options and steps take effect. An upload's do not."""
    jobs, shipments = (
        len(part) if isinstance(part, list) else 0 for part in map(data.get, ("jobs", "shipments"))
    )
    limits.check_stops(jobs + 2 * shipments)
    request = validated(Request, data)
    raw = RawProblem()
    stops = _stops(request)
    sites = Sites(request, [(stop.kind, stop.task) for stop in stops], roads)
    fleet = Fleet(raw, request.vehicles, sites, is_call=is_call)
    ends = stops[len(request.jobs) :]
    raw.fields = {
        "time_unit": "second",
        "depots": [{"id": name, **site.fields(), "window": fleet.day} for name, site in sites.depots.items()],
        "vehicles": fleet.types,
        "stops": [_stop_fields(raw, stop, len(stops), fleet) for stop in stops],
        "travel": sites.travel(raw, limits),
        "shipments": [
            {"pickup": pickup.id, "delivery": delivery.id, "load": amount_of(pickup.owner.amount)}
            for pickup, delivery in zip(ends[::2], ends[1::2], strict=True)
        ],
    }
    raw.free_depots = sites.free_depots
    raw.labels = Labels(
        tasks={stop.id: _label(stop) for stop in stops},
        vehicles=fleet.labels(),
        metres=sites.metres,
        has_distances=all(map(sites.has_distances, sites.matrices)),
        lacks_distances=sites.has_matrix and not all(map(sites.has_distances, sites.matrices)),
        measured=sorted(
            {sites.profile_of(v) or "" for v in request.vehicles if sites.has_distances(v.profile)}
        ),
        steps=list(_steps(raw, fleet, stops)),
        distances=sites.displaced_distances(raw),
    )
    if request.options and not is_call:
        raw.warn("no_effect", "VROOM's options have no effect here.")
    if raw.labels.steps and not is_call:
        raw.warn(
            "no_effect", "The vehicles' steps take effect only in POST /v1/vroom. A job takes start_from."
        )
    if any(step.has_times for vehicle in request.vehicles for step in vehicle.steps):
        raw.warn("no_effect", "The times in a vehicle's steps have no effect outside VROOM's plan mode.")
    if any(stop.task.has_setup for stop in stops):
        _warn_of_setups(raw, request)
    _warn_of_own_keys(raw, request, stops)
    return raw


def _warn_of_setups(raw: RawProblem, request: Request) -> None:
    raw.warn("setup_before_window", "Unlike in VROOM, a setup comes before a task's window, and not in it.")
    if any(vehicle.max_travel_time is not None for vehicle in request.vehicles):
        raw.warn("setup_is_driving", "Unlike in VROOM, a setup counts towards max_travel_time.")


def require_capacities(raw: RawProblem) -> None:
    """VROOM knows no unlimited vehicle. It comes after the parameters, which may give the capacity."""
    fields = raw.fields
    loads = [
        part.get(key)
        for part in (*fields["stops"], *fields["shipments"])
        for key in ("demand", "pickup", "load")
    ]
    has_loads = any(isinstance(load, int | float | list) for load in loads)
    if has_loads and any(vehicle.get("capacity") is None for vehicle in fields["vehicles"]):
        raw.refuse("the tasks have loads, so every vehicle needs a capacity", "vehicles", code="missing")


def _stops(request: Request) -> list[_Stop]:
    """An id that a job and a shipment share gets its kind before it at the shipment."""
    stops = [_Stop(job.id, "job", job, job) for job in request.jobs]
    for shipment in request.shipments:
        stops.append(_Stop(shipment.pickup.id, "pickup", shipment.pickup, shipment))
        stops.append(_Stop(shipment.delivery.id, "delivery", shipment.delivery, shipment))
    uses = Counter(stop.id for stop in stops)
    return [s if s.kind == "job" or uses[s.id] == 1 else s._replace(id=f"{s.kind}-{s.id}") for s in stops]


def _stop_fields(raw: RawProblem, stop: _Stop, count: int, fleet: Fleet) -> Fields:
    _, _, task, owner = stop
    loads: Fields = {}
    if isinstance(owner, Job):
        has_own_loads = owner.delivery is not None or owner.pickup is not None
        if has_own_loads and owner.amount:
            raw.warn("no_effect", "As in VROOM, a job's amount is passed over beside its delivery or pickup.")
        pickup = owner.pickup if any(owner.pickup or ()) else None
        loads = {
            "demand": amount_of(owner.delivery if has_own_loads else owner.amount),
            "pickup": amount_of(pickup),
        }
    described = {"description": task.description} if task.description else {}
    return {
        "id": stop.id,
        **Site(None, task.location).fields(),
        **loads,
        "setup": task.setup,
        "service": task.service,
        "setup_by_vehicle": fleet.by_vehicle(task.setup_per_type),
        "service_by_vehicle": fleet.by_vehicle(task.service_per_type),
        "windows": task.time_windows,
        "skills": owner.skills,
        # In VROOM one point of priority outweighs any number of tasks.
        "priority": 1 + owner.priority * count,
        "extra": (described | owner.own_keys | task.own_keys) or None,
    }


def _label(stop: _Stop) -> TaskLabel:
    task = stop.task
    site = {"location": task.location, "location_index": task.location_index}
    names = {"id": as_given(task.id), "type": stop.kind, "description": task.description}
    return TaskLabel.model_validate({**names, **site, "priority": stop.owner.priority})


def _steps(raw: RawProblem, fleet: Fleet, stops: list[_Stop]) -> Iterator[GivenRoute]:
    ids: dict[tuple[str, str | None], str] = {(stop.kind, stop.task.id): stop.id for stop in stops}
    for name, vehicle in ((name, vehicle) for name, members in fleet.members.items() for vehicle in members):
        tasks = [(step.type, step.id) for step in vehicle.steps if step.type not in ("start", "break", "end")]
        if unknown := next((task for task in tasks if task not in ids), None):
            raw.refuse(
                f'vehicle "{vehicle.id}": steps: there is no {unknown[0]} {quoted(unknown[1])}',
                "vehicles",
                code="unknown_id",
            )
        elif tasks:
            yield GivenRoute(vehicle=name, stops=[ids[task] for task in tasks])


def _warn_of_own_keys(raw: RawProblem, request: Request, stops: list[_Stop]) -> None:
    of_vehicles = (part for v in request.vehicles for part in (v, v.costs, *v.breaks, *v.steps) if part)
    others = [request, *of_vehicles, *request.matrices.values()]
    fates = {
        "are kept in extra": [key for stop in stops for key in stop.owner.own_keys | stop.task.own_keys],
        "are passed over": [key for part in others for key in part.own_keys],
    }
    told = [
        f"{', '.join(map(quoted, list(dict.fromkeys(keys))[:_KEYS_NAMED]))} {fate}"
        for fate, keys in fates.items()
        if keys
    ]
    if told:
        raw.warn("unknown_key", f"Keys that VROOM does not know have no effect: {'; '.join(told)}.")
