"""A plan as a file for other programs."""

import json
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from softroute.formats.exports.csv_text import csv_of
from softroute.formats.exports.driver_sheets import driver_sheets
from softroute.formats.exports.itinerary import Itinerary, pauses_of, time_spent
from softroute.formats.exports.route_lines import drawn_depots
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.plan import Charge, Plan, Visit, numbered
from softroute.model.problem import Problem
from softroute.model.times import TimeWriter, plain_number
from softroute.roads.geography import Geography

Format = Literal["csv", "xlsx", "geojson", "vrplib"]

_COLUMNS = [
    *("route", "vehicle", "depot", "sequence", "stop", "arrival", "start", "end", "windows"),
    *("wait", "early", "late", "penalty", "demand", "status", "reason"),
]
_WHERE_USED = ["name", "pickup", "on_board", "address", "linked", "battery", "energy"]


def _csv(itinerary: Itinerary) -> bytes:
    axes = ("lat", "lon") if itinerary.problem.on_globe else ("x", "y")
    lines = list(itinerary.lines())
    columns = [
        *(["day"] if itinerary.problem.days else []),
        *_COLUMNS,
        *(name for name in _WHERE_USED if any(name in line for _, line in lines)),
    ]
    rows = (
        [*map(line.get, columns), *(getattr(place, axis, None) for axis in axes), *itinerary.extra(place)]
        for place, line in lines
    )
    return csv_of([[*columns, *axes, *itinerary.extra_keys], *rows])


def _geojson(itinerary: Itinerary) -> bytes:
    if not all(place.position for place in itinerary.problem.places):
        raise InputError("geojson needs a position for every depot and stop", "format", code="no_position")

    def feature(shape: str, coordinates: object, **properties: Any) -> dict[str, Any]:
        return {
            "type": "Feature",
            "geometry": {"type": shape, "coordinates": coordinates},
            "properties": properties,
        }

    moment = itinerary.times.moment
    features = [
        feature(
            "LineString",
            itinerary.line(route),
            kind="route",
            route=number,
            vehicle=route.vehicle,
            distance=route.distance,
            start=moment(route.start),
            end=moment(route.end),
            **time_spent(route),
            **({"day": route.day} if route.day else {}),
        )
        for number, route in numbered(itinerary.plan.routes)
    ]
    features += [
        feature("Point", d.position, kind="depot", id=d.id, extra=d.extra)
        for d in drawn_depots(itinerary.problem)
    ]
    features += [
        feature(
            "Point",
            at.position,
            kind="stop" if "stop" in line else line["status"],
            id=at.id,
            extra=at.extra,
            **line,
        )
        for at, line in itinerary.lines()
        if at
    ]
    features += [
        feature(
            "Point",
            itinerary.pause_position(route, pause),
            kind=kind,
            route=number,
            start=moment(pause.start),
            end=moment(pause.end),
            **({"day": route.day} if route.day else {}),
        )
        for number, route in numbered(itinerary.plan.routes)
        for kind, pause in pauses_of(route)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    if trouble := itinerary.route_lines.trouble:
        collection["warning"] = f"Some routes are straight lines: {trouble}."
    return json.dumps(collection, ensure_ascii=False).encode()


def _vrplib(itinerary: Itinerary) -> bytes:
    """Stops are numbered as in the published solutions: from 0, depots first."""
    problem = itinerary.problem
    plan = itinerary.plan
    plan.require_one_day("The format vrplib")
    numbers = {stop.id: str(number) for number, stop in enumerate(problem.stops, len(problem.depots))}
    depots = {depot.id: str(number) for number, depot in enumerate(problem.depots)}
    paths = (
        [
            numbers[c.stop] if isinstance(c, Visit) else depots[c.depot]
            for c in r.calls()
            if not isinstance(c, Charge)
        ]
        for r in plan.routes
    )
    lines = [f"Route #{number}: {' '.join(path)}" for number, path in enumerate(paths, 1)]
    return "\n".join([*lines, f"Cost {plain_number(plan.summary.cost, 6)}", ""]).encode()


class Export(NamedTuple):
    write: Callable[[Itinerary], bytes]
    suffix: str
    media_type: str


EXPORTS: dict[str, Export] = {
    "csv": Export(_csv, ".csv", "text/csv; charset=utf-8"),
    "xlsx": Export(
        driver_sheets, ".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    ),
    "geojson": Export(_geojson, ".geojson", "application/geo+json"),
    "vrplib": Export(_vrplib, ".sol", "text/plain; charset=utf-8"),
}


def export_plan(
    problem: Problem, plan: Plan, format: str, geography: Geography, times: TimeWriter | None = None
) -> bytes:
    """Write the plan as a file. Without `times`, its times are written the way the problem wrote them."""
    if format not in EXPORTS:
        raise InputError(f"the format must be one of {', '.join(EXPORTS)}, not {quoted(format)}", "format")
    return EXPORTS[format].write(Itinerary(problem, plan, geography, times))
