"""What the desk learns from one morning for the next, and how it fills its form with that."""

from typing import NamedTuple

from softroute.formats.raw_problem import RawProblem
from softroute.model.base import Model, Text
from softroute.model.kept import Fields, Fleet, KnownPlace, Layout
from softroute.model.problem import Problem
from softroute.model.times import SECONDS_IN
from softroute_api.pages.fleet_form import clock_text, typed_of, vehicles_of
from softroute_api.pages.morning import USUAL_FLEET, JobForm, Morning
from softroute_store.kept import Kept, id_of
from softroute_store.store import Store

_ID = "desk"
_DEPOT_FIELDS = ("depot", "end_depot", "reload_depots")


class Habits(Model):
    """How a team last filled the form in."""

    job: JobForm = JobForm()
    roads: bool = True
    own_fleet: bool = True
    fleet_name: Text = USUAL_FLEET
    depot: Text = ""
    hours: Text = ""
    """For where the fleet has no depot, because a row of the file is that."""


class Lessons(NamedTuple):
    layout: Layout | None
    places: list[KnownPlace]
    vehicles: list[Fields]
    depots: list[Fields]
    """None if the file had its own."""


def habits_of(store: Store) -> Habits:
    return _kept(store).find(_ID) or Habits()


def form_of(fleet: Fleet) -> Fields:
    """A single depot goes into the form's own fields, where it has no id for a vehicle to name."""
    if len(fleet.depots) != 1:
        return {"types": [*map(typed_of, fleet.vehicles)], "depots": fleet.depots}
    (depot,) = fleet.depots
    vehicles = [{k: v for k, v in vehicle.items() if k not in _DEPOT_FIELDS} for vehicle in fleet.vehicles]
    position = ",".join(str(depot[axis]) for axis in ("x", "y", "lat", "lon") if depot.get(axis) is not None)
    return {
        "types": [*map(typed_of, vehicles)],
        "depots": [],
        "depot": position or depot["address"],
        "hours": "-".join(map(clock_text, depot.get("window") or ())),
    }


def lessons_of(morning: Morning, raw: RawProblem, problem: Problem) -> Lessons:
    chosen = (each for each in raw.settled if not each.known and each.place.get("lat") is not None)
    places = [
        KnownPlace(
            address=each.address, customer=each.customer or None, lat=each.place["lat"], lon=each.place["lon"]
        )
        for each in chosen
    ]
    vehicles = vehicles_of(morning.types, 1) if morning.uses_fleet else []
    for fields, vehicle in zip(vehicles, problem.vehicles, strict=False):
        fields |= {"capacity": vehicle.capacity} if "capacity" in fields else {}  # "1.200" has been settled.
    is_typed = bool(morning.parameters.get("depot")) and not raw.rows.get(("depots", 0))
    return Lessons(_layout(morning, raw), places, vehicles, [_depot(problem)] if is_typed else morning.depots)


def learn(store: Store, morning: Morning, lessons: Lessons | None) -> None:
    earlier = habits_of(store)
    now: Fields = {"job": morning.job}
    if lessons:
        ticks = {"roads": morning.roads, "own_fleet": morning.own_fleet}
        now |= {name: tick for name, tick in ticks.items() if tick is not None}
        now |= {
            name: text for name, text in morning.parameters.items() if name in ("depot", "hours") and text
        }
        now |= {"fleet_name": morning.fleet_name} if lessons.vehicles else {}
        _keep(store, morning.fleet_name, lessons)
    _kept(store).put(_ID, earlier.model_copy(update=now))


def _keep(store: Store, fleet_name: str, lessons: Lessons) -> None:
    if lessons.layout:
        store.layouts.put(id_of(lessons.layout.key), lessons.layout)
    for place in lessons.places:
        store.places.put(id_of(place.key), place)
    if lessons.vehicles:
        earlier = store.fleets.find(fleet_name)
        depots = lessons.depots or (earlier.depots if earlier else [])
        store.fleets.put(fleet_name, Fleet(depots=depots, vehicles=lessons.vehicles))


def _layout(morning: Morning, raw: RawProblem) -> Layout | None:
    """None if there is nothing to know about the file."""
    fields: Fields = dict(raw.layout or ())
    columns = fields.get("columns", {}) | morning.columns
    fields |= {"columns": {header: field for header, field in columns.items() if header in raw.headers}}
    fields |= {
        name: text for name, text in morning.parameters.items() if name in Layout.model_fields and text
    }
    fields["old_sheets"] = sorted(raw.sheets, key=raw.sheet.__eq__)[-1000:]
    fields["headers"] = None
    is_worth_it = raw.headers and any(fields.values())
    return Layout(**fields | {"headers": [header[:500] for header in raw.headers]}) if is_worth_it else None


def _depot(problem: Problem) -> Fields:
    """By its address if it has one, which a dispatcher will recognise."""
    depot = problem.depots[0]
    place = {"address"} if depot.address else {"x", "y", "lat", "lon"}
    fields = depot.model_dump(include={"id", *place}, exclude_none=True)
    minutes = (edge * SECONDS_IN[problem.time_unit] / 60 for edge in depot.window or ())
    return fields | ({"window": [*map(clock_text, minutes)]} if depot.window else {})


def _kept(store: Store) -> Kept[Habits]:
    return Kept(store.database, "habits", Habits)
