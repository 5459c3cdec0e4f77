"""Serving every stop with a fleet that their loads all but fill."""

from softroute.model.runs import Tour
from softroute.search.phases.scales import leg_cost
from softroute.search.searcher import Searcher

_NEARLY_FULL = 0.95
_TEMPERATURE = 3.0
"""In typical legs: so hot that distance hardly steers."""
_TOLERATED_OVERLOAD = 0.01
"""What a typical move may add, as a share of the mean demand."""


def is_nearly_full(searcher: Searcher) -> bool:
    """Whether the wanted stops need nearly all of the fleet's capacity, and no more than all."""
    vehicles = searcher.data.vehicles
    capacity = (vehicles["count"] * vehicles["capacity"]).sum()
    demand = searcher.data.places["demand"][searcher.wanted].sum()
    return not searcher.data.has_cargo and bool(_NEARLY_FULL * capacity < demand <= capacity)


def packer(like: Searcher, tours: list[Tour]) -> Searcher:
    """A search that takes every stop on board at once, and then anneals the overload away.

    Leaving stops out cannot tell a plan that is one unit short from one that is a whole stop short.
    """
    searcher = Searcher(like.scenario, like.data, like.wanted, int(like.random.integers(2**63)))
    demands = like.data.places["demand"][like.wanted]
    parameters = searcher.parameters
    parameters.temperature = _TEMPERATURE * leg_cost(like.scenario, tours)
    parameters.per_overload = parameters.temperature / (_TOLERATED_OVERLOAD * demands.mean())
    parameters.most_overload = demands.max()
    searcher.load(tours)
    return searcher
