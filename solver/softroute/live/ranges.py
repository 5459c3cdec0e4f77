"""When to tell a customer to expect the van: between the 10th and the 90th percentile of simulated days."""

import math
from collections.abc import Iterator
from itertools import pairwise

from softroute.live.day import Day
from softroute.live.forecast import Course, Passage, courses_at
from softroute.live.steps import place_of
from softroute.model.problem_index import NO_STRETCH
from softroute.model.risk import USUAL_VARIATION, Sampling
from softroute.routes.simulation import RandomDays, Way, percentiles

_NARROWEST = 600
"""In seconds. No van is that punctual, whatever the model says."""


def range_of(day: Day, at: float, stop: str) -> tuple[float, float] | None:
    """None unless it is open, and its driver is not out."""
    for course in (course for course in courses_at(day, at) if not course.record.out):
        for number, (step, deed, start, *_) in enumerate(course.passages):
            if step.kind == "serve" and step.place == stop and not deed:
                earliest, latest = _simulated(day, course, number, at)
                earliest = min(earliest, start)
                return earliest, max(latest, start, earliest + _NARROWEST / day.clock.unit)
    return None


def _simulated(day: Day, course: Course, number: int, at: float) -> tuple[float, float]:
    """From where the driver was last known to be."""
    passages = course.passages[max(len(course.record.deeds) - 1, 0) : number + 1]
    held = course.record.held
    departure = max(passages[0].end, held.until if held and held.until else -math.inf)
    days = RandomDays(day.orders.problem, Sampling(variation=day.orders.rules.variation or USUAL_VARIATION))
    earliest, _, latest = percentiles(days.starts(departure, list(_ways(day, course, passages, at)))[-1:])[0]
    return earliest, latest


def _ways(day: Day, course: Course, passages: list[Passage], at: float) -> Iterator[Way]:
    index = day.orders.index
    number = index.vehicle_numbers[course.driver.vehicle]
    vehicle = index.problem.vehicles[number]
    for before, (step, _, _, _, pauses) in pairwise(passages):
        place = place_of(index, step) or 0
        leg = index.leg(number, place_of(index, before.step) or 0, place) or NO_STRETCH
        openings = (-math.inf if p.number is None else vehicle.breaks[p.number].window[0] for p in pauses)
        halts = [
            (min(pause.after / (leg.duration or 1), 1.0), opens, pause.length)
            for opens, pause in zip(openings, pauses, strict=True)
        ]
        way = Way(leg.duration, halts, service=index.service(vehicle, place))
        if step.kind == "serve":
            yield way._replace(earliest=max(step.floor, at), is_a_stop=True)
        else:
            yield way._replace(not_over_before=step.start)
