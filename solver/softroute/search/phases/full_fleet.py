"""Annealing with a fleet that is in full use, where valid plans lie too far apart to go from one to the next.

So a stop may stay out for a while, at a price. Only a plan that serves them all can become the best.
"""

import math

import numpy as np

from softroute.search.searcher import Searcher

# In typical legs:
_FIRST_PRICE = 5.0
_PRICES = 1.0, 1000.0
_PRICE_OF_A_TRY = 0.015
"""A stop's price rises by this with each vain try to bring it in, so that in the end another gives way."""

_REMEMBERED = 0.9
"""The share of that rise which lasts from one step to the next."""
_INCOMPLETE_SHARE = 0.5
"""The price of all stops adapts, until this share of the moves ends with one absent."""
_ADAPTING = 0.5


class AbsencePrice:
    """What a search pays for each stop that it leaves out. `unit` is the cost of a typical leg."""

    def __init__(self, searcher: Searcher, unit: float) -> None:
        self._searcher = searcher
        self._priorities = np.array(searcher.data.places["priority"])
        self._unit = unit / self._priorities[self._priorities > 0].min()
        self._moves = searcher.search.moves
        searcher.parameters.per_absence = _FIRST_PRICE * self._unit
        searcher.parameters.per_worth = _PRICE_OF_A_TRY * self._unit

    def adapt(self) -> None:
        """Set the prices for the next step by how the last one went."""
        search = self._searcher.search
        share = search.moves_incomplete / (search.moves - self._moves)
        self._moves = search.moves
        search.moves_incomplete = 0
        wanted = search.parameters.per_absence * math.exp(_ADAPTING * (share - _INCOMPLETE_SHARE))
        search.parameters.per_absence = self._unit * float(np.clip(wanted / self._unit, *_PRICES))
        search.worth[:] = self._priorities + _REMEMBERED * (search.worth - self._priorities)
