"""Cutting a plan into parts of about equal size, by the centres of its routes.

After Santini et al., "Decomposition strategies for vehicle routing heuristics", INFORMS Journal on Computing
35 (2023). Every slot makes the same cut from the same seed, so nobody has to hand parts out.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from softroute.compiling import FloatGrid
from softroute.model.runs import Tour
from softroute.workflows.parts.territory import Territory

Numbers = NDArray[np.intp]

_DIRECTIONS_TRIED = 2
"""With more, the longest direction would win each time, and borders would last."""


class Cut(NamedTuple):
    """Some routes, and the stops that they serve or might."""

    tours: list[Tour]
    stops: Numbers
    absent: int
    """How many of the stops are in no route."""


def cut_up(
    territory: Territory,
    tours: Sequence[Tour],
    count: int,
    random: np.random.Generator,
    ties: Sequence[Sequence[int]] = (),
) -> list[Cut]:
    """Cut a plan into parts that keep each route, group and tie whole.

    Parts that follow each other in the list are neighbours. Some may be empty.
    """
    first_stop = territory.index.first_stop
    owners = _owners(len(territory.points), tours, filter(None, [*territory.groups, *ties]))
    _, units, sizes = np.unique(owners[first_stop:], return_inverse=True, return_counts=True)
    centres = np.column_stack([np.bincount(units, axis) for axis in territory.points[first_stop:].T])
    part_of_unit = np.zeros(len(sizes), np.intp)
    for part, members in enumerate(
        halved(centres / sizes[:, None], sizes, np.arange(len(sizes)), count, random)
    ):
        part_of_unit[members] = part
    parts = part_of_unit[units]
    routes: list[list[Tour]] = [[] for _ in range(count)]
    for tour in tours:
        routes[parts[tour.stops[0] - first_stop]].append(tour)
    ends = np.cumsum(np.bincount(parts, minlength=count))
    stops = np.split(first_stop + np.argsort(parts, kind="stable"), ends[:-1])
    return [
        Cut(own, places, len(places) - sum(len(tour.stops) for tour in own))
        for own, places in zip(routes, stops, strict=True)
    ]


def _owners(places: int, tours: Sequence[Tour], groups: Iterable[Sequence[int]]) -> Numbers:
    """Give, by place, one stop that stands for all those which a route or a group ties to it."""
    owners = np.arange(places)
    served = np.fromiter(chain.from_iterable(tour.stops for tour in tours), np.intp)
    owners[served] = np.repeat([tour.stops[0] for tour in tours], [len(tour.stops) for tour in tours])

    def root(place: int) -> int:
        while owners[place] != place:
            owners[place] = owners[owners[place]]
            place = owners[place]
        return place

    for first, *others in groups:
        for other in others:
            owners[root(other)] = root(first)
    while not np.array_equal(further := owners[owners], owners):
        owners = further
    return owners


def halved(
    centres: FloatGrid, sizes: Numbers, units: Numbers, count: int, random: np.random.Generator
) -> Iterator[Numbers]:
    """Divide `units` into `count` parts, by one straight cut after another."""
    if count == 1 or not len(units):
        yield from [units] * count
        return
    order = units[np.argsort(_along_some_direction(centres[units], random), kind="stable")]
    lower = int(random.integers(max(count // 3, 1), count - max(count // 3, 1), endpoint=True))
    filled = np.cumsum(sizes[order]) - sizes[order] / 2
    border = np.searchsorted(filled, sizes[order].sum() * lower / count)
    yield from halved(centres, sizes, order[:border], lower, random)
    yield from halved(centres, sizes, order[border:], count - lower, random)


def _along_some_direction(centres: FloatGrid, random: np.random.Generator) -> NDArray[np.float64]:
    """Project the centres on the direction in which they spread most, of a few drawn at random."""
    origins, ends = centres[random.integers(len(centres), size=(2, _DIRECTIONS_TRIED))]
    directions = ends - origins
    directions /= np.linalg.norm(directions, axis=1, keepdims=True) + 1e-300
    # A matrix product might round differently on another machine, whose cut must be the same.
    spreads = [(centres * direction).sum(axis=1) for direction in directions]
    return np.asarray(max(spreads, key=np.var))
