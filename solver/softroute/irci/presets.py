"""What the presets sweep, and how much route improvement follows. Both thin out as problems grow."""

from itertools import product
from typing import NamedTuple

import numpy as np

from softroute.model.options import Sweep

Delta = tuple[float, ...]

_NEW_ROUTE = 1e9
"""δ0: so high that a route is opened only when no stop can follow."""
_USUAL_STOPS = 100
"""The size of problem that the presets were measured on."""


class Effort(NamedTuple):
    """Route improvement: `rounds` of `runs` at a time, each doing so much `work`."""

    rounds: int
    runs: int
    work: float


class _Preset(NamedTuple):
    deltas: int
    widths: tuple[int, ...]
    effort: Effort


_PRESETS = {
    "short": _Preset(24, (10,), Effort(2, 2, 1.5e8)),
    "extended": _Preset(40, (10, 20), Effort(6, 2, 1.7e8)),
}


def cells_of(sweep: Sweep, stops: int) -> list[tuple[Delta, int]]:
    if sweep.deltas and sweep.widths:
        return list(dict.fromkeys(product(sweep.deltas, sweep.widths)))
    preset = _PRESETS[sweep.preset or "short"]
    growth = (stops / _USUAL_STOPS) ** 3 if sweep.rollout == "full" else (stops / (5 * _USUAL_STOPS)) ** 2
    count = max(2, min(preset.deltas, round(preset.deltas / max(growth, 1) ** 0.5), stops))
    widths = [max(2, round(width / max(growth / 16, 1) ** 0.5)) for width in preset.widths]
    return list(dict.fromkeys(product(map(_spread_delta, range(count)), widths)))


def effort_of(sweep: Sweep, stops: int) -> Effort:
    rounds, runs, work = _PRESETS[sweep.preset or "short"].effort
    share = min(stops / _USUAL_STOPS, 1) ** 2
    return Effort(max(1, round(rounds * share)), runs, work * share)


def random_delta(random: np.random.Generator) -> Delta:
    distance, idle, urgency = random.dirichlet([1, 1, 0.5])
    room, early, late = ((0, 0, 0.1, 0.5)[choice] for choice in random.integers(4, size=3))
    return _NEW_ROUTE, distance, idle, urgency, room, early, late


def _spread_delta(index: int) -> Delta:
    """Points of Roberts' R2 sequence, so that the first few, however many, cover the weights evenly."""
    across = (0.35 + index * 0.7548776662) % 1
    up = (0.55 + index * 0.5698402910) % 1
    urgency = round(0.6 * across**2, 2)
    distance = round((1 - urgency) * (0.1 + 0.85 * up), 2)
    room = (0, 0, 0.1)[index % 3]
    missed = (0, 0.1, 0, 0.5)[index % 4]
    return _NEW_ROUTE, distance, round(1 - urgency - distance, 2), urgency, room, missed, missed
