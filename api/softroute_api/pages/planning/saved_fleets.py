"""Saving a fleet from a form, without overwriting one that the form has not seen."""

import json

from softroute.model.base import Model, Text
from softroute.model.kept import Fields, Fleet
from softroute_api.pages.planning.fleet_form import clock_text, typed_of
from softroute_api.pages.questions import Question
from softroute_store.rows import digest_of
from softroute_store.store import Store

_DEPOT_FIELDS = ("depot", "end_depot", "reload_depots")


class SeenFleet(Model):
    """The saved fleet that a form was filled in from, as it was then."""

    name: Text
    version: Text


def form_of(fleet: Fleet) -> Fields:
    """Give a fleet as the form's texts, with a `version` that changes whenever they do.

    A single depot goes into the form's own fields, where it has no id for a vehicle to name.
    """
    form: Fields = {"types": [*map(typed_of, fleet.vehicles)], "depots": fleet.depots}
    if len(fleet.depots) == 1:
        (depot,) = fleet.depots
        vehicles = [{k: v for k, v in each.items() if k not in _DEPOT_FIELDS} for each in fleet.vehicles]
        axes = (axis for axis in ("x", "y", "lat", "lon") if depot.get(axis) is not None)
        form = {
            "types": [*map(typed_of, vehicles)],
            "depots": [],
            "depot": ",".join(str(depot[axis]) for axis in axes) or depot["address"],
            "hours": "-".join(map(clock_text, depot.get("window") or ())),
        }
    return form | {"version": digest_of(json.dumps(form, sort_keys=True))[:16]}


def seen(name: str, fleet: Fleet) -> SeenFleet:
    return SeenFleet(name=name, version=form_of(fleet)["version"])


def should_save(store: Store, name: str, fleet: Fleet, source: SeenFleet | None, answer: str | None) -> bool:
    """Whether to save a form's fleet under this name. Raises Question if that would replace one unseen.

    A form that still holds the fleet that it was filled in from saves nothing over a newer one.
    """
    saved = store.fleets.find(name)
    if saved is None or seen(name, saved) in (source, seen(name, fleet)):
        return True
    if answer or seen(name, fleet) == source:
        return answer == "replace"
    is_changed = source and source.name == name
    raise Question(
        f"The fleet “{name}” has been changed since this page read it."
        if is_changed
        else f"There is another fleet called “{name}” already.",
        {"replace": "Replace it with this one", "leave": "Leave it as it is"},
    )
