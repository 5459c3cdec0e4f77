"""A plan as a picture that needs no browser scripts: a map of its routes beside their timeline."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape

from softroute.model.plan import Plan, Route, Visit, numbered
from softroute.model.problem import Problem
from softroute.model.problem_index import ProblemIndex

_SIDE = 420
_MARGIN = 24
_TALLEST_LANE = 24
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#666666"
_MISSED = "#c00"


@dataclass
class Drawing:
    """The picture of a plan, as `svg`. A notebook shows it."""

    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


def drawing_of(problem: Problem, plan: Plan) -> Drawing:
    """Draw a plan. A problem without positions gets the timeline alone."""
    has_map = all(place.position for place in problem.places)
    left = _SIDE if has_map else 0
    summary = plan.summary
    title = (
        f"Vehicles: {summary.vehicles} · early or late: {summary.violations} · "
        f"not served: {summary.unassigned} · cost: {summary.cost:,.1f}"
    )
    shapes = [*(_map(problem, plan) if has_map else ()), *_timeline(problem, plan, left + _MARGIN)]
    return Drawing(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{left + _SIDE}" height="{_SIDE}" '
        'font-family="sans-serif" font-size="12"><rect width="100%" height="100%" fill="#fff"/>'
        f'<text x="{_MARGIN}" y="14">{title}</text>{"".join(shapes)}</svg>'
    )


def _map(problem: Problem, plan: Plan) -> Iterator[str]:
    index = ProblemIndex(problem)
    points = _points(index)
    for number, route in numbered(plan.routes):
        duty = index.duties[index.vehicle_number(route.vehicle, route.name)]
        calls = (
            index.stop_numbers[call.stop] if isinstance(call, Visit) else index.depot_numbers[call.depot]
            for call in route.calls()
        )
        path = (points[place] for place in (duty.start, *calls, duty.end) if place is not None)
        line = " ".join(f"{x:.1f},{y:.1f}" for x, y in path)
        yield f'<polyline points="{line}" fill="none" stroke="{_colour(number)}"/>'
        for visit in route.visits:
            yield _dot(points[index.stop_numbers[visit.stop]], _colour_of(visit, number), visit.stop)
    for left_out in plan.unassigned:
        yield _dot(points[index.stop_numbers[left_out.stop]], "#bbb", f"{left_out.stop}: not served")
    for x, y in points[: index.first_stop]:
        yield f'<rect x="{x - 4:.1f}" y="{y - 4:.1f}" width="8" height="8"/>'


def _points(index: ProblemIndex) -> list[tuple[float, float]]:
    """Fit the places into the map's square, with north up and equal scales."""
    across, up = zip(*index.positions, strict=True)
    squeeze = math.cos(math.radians(up[0])) if index.on_globe else 1
    west = min(across)
    north = max(up)
    scale = (_SIDE - 2 * _MARGIN) / (max((max(across) - west) * squeeze, north - min(up)) or 1)
    return [
        (_MARGIN + (x - west) * squeeze * scale, _MARGIN + (north - y) * scale) for x, y in index.positions
    ]


def _dot(point: tuple[float, float], colour: str, name: str) -> str:
    x, y = point
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5" fill="{colour}"><title>{escape(name)}</title></circle>'


def _timeline(problem: Problem, plan: Plan, left: int) -> Iterator[str]:
    if not plan.routes:
        return
    first = min(route.start for route in plan.routes)
    last = max(route.end for route in plan.routes)
    width = _SIDE - 2 * _MARGIN
    lane = min((width - 6) / len(plan.routes), _TALLEST_LANE)
    scale = width / (last - first or 1)
    for position, (number, route) in enumerate(numbered(plan.routes)):
        for start, end, height, colour in _bars(route, number):
            x = left + (start - first) * scale
            y = _MARGIN + (position + (1 - height) / 2) * lane
            size = f'width="{max((end - start) * scale, 1):.1f}" height="{height * lane:.1f}"'
            yield f'<rect x="{x:.1f}" y="{y:.1f}" {size} fill="{colour}"/>'
    below = _MARGIN + len(plan.routes) * lane + 14
    yield f'<text x="{left}" y="{below:.0f}">{problem.times.moment(first)}</text>'
    yield f'<text x="{left + width}" y="{below:.0f}" text-anchor="end">{problem.times.moment(last)}</text>'


def _bars(route: Route, number: int) -> Iterator[tuple[float, float, float, str]]:
    """List a route's bars, each with its start, its end, its share of the lane's height and its colour."""
    yield route.start, route.end, 0.1, _colour(number)
    for visit in route.visits:
        yield visit.start, visit.end, 0.7, _colour_of(visit, number)


def _colour(number: int) -> str:
    return _COLOURS[(number - 1) % len(_COLOURS)]


def _colour_of(visit: Visit, number: int) -> str:
    return _MISSED if visit.early or visit.late else _colour(number)
