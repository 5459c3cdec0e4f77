"""Sharing out the vehicles that no route uses, so that the parts together keep within the fleet."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from softroute.compiling import FloatGrid, Floats
from softroute.routes.part import Fleet
from softroute.workflows.parts.cutting import Cut
from softroute.workflows.parts.territory import Territory

_NEAR = 1.25
"""A depot is near a stop if it is at most so many times as far as the nearest."""
_STOPS_SAMPLED = 64
_FAR_TYPES = 2
"""Each part may try so many types from further off, which may be cheaper or better suited."""
_FAINT = 1e-6


def shared_fleet(
    territory: Territory,
    cuts: Sequence[Cut],
    most: int | None,
    random: np.random.Generator,
    *,
    for_absent: bool,
) -> list[Fleet]:
    """`most` limits the whole fleet. `for_absent` gives all that is spare to the parts with absent stops."""
    needs = np.array([cut.absent if for_absent else len(cut.stops) for cut in cuts], float)
    claims = needs[:, None] * (_nearness(territory, cuts, random) + (_FAINT if for_absent else 0))
    used = [Counter(tour.vehicle for tour in cut.tours) for cut in cuts]
    counts: list[dict[int, int | None]] = [{} for _ in cuts]
    for number, vehicle in enumerate(territory.index.problem.vehicles):
        claim = claims[:, number]
        own = [each[number] for each in used]
        allowed = _with_spare(own, vehicle.count, claim if claim.any() else needs, random)
        for part, count in enumerate(allowed):
            if count or (count is None and (own[part] or claim[part])):
                counts[part][number] = count
    limits = _with_spare([len(cut.tours) for cut in cuts], most, needs, random)
    return [Fleet(*fleet) for fleet in zip(counts, limits, strict=True)]


def _nearness(territory: Territory, cuts: Sequence[Cut], random: np.random.Generator) -> FloatGrid:
    """By part and vehicle type: the share of the part's stops that the type's depot is near."""
    depots = territory.points[[duty.start for duty in territory.index.duties]]
    shares = np.zeros((len(cuts), len(depots)))
    for share, cut in zip(shares, cuts, strict=True):
        if len(cut.stops):
            sample = territory.points[random.choice(cut.stops, _STOPS_SAMPLED)]
            distances = np.linalg.norm(sample[:, None] - depots, axis=2)
            share[:] = (distances <= _NEAR * distances.min(axis=1, keepdims=True)).mean(axis=0)
            share[random.integers(len(depots), size=_FAR_TYPES)] += _FAINT
    return shares


def _with_spare(
    used: list[int], total: int | None, claims: Floats, random: np.random.Generator
) -> Sequence[int | None]:
    """Each part gets its share of the rest, rounded up or down by chance."""
    if total is None:
        return [None] * len(used)
    if not claims.any():
        return used
    reached = np.cumsum(claims)
    offset = random.random()
    ends = [math.floor((total - sum(used)) * share + offset) for share in reached / reached[-1]]
    return [own + int(more) for own, more in zip(used, np.diff(ends, prepend=0), strict=True)]
