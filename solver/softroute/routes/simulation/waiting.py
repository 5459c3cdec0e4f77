"""How linked visits wait for each other on days that vary."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from softroute.compiling import FloatGrid, Floats
from softroute.model.problem_index import Link


class DrivenRoute(NamedTuple):
    """A route whose days have been drawn."""

    stages: Mapping[int, int]
    """By the place of each of its stops: the number of its stage."""
    services: FloatGrid
    """How long each takes, by stage and day."""
    starts: Callable[[FloatGrid], FloatGrid]
    """Drives it, given the time before which each stage does not start on each day."""


def starts_together(routes: Sequence[DrivenRoute], links: Sequence[Link]) -> list[FloatGrid]:
    """Drive routes again and again, until nobody starts before a partner allows. Give each one's starts."""
    where = {
        place: (number, stage) for number, route in enumerate(routes) for place, stage in route.stages.items()
    }
    floors = [np.full(route.services.shape, -math.inf) for route in routes]
    starts = [route.starts(floor) for route, floor in zip(routes, floors, strict=True)]

    def waits() -> Iterator[tuple[int, Floats]]:
        for link in links:
            if link.least > -math.inf and link.first in where and link.second in where:
                number, stage = where[link.first]
                service = routes[number].services[stage] if link.counts_service else 0
                yield link.second, starts[number][stage] + service + link.least
                if link.is_mutual:
                    number, stage = where[link.second]
                    yield link.first, starts[number][stage]

    for _ in range(len(links) + 1):
        delayed = set()
        for place, earliest in waits():
            number, stage = where[place]
            floors[number][stage] = np.maximum(floors[number][stage], earliest)
            if (earliest > starts[number][stage] + 1e-9).any():
                delayed.add(number)
        if not delayed:
            break
        for number in delayed:
            starts[number] = routes[number].starts(floors[number])
    return starts
