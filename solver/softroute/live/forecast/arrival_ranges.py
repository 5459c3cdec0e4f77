"""When to tell a customer to expect the van: between the 10th and the 90th percentile of simulated days."""

import math
from collections.abc import Iterator
from itertools import pairwise

from softroute.live.day import Day
from softroute.live.driver_steps import place_of
from softroute.live.forecast.drivers import DriverForecast, TimedStep, forecasts_at
from softroute.live.reports.positions import is_at, rest_of_leg
from softroute.model.problem_index import NO_STRETCH
from softroute.model.risk import USUAL_VARIATION, Sampling
from softroute.routes.simulation.results import RandomDays, Way, percentiles

_NARROWEST = 600
"""In seconds. No van is that punctual, whatever the model says."""


def range_of(day: Day, at: float, stop: str) -> tuple[float, float] | None:
    """Give the range in which a stop is likely to start. None unless it is open, and its van has left."""
    for forecast in (forecast for forecast in forecasts_at(day, at) if not forecast.record.out):
        has_left = False
        for number, (step, reported, start, *_) in enumerate(forecast.timeline):
            has_left = bool(reported) if step.kind == "leave" else has_left
            if step.kind == "serve" and step.place == stop and has_left and not reported:
                earliest, latest = _simulated(day, forecast, number, at)
                earliest = min(earliest, start)
                return earliest, max(latest, start, earliest + _NARROWEST / day.clock.unit)
    return None


def _simulated(day: Day, forecast: DriverForecast, number: int, at: float) -> tuple[float, float]:
    """Simulate the way to one step, from where the driver was last known to be."""
    timeline = forecast.timeline[max(len(forecast.record.history) - 1, 0) : number + 1]
    halt = forecast.record.current_halt
    is_on_the_way = halt and halt.kind == "break" and halt.at > timeline[0].end
    departure = max(timeline[0].end, halt.end if halt and not is_on_the_way else -math.inf)
    ways = list(_ways(day, forecast, timeline, at))
    index = day.orders.index
    if position := forecast.record.position:
        if is_at(index, position, timeline[0].step):
            departure = max(departure, position.at)
        elif not timeline[1].detours:
            departure = max(position.at, halt.end if halt else -math.inf)
            rest = rest_of_leg(index, forecast.driver, position, timeline[0].step, timeline[1].step)
            ways[0] = ways[0]._replace(driving=rest)
    days = RandomDays(day.orders.problem, Sampling(variation=day.orders.rules.variation or USUAL_VARIATION))
    earliest, _, latest = percentiles(days.starts(departure, ways)[-1:])[0]
    return earliest, latest


def _ways(day: Day, forecast: DriverForecast, timeline: list[TimedStep], at: float) -> Iterator[Way]:
    index = day.orders.index
    number = index.vehicle_numbers[forecast.driver.vehicle]
    vehicle = index.problem.vehicles[number]
    tied = {index.places[place].id for link in index.links for place in (link.first, link.second)}
    for before, (step, _, start, _, pauses, detours) in pairwise(timeline):
        place = place_of(index, step) or 0
        here = place_of(index, before.step) or 0
        for detour in detours:
            leg = index.leg(number, here, index.depot_numbers[detour.depot]) or NO_STRETCH
            here = index.depot_numbers[detour.depot]
            yield Way(leg.duration, [], service=detour.length)
        leg = index.leg(number, here, place) or NO_STRETCH
        openings = (-math.inf if p.number is None else vehicle.breaks[p.number].window[0] for p in pauses)
        halts = [
            (min(pause.after / (leg.duration or 1), 1.0), opens, pause.length)
            for opens, pause in zip(openings, pauses, strict=True)
        ]
        way = Way(leg.duration, halts, service=index.service(vehicle, place))
        if step.kind == "serve":
            yield way._replace(earliest=max(start if step.place in tied else step.floor, at), is_a_stop=True)
        else:
            yield way._replace(not_over_before=step.start)
