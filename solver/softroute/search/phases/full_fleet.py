"""Annealing with a fleet that is in full use, where valid plans lie too far apart to go from one to the next.

So a stop may stay out for a while, at a price. Only a plan that serves them all can become the best.
"""

import math

import numpy as np

from softroute.search.searcher import Searcher

# In typical legs:
_FIRST_PRICE = 15.0
_LEAST_PRICE = 1.0
_HIGHEST_PRICE = 1e4
_PRICE_OF_A_TRY = 0.015
"""A stop's price rises by this with each vain try to bring it in, so that in the end another gives way."""

_REMEMBERED = 0.9
"""The share of that rise which lasts from one step to the next."""
_INCOMPLETE_SHARE = 0.5
"""The price of all stops adapts, until this share of the moves ends with one absent."""
_ADAPTING = 0.5
_PATIENCE = 12
"""The steps that a search may go without serving all. It is then set back, and the price is kept higher."""
_SETBACK = 2.0


class AbsencePrice:
    """What a search pays for each stop that it leaves out. `unit` is the cost of a typical leg."""

    def __init__(self, searcher: Searcher, unit: float) -> None:
        self._searcher = searcher
        self._priorities = np.array(searcher.data.places["priority"])
        unit /= self._priorities[self._priorities > 0].min()
        self._least = _LEAST_PRICE * unit
        self._highest = _HIGHEST_PRICE * unit
        self._moves = searcher.search.moves
        self._steps_incomplete = 0
        searcher.parameters.per_absence = self._left_at = _FIRST_PRICE * unit
        searcher.parameters.per_worth = _PRICE_OF_A_TRY * unit

    def adapt(self) -> None:
        """Set the prices for the next step by how the last one went."""
        search = self._searcher.search
        parameters = search.parameters
        share = search.moves_incomplete / (search.moves - self._moves)
        self._steps_incomplete = self._steps_incomplete + 1 if share == 1 else 0
        if share < 1:
            self._left_at = parameters.per_absence
        elif self._steps_incomplete == _PATIENCE and (best := self._searcher.best()):
            self._least = parameters.per_absence = _SETBACK * self._left_at
            self._steps_incomplete = 0
            self._searcher.load(best)
            search = self._searcher.search
        wanted = parameters.per_absence * math.exp(_ADAPTING * (share - _INCOMPLETE_SHARE))
        parameters.per_absence = min(max(wanted, self._least), self._highest)
        search.worth[:] = self._priorities + _REMEMBERED * (search.worth - self._priorities)
        self._moves = search.moves
        search.moves_incomplete = 0
