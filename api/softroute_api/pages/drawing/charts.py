"""The geometry of the other charts. Positions are percentages, so that text keeps its size at any width."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from softroute.model.plan import Plan
from softroute.model.problem import Problem
from softroute.model.runs import RunSummary
from softroute.model.times import SECONDS_IN
from softroute_api.pages.rendering import counted, figure
from softroute_resources import Improvement

_CLOCK_STEPS = [60 * minutes for minutes in (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440)]


class Axis:
    """Runs from `first` to `last` percent. With `steps`, ticks are one of those apart if that fits."""

    def __init__(
        self,
        values: Sequence[float],
        first: float,
        last: float,
        write: Callable[[float], str],
        steps: Sequence[float] = (),
        most_ticks: int = 6,
    ) -> None:
        self._low = min(values, default=0)
        self._high = max(values, default=0)
        if self._high - self._low < 1e-6 * max(abs(self._high), 1) / 1000:
            self._low = self._low - 1
            self._high = self._high + 1
        self._first = first
        self._per_unit = (last - first) / (self._high - self._low)
        rough = (self._high - self._low) / most_ticks
        power = 10 ** math.floor(math.log10(rough))
        step = next(step for step in (*steps, power, 2 * power, 5 * power, 10 * power) if step >= rough)
        marks = range(math.ceil(self._low / step), math.floor(self._high / step) + 1)
        self.ticks = [(self.at(mark * step), write(mark * step)) for mark in marks]

    @property
    def extent(self) -> tuple[float, float]:
        return self._low, self._high

    def at(self, value: float) -> str:
        return f"{self._first + (self._clipped(value) - self._low) * self._per_unit:.2f}%"

    def span(self, start: float, end: float) -> str:
        return f"{max((self._clipped(end) - self._clipped(start)) * self._per_unit, 0.15):.2f}%"

    def _clipped(self, value: float) -> float:
        return min(max(value, self._low), self._high)


def time_axis(problem: Problem, plan: Plan, changed: Plan | None = None) -> Axis:
    """Lay the timeline out with room for routes to grow. It moves only if the `changed` plan needs more."""
    times = problem.times
    steps = [] if times.style == "number" else [step / SECONDS_IN[times.unit] for step in _CLOCK_STEPS]
    edges = [edge for route in plan.routes for edge in (route.start, route.end)]
    opens, closes = problem.depots[0].window or (0, math.inf)
    if edges:
        room = (max(edges) - min(edges)) / 8
        edges += [max(min(edges) - room, opens), min(max(edges) + room, closes)]
    edges += [edge for route in (changed.routes if changed else ()) for edge in (route.start, route.end)]
    return Axis(
        edges or [opens, min(closes, opens + (problem.day or 1))],
        2,
        98,
        lambda time: times.moment(time)[5:16] if times.style == "date" else times.moment(time),
        steps,
    )


class Dot(NamedTuple):
    x: str
    y: str
    id: str
    text: str


class Chart(NamedTuple):
    across: Axis
    up: Axis
    dots: list[Dot]


def _chart(
    points: Sequence[tuple[float, float, str, str]],
    across: Sequence[float],
    steps: Sequence[float],
    across_steps: Sequence[float] = (),
) -> Chart:
    x = Axis(across, 18, 96, figure, across_steps)
    y = Axis([point[1] for point in points], 84, 6, figure, steps)
    return Chart(x, y, [Dot(x.at(a), y.at(b), id, text) for a, b, id, text in points])


def frontier_chart(frontier: Sequence[RunSummary]) -> Chart:
    points = [
        (
            s.vehicles,
            s.violations,
            point.run_id,
            f"{counted(s.vehicles, 'vehicle')}, {s.violations} early or late",
        )
        for point in frontier
        for s in [point.summary]
    ]
    return _chart(points, [point[0] for point in points], (1, 2), (1, 2))


def punctuality_chart(plans: Sequence[tuple[float, float, str]]) -> Chart:
    """Draw cost against punctuality.

    Each plan is given as its share of visits on time, its cost and its job.
    """
    points = [
        (100 * share, cost, job, f"{share:.1%} on time, for {figure(cost)}") for share, cost, job in plans
    ]
    return _chart(points, [100, *(point[0] for point in points)], ())


def improvement_charts(improvements: Sequence[Improvement]) -> dict[str, Chart]:
    """One for cost, and one for each other figure that changed."""
    names = {
        "unassigned": "Not served",
        "vehicles": "Vehicles",
        "violations": "Early or late",
        "cost": "Cost",
    }
    shown = [*improvements[: -1 : len(improvements) // 100 + 1], *improvements[-1:]]
    charts = {}
    for field, name in names.items():
        values = [getattr(improvement.summary, field) for improvement in shown]
        points = [
            (a.seconds, v, a.run_id, f"{figure(v)} after {a.seconds:.1f} s")
            for a, v in zip(shown, values, strict=True)
        ]
        if len(set(values)) > 1 or (values and field == "cost"):
            charts[name] = _chart(
                points, [0, *(improvement.seconds for improvement in shown)], () if field == "cost" else (1,)
            )
    return charts
