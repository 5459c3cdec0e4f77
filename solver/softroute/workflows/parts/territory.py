"""Where a problem's places lie and which stops are tied together: all that cutting it has to know."""

from collections.abc import Sequence

import numpy as np

from softroute.compiling import FloatGrid
from softroute.routes.travel.network import Network

_LANDMARKS = 8


class Territory:
    """The places of a problem as points. A week has each stop and vehicle type once, as if it were a day."""

    def __init__(self, network: Network) -> None:
        if network.week:
            network = Network(network.given.model_copy(update={"days": None}), is_brief=True)
        problem = network.problem
        self.network = network
        self.index = index = network.index
        has_positions = all(place.position for place in index.places)
        self.points = network.positions() if has_positions else _by_landmarks(network)
        """By place. Places that are near each other have points that are."""
        self.groups: list[Sequence[int]] = [
            *index.deliveries.items(),
            *(
                [index.stop_numbers[s] for s in each.stops]
                for each in problem.relations
                if each.kind != "apart"
            ),
        ]
        """Of stops that must be in one part. Those that are to keep apart do so anyhow in two."""


def _by_landmarks(network: Network) -> FloatGrid:
    """Travel times from a few places that lie far apart stand in for coordinates."""
    columns = []
    landmark = 0
    for _ in range(_LANDMARKS):
        times = network.legs(0, landmark, inward=False)["duration"][:-1]
        columns.append(np.minimum(times, times[np.isfinite(times)].max(initial=0)))
        landmark = int(np.argmax(np.min(columns, axis=0)))
    return np.column_stack(columns)
