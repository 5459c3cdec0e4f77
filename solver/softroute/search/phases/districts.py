"""Letting each driver of a week get a district, where a stop pays for every extra driver who visits it.

No small move hands a neighbourhood to another driver on all days. Districts therefore have to form while the
search is still hot enough to reshape routes, and at that heat a small extra cost would not be felt. So extra
drivers count for more than they cost, until the last part of the annealing.
"""

from softroute.search.searcher import Searcher

_FELT_COST = 4.0
"""What an extra driver should seem to cost, in typical legs."""
_MOST_WEIGHT = 3.0
_WEIGHED_UNTIL = 0.8


def forms_districts(searcher: Searcher) -> bool:
    """Say whether districts have to be found: an earlier week has them, and a tiny one needs none."""
    data = searcher.data
    has_a_price = data.has_days and data.week.prices_drivers
    return bool(has_a_price) and not (searcher.earlier_week or searcher.parameters.exhaustive)


class Districts:
    """The weight of extra drivers over one annealing. `unit` is the cost of a typical leg."""

    def __init__(self, searcher: Searcher, unit: float) -> None:
        self._weight = 1.0
        if forms_districts(searcher):
            costs = searcher.data.week.customers["extra_driver_cost"]
            usual = float(costs[costs > 0].mean())
            self._weight = min(max(_FELT_COST * unit / usual, 1.0), _MOST_WEIGHT)

    def driver_weight(self, progress: float) -> float:
        return self._weight if progress < _WEIGHED_UNTIL else 1.0
