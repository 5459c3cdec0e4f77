"""Sharing out the vehicles that no route uses, so that the parts together keep within the fleet."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from softroute.compiling import FloatGrid, Floats
from softroute.routes.part import Fleet
from softroute.workflows.parts.cutting import Cut
from softroute.workflows.parts.scarce_vehicles import Need, parts_by_place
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
    needs: Sequence[Need],
    most: int | None,
    random: np.random.Generator,
    *,
    for_absent: bool,
) -> list[Fleet]:
    """Give each part the vehicles of its routes, those that its absent stops need, and a share of the others.

    `most` limits the whole fleet. `for_absent` gives all that is spare to the parts with absent stops.
    """
    sizes = np.array([cut.absent if for_absent else len(cut.stops) for cut in cuts], float)
    claims = sizes[:, None] * (_nearness(territory, cuts, random) + (_FAINT if for_absent else 0))
    used = [Counter(tour.vehicle for tour in cut.tours) for cut in cuts]
    _provide_for(needs, territory, cuts, used, claims)
    counts: list[dict[int, int | None]] = [{} for _ in cuts]
    for number, vehicle in enumerate(territory.index.problem.vehicles):
        claim = claims[:, number]
        own = [each[number] for each in used]
        allowed = _with_spare(own, vehicle.count, claim if claim.any() else sizes, random)
        for part, count in enumerate(allowed):
            if count or (count is None and (own[part] or claim[part])):
                counts[part][number] = count
    limits = _with_spare([len(cut.tours) for cut in cuts], most, sizes, random)
    return [Fleet(*fleet) for fleet in zip(counts, limits, strict=True)]


def _provide_for(
    needs: Sequence[Need],
    territory: Territory,
    cuts: Sequence[Cut],
    used: list[Counter[int]],
    claims: FloatGrid,
) -> None:
    """Set a suitable vehicle aside for each part with stops that need one, and raise its claim to more.

    The nearest type with one to spare is taken. The fewer vehicles would do, the more the claim rises.
    """
    parts = parts_by_place(territory, cuts)
    depots = territory.points[[duty.start for duty in territory.index.duties]]
    counts = np.array([len(parts) if v.count is None else v.count for v in territory.index.problem.vehicles])
    taken = sum(used, Counter[int]())
    spare = counts - [taken[number] for number in range(len(counts))]
    set_aside: list[set[int]] = [set() for _ in cuts]
    for types, stops in sorted(needs, key=lambda need: counts[need.types].sum()):
        for part in np.unique(parts[stops]):
            own = stops[parts[stops] == part]
            distances = np.linalg.norm(depots[types] - territory.points[own].mean(axis=0), axis=1)
            nearest_first = types[np.argsort(distances, kind="stable")].tolist()
            chosen = next((n for n in nearest_first if spare[n] or n in set_aside[part]), None)
            if chosen is None:
                continue
            claims[part, chosen] += len(own) * (counts.sum() / counts[types].sum() - 1)
            if chosen not in set_aside[part]:
                set_aside[part].add(chosen)
                used[part][chosen] += 1
                spare[chosen] -= 1


def _nearness(territory: Territory, cuts: Sequence[Cut], random: np.random.Generator) -> FloatGrid:
    """Give, by part and vehicle type, the share of the part's stops that the type's depot is near."""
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
    """Give each part its share of the spare vehicles, rounded up or down at random."""
    if total is None:
        return [None] * len(used)
    if not claims.any():
        return used
    reached = np.cumsum(claims)
    offset = random.random()
    ends = [math.floor((total - sum(used)) * share + offset) for share in reached / reached[-1]]
    return [own + int(more) for own, more in zip(used, np.diff(ends, prepend=0), strict=True)]
