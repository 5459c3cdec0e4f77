"""The starts of a plan's linked stops, for writing it up."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from softroute.compiling import Integers, entry_if, signed
from softroute.model.runs import Tour
from softroute.routes.data import NOBODY, ProblemData
from softroute.routes.links.agreeing import agree_on_starts
from softroute.routes.links.timeline import Timeline, begin_route, new_timeline, put_after
from softroute.routes.scenario import Scenario
from softroute.routes.scheduling.buffers import new_schedule_buffers
from softroute.routes.scheduling.prices import Pricing
from softroute.routes.travel.legs import leg

_ROOM = 256
_BISECTIONS = 30


class Untimed(NamedTuple):
    """Says that no starts were found which suit all the links, and names a stop that is in the way."""

    stop: int


def with_links_pinned(scenario: Scenario, tours: Sequence[Tour]) -> Scenario | Untimed:
    """Give the scenario in which the linked stops of these tours start at the best times that were found."""
    if not scenario.data.has_links:
        return scenario
    is_linked = scenario.data.stop_rules["is_linked"]
    linked = [tour for tour in tours if is_linked[list(tour.stops)].any()]
    found = list(_attempts(scenario, linked))
    distinct = {tuple(pins.items()): pins for pins in found if not isinstance(pins, Untimed)}
    ranked = [(_rank(pinned := scenario.pinned(pins), linked), pinned) for pins in distinct.values()]
    if valid := [entry for entry in ranked if entry[0][1] < math.inf]:
        return min(valid, key=lambda entry: entry[0])[1]
    blamed = (attempt for attempt in found if isinstance(attempt, Untimed) and attempt.stop != NOBODY)
    return next(blamed, Untimed(next(stop for stop in linked[0].stops if is_linked[stop])))


def _attempts(scenario: Scenario, tours: Sequence[Tour]) -> Iterator[dict[int, float] | Untimed]:
    """Look for starts in every way that a phase of the search may have, as one may fail where another does
    not.
    """
    index = scenario.network.index
    longest = max((len(tour.path) for tour in tours), default=0)
    buffers = new_schedule_buffers(
        longest, _ROOM, scenario.layers, _BISECTIONS, scenario.scratch, scenario.added_calls
    )
    calls = scenario.network.anywhere + 1 + sum(len(tour.reloads) + 2 for tour in tours)
    for data in {id(data): data for data in map(scenario.priced, Pricing)}.values():
        for is_hasty in (False, True):
            timeline = new_timeline(index, calls, len(tours) + 1, 2 * len(index.links) + 100)
            timeline.route_count = len(tours) + 1
            spare = scenario.network.anywhere + 1
            for route, tour in enumerate(tours, 1):
                spare = add_route(timeline, data, route, tour.vehicle, np.array(tour.path, np.int64), spare)
            if agree_on_starts(timeline, data, buffers, is_hasty):
                yield _pins(timeline)
            else:
                yield Untimed(timeline.blamed)


def _pins(timeline: Timeline) -> dict[int, float]:
    calls = np.asarray(timeline.calls)[timeline.linked]
    is_pinned = (calls["route"] > 0) & (calls["ceiling"] - calls["floor"] < 1e-6)
    return dict(zip(timeline.linked[is_pinned].tolist(), calls["floor"][is_pinned].tolist(), strict=True))


def _rank(scenario: Scenario, tours: Sequence[Tour]) -> tuple[float, float, float]:
    ranks = [found.rank if (found := scenario.schedule(tour)) else (math.inf,) * 3 for tour in tours]
    violations, cost, duration = (round(math.fsum(rank[level] for rank in ranks), 6) for level in range(3))
    return violations, cost, duration


@entry_if(lambda data: data.has_links)
def add_route(
    timeline: Timeline, data: ProblemData, route: int, number: int, path: Integers, spare: int
) -> int:
    """Add a route to the timeline. Its ends and reloads are numbered from `spare`, and it gives the next
    number.
    """
    vehicle = data.vehicles[number]
    begin_route(timeline, vehicle, route, spare)
    last = spare
    here = signed(vehicle.start)
    for place in path:
        spare += place < data.first_stop
        call = spare if place < data.first_stop else place
        put_after(timeline, data, last, call, place, leg(data, vehicle, here, place).duration)
        last = call
        here = place
    put_after(timeline, data, last, spare + 1, NOBODY, leg(data, vehicle, here, vehicle.end).duration)
    return spare + 2
