"""Reading what a request adds to a day, and a day's problem that has no stops yet."""

import re
from collections.abc import Collection
from typing import Any

from softroute.formats.limits import Limits
from softroute.formats.parameters import Parameters
from softroute.formats.reading import read_problem
from softroute.live.clock import DayClock
from softroute.live.day import Day
from softroute.live.day_problem import without_stops
from softroute.live.orders.new_legs import legs_of_new_stops, without_legs
from softroute.model.base import as_text
from softroute.model.checks.consistency import Fields, entries, listed_under
from softroute.model.complaints import quoted
from softroute.model.faults import Fault, InputError
from softroute.model.live import Additions
from softroute.model.plan import Notice
from softroute.model.problem import Problem
from softroute.roads.geography import Geography

_PARTS = ("stops", "shipments", "vehicles")
STAND_IN = "first order"
_TOLD = ("approximate_address", "remembered")
"""The warnings that are about the new stops alone."""


def read_additions(
    day: Day, given: Fields, cancelled: Collection[str], limits: Limits, geography: Geography
) -> tuple[Additions, list[Notice]]:
    """`given` has the lists `stops`, `shipments` and `vehicles`, which the paths of faults begin with."""
    problem = day.orders.problem
    if not any(given.get(part) for part in _PARTS):
        return Additions(), []
    limits.check_stops(len(problem.stops) + len(given.get("stops", ())))
    _refuse_known_ids(problem, given)
    _times_as_numbers(day.clock, given)
    if given.get("stops") and problem.travel.matrices() and not problem.on_globe:
        raise without_legs()
    reading = read_problem(_beside(problem, given), Parameters(), None, limits, geography)
    added = Additions(**{part: getattr(reading.problem, part)[: len(given.get(part, ()))] for part in _PARTS})
    legs = list(legs_of_new_stops(without_stops(problem, cancelled), added.stops, geography))
    return added.model_copy(update={"legs": legs}), [each for each in reading.warnings if each.code in _TOLD]


def renamed(error: InputError, old: str, new: str) -> InputError:
    """Give the same refusal with its faults' paths as they are in the request."""
    return type(error)(
        Fault(re.sub(f"^{re.escape(old)}", new, f.path), f.message, f.code) for f in error.faults
    )


def _refuse_known_ids(problem: Problem, given: Fields) -> None:
    for part in ("stops", "vehicles"):
        known = {each.id for each in getattr(problem, part)}
        for (_, number), entry in entries(given, part):
            if isinstance(name := as_text(entry.get("id")), str) and name in known:
                message = f"the day has the {part[:-1]} {quoted(name)} already"
                raise InputError(message, f"{part}[{number}].id", code="duplicate")


def _times_as_numbers(clock: DayClock, given: Fields) -> None:
    """Read the times in `given` by the day's clock, and leave what is misshapen for the problem to refuse."""

    def numbers(value: Any, path: str) -> Any:
        if not isinstance(value, list):
            return clock.number(value, path) if isinstance(value, str) else value
        if len(value) == 2 and all(isinstance(edge, str) for edge in value):
            return list(clock.window((value[0], value[1]), path))
        return [numbers(item, path) for item in value]

    owners = [
        (location, entry, key)
        for location, entry in entries(given, *_PARTS)
        for key in ("windows", "release", "shift")
    ]
    for location, vehicle in entries(given, "vehicles"):
        owners += [(location, pause, "window") for _, pause in listed_under(vehicle, "breaks", location)]
    for (part, number), owner, key in owners:
        if key in owner:
            owner[key] = numbers(owner[key], f"{part}[{number}].{key}")


def _beside(problem: Problem, given: Fields) -> Fields:
    """A problem that begins with the additions, and has enough of the day to check them against."""
    positioned = all(place.position for place in problem.depots)
    depots = [
        depot if positioned else depot.model_copy(update={"x": 0.0, "y": 0.0, "lat": None, "lon": None})
        for depot in problem.depots
    ]
    loaded = next((stop for stop in problem.stops if stop.demand or stop.pickup), None)
    witness = _stop_at(depots[0].model_dump(), "\x7f") | (
        loaded.model_dump(include={"demand", "pickup"}) if loaded else {}
    )
    travel = problem.travel.with_matrices(lambda _: None)
    return {
        "time_unit": problem.time_unit,
        "depots": [depot.model_dump(mode="json", exclude_none=True) for depot in depots],
        "stops": [*given.get("stops", ()), witness],
        "shipments": given.get("shipments", []),
        "vehicles": [
            *given.get("vehicles", ()),
            *(v.model_dump(mode="json", exclude_none=True) for v in problem.vehicles),
        ],
        "travel": travel.model_dump(mode="json", exclude_none=True),
    }


def _stop_at(depot: Fields, name: str) -> Fields:
    return {
        "id": name,
        **{key: depot[key] for key in ("x", "y", "lat", "lon", "address") if depot.get(key) is not None},
    }


def with_a_stop(fields: Fields) -> Fields:
    """A problem without stops as one that can be read: with one at its first depot, to be taken out again."""
    depot = next((depot for _, depot in entries(fields, "depots")), {"x": 0, "y": 0})
    return fields | {"stops": [_stop_at(depot, STAND_IN)]}
