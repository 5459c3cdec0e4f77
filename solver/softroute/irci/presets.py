"""The weights Δ that the presets sweep."""

import numpy as np

from softroute.search.walker import TUNE

_NEW_ROUTE = 1e9
"""δ0: so high that a route is opened only when no stop can follow."""


def random_delta(random: np.random.Generator) -> tuple[float, ...]:
    distance, idle, urgency = random.dirichlet([TUNE.get("a1", 1), TUNE.get("a2", 1), TUNE.get("a3", 0.5)])
    room = random.choice([0, 0, 0.1, 0.5])
    early, late = random.choice([0, 0, 0.1, 0.5], 2)
    return _NEW_ROUTE, distance, idle, urgency, room, early, late
