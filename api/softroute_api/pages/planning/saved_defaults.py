"""What the desk learns from one morning for the next, and how it fills its form with that."""

from typing import NamedTuple

from softroute.formats.raw_problem import RawProblem
from softroute.model.base import Model, Text
from softroute.model.checks.consistency import entries
from softroute.model.kept import Fields, Fleet, KnownPlace, Layout
from softroute.model.problem import Problem
from softroute.model.times import SECONDS_IN
from softroute_api.pages.planning.fleet_form import clock_text, vehicles_of
from softroute_api.pages.planning.planning_form import USUAL_FLEET, JobForm, PlanningForm
from softroute_api.pages.planning.saved_fleets import should_save
from softroute_store.kept import Kept, id_of
from softroute_store.store import Store

_ID = "desk"


class SavedDefaults(Model):
    """How a team last filled the form in."""

    job: JobForm = JobForm()
    roads: bool = True
    own_fleet: bool = True
    fleet_name: Text = USUAL_FLEET
    depot: Text = ""
    hours: Text = ""
    """For where the fleet has no depot, because a row of the file is that."""


class Findings(NamedTuple):
    layout: Layout | None
    places: list[KnownPlace]
    vehicles: list[Fields]
    depots: list[Fields]
    """None if the file had its own."""


def fleet_to_save(store: Store, filled: PlanningForm, findings: Findings | None) -> Fleet | None:
    """Give the form's fleet if it is to be saved. Raises Question if the dispatcher has to decide that."""
    if filled.is_example or not (findings and findings.vehicles):
        return None
    earlier = store.fleets.find(filled.fleet_name)
    fleet = Fleet(depots=findings.depots or (earlier.depots if earlier else []), vehicles=findings.vehicles)
    return fleet if should_save(store, filled.fleet_name, fleet, filled.seen_fleet, filled.answer) else None


def defaults_of(store: Store) -> SavedDefaults:
    return _kept(store).find(_ID) or SavedDefaults()


def findings_of(filled: PlanningForm, raw: RawProblem, problem: Problem) -> Findings:
    chosen = (each for each in raw.settled if not each.known and each.place.get("lat") is not None)
    places = [
        KnownPlace(
            address=address, customer=each.customer or None, lat=each.place["lat"], lon=each.place["lon"]
        )
        for each in chosen
        # A fleet keeps its depot by the address that was chosen, which must not be in doubt again.
        for address in dict.fromkeys([each.address, each.place.get("address") or each.address])
        if address == each.address or any(each.place is depot for _, depot in entries(raw.fields, "depots"))
    ]
    vehicles = vehicles_of(filled.types, 1) if filled.uses_fleet else []
    for fields, vehicle in zip(vehicles, problem.vehicles, strict=False):
        fields |= {"capacity": vehicle.capacity} if "capacity" in fields else {}  # "1.200" has been settled.
    is_typed = bool(filled.parameters.get("depot")) and not raw.rows.get(("depots", 0))
    return Findings(_layout(filled, raw), places, vehicles, [_depot(problem)] if is_typed else filled.depots)


def remember(store: Store, filled: PlanningForm, findings: Findings | None, fleet: Fleet | None) -> None:
    """Save what the next morning should start from."""
    if fleet:
        store.fleets.put(filled.fleet_name, fleet)
    earlier = defaults_of(store)
    now: Fields = {"job": filled.job.model_copy(update={"start_from": ""})}
    if findings:
        ticks = {"roads": filled.roads, "own_fleet": filled.own_fleet}
        now |= {name: tick for name, tick in ticks.items() if tick is not None}
        now |= {name: text for name, text in filled.parameters.items() if name in ("depot", "hours") and text}
        now |= {"fleet_name": filled.fleet_name} if findings.vehicles else {}
        _keep(store, findings)
    _kept(store).put(_ID, earlier.model_copy(update=now))


def _keep(store: Store, findings: Findings) -> None:
    if findings.layout:
        store.layouts.put(id_of(findings.layout.key), findings.layout)
    for place in findings.places:
        store.places.put(id_of(place.key), place)


def _layout(filled: PlanningForm, raw: RawProblem) -> Layout | None:
    """Give what is worth keeping of how this file was read, or None if nothing is."""
    fields: Fields = dict(raw.layout or ())
    columns = fields.get("columns", {}) | filled.columns
    fields |= {"columns": {header: field for header, field in columns.items() if header in raw.headers}}
    fields |= {name: text for name, text in filled.parameters.items() if name in Layout.model_fields and text}
    fields["old_sheets"] = sorted(raw.sheets, key=raw.sheet.__eq__)[-1000:]
    fields["headers"] = None
    is_worth_it = raw.headers and any(fields.values())
    return Layout(**fields | {"headers": [header[:500] for header in raw.headers]}) if is_worth_it else None


def _depot(problem: Problem) -> Fields:
    """Describe the first depot for the form, by its address if it has one, which a dispatcher
    will recognise.
    """
    depot = problem.depots[0]
    place = {"address"} if depot.address else {"x", "y", "lat", "lon"}
    fields = depot.model_dump(include={"id", *place}, exclude_none=True)
    minutes = (edge * SECONDS_IN[problem.time_unit] / 60 for edge in depot.window or ())
    return fields | ({"window": [*map(clock_text, minutes)]} if depot.window else {})


def _kept(store: Store) -> Kept[SavedDefaults]:
    return Kept(store.database, "habits", SavedDefaults)
