"""Warnings for what is valid, and probably wrong."""

import math
from collections.abc import Iterator
from statistics import median_low

from softroute.model.plan import Notice
from softroute.model.problem import Problem
from softroute.model.sphere import great_circle

_MOST_NAMED = 10
_FAR_KM = 100
_TIMES_AS_FAR = 20
_SERIAL_DATES = 40_000, 60_000
"""Days since 1900, as spreadsheets count them: the years 2009 to 2064."""


def input_warnings(problem: Problem) -> Iterator[Notice]:
    yield from _far_places(problem)
    yield from _zero_matrices(problem)
    yield from _idle_travel_fields(problem)
    yield from _idle_vehicle_fields(problem)
    yield from idle_skip_costs(problem)
    yield from _hours_as_minutes(problem)
    yield from _spreadsheet_dates(problem)


def _far_places(problem: Problem) -> Iterator[Notice]:
    placed = [(place, position) for place in problem.places if (position := place.position)]
    if len(placed) < 3:
        return
    apart, least = (great_circle, _FAR_KM) if problem.on_globe else (math.dist, 0)
    centre = median_low(x for _, (x, _) in placed), median_low(y for _, (_, y) in placed)
    distances = [apart(position, centre) for _, position in placed]
    usual = sorted(distances)[(len(distances) - 1) * 3 // 4]
    for (place, (x, y)), distance in zip(placed, distances, strict=True):
        if distance > max(least, _TIMES_AS_FAR * usual) > 0:
            hint = "check its position."
            if least and abs(x) <= 90 and apart((y, x), centre) < distance / 2:
                hint = "its latitude and longitude look swapped."
            how_far = f"{distance:,.0f} km" if least else "far"
            kind = type(place).__name__
            yield Notice(code="far_stop", message=f'{kind} "{place.id}" is {how_far} from the others: {hint}')


def _zero_matrices(problem: Problem) -> Iterator[Notice]:
    for name in ("distances", "durations"):
        if (matrix := getattr(problem.travel, name)) and not any(map(any, matrix)):
            yield Notice(
                code="zero_matrix", message=f"Every leg in travel.{name} is zero: travel costs nothing."
            )


def _idle_travel_fields(problem: Problem) -> Iterator[Notice]:
    travel = problem.travel
    idle = {
        "speed": travel.speed and travel.distances and travel.durations and "both matrices are given",
        "detour": travel.detour
        and (travel.has_matrix or not problem.on_globe)
        and "it applies to lat and lon alone",
        "rounding": travel.rounding != "none"
        and (travel.has_matrix or problem.on_globe)
        and "it applies to x and y alone",
    }
    for name, reason in idle.items():
        if reason:
            yield Notice(code="no_effect", message=f"travel.{name} has no effect here: {reason}.")


def _idle_vehicle_fields(problem: Problem) -> Iterator[Notice]:
    for vehicle in problem.vehicles:
        if (
            vehicle.max_trips == 1
            and not vehicle.end_empty
            and (vehicle.reload_time or vehicle.reload_depots)
        ):
            yield Notice(
                code="no_effect",
                message=f'Vehicle "{vehicle.id}" never reloads: set its max_trips, or end_empty.',
            )
    for name in sorted(problem.travel.profiles.keys() - {vehicle.profile for vehicle in problem.vehicles}):
        yield Notice(code="no_effect", message=f'No vehicle has the profile "{name}".')
    if problem.travel.has_matrix:
        for name in (name for name, profile in problem.travel.profiles.items() if not profile.has_matrix):
            yield Notice(
                code="no_matrix", message=f'The profile "{name}" has no matrix: it travels by straight lines.'
            )


def idle_skip_costs(problem: Problem) -> Iterator[Notice]:
    """A shipment is optional only if both its stops are, so a `skip_cost` at one end does not make it so."""
    optional = {stop.id for stop in problem.stops if stop.skip_cost is not None}
    halves = [s for s in problem.shipments if (s.pickup in optional) != (s.delivery in optional)]
    if halves:
        ends = ", ".join(f'"{s.pickup}" to "{s.delivery}"' for s in halves[:_MOST_NAMED])
        yield Notice(
            code="no_effect",
            message=f"{len(halves)} shipment(s) have a skip_cost at one end only, and so must be served:"
            f" {ends}. To make one optional, give its other stop a skip_cost too, which may be 0.",
        )


def _hours_as_minutes(problem: Problem) -> Iterator[Notice]:
    ends = [window[1] for stop in problem.stops for window in stop.windows]
    if (
        problem.on_globe
        and problem.time_style == "number"
        and problem.time_unit != "hour"
        and ends
        and max(ends) <= 24
    ):
        message = f"All windows end within 24 {problem.time_unit}s. Write hours of the day as 08:30."
        yield Notice(code="short_day", message=message)


def _spreadsheet_dates(problem: Problem) -> Iterator[Notice]:
    edges = [edge for stop in problem.stops for window in stop.windows for edge in window]
    first, last = _SERIAL_DATES
    if (
        edges
        and first < min(edges)
        and max(edges) < min(min(edges) + 14, last)
        and any(edge % 1 for edge in edges)
    ):
        yield Notice(
            code="serial_dates", message="The windows look like dates saved as plain numbers of days."
        )
