"""The stops of a `one_of` in a move. One of them at most is in a route, or in the pool."""

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import NOBODY
from softroute.search.solution.random_numbers import uniform
from softroute.search.solution.state import OUT, Search


@inline
def exchange(search: Search, index: int, stop: int) -> None:
    """Put a stop into the pool in place of its alternative.

    In a week the other end of its shipment follows.
    """
    rules = search.data.stop_rules
    pool = search.move.pool
    partner = rules[pool[index]].partner
    _replace(search, index, stop)
    for at in range(search.move.pooled if partner != NOBODY else 0):
        if pool[at] == partner:
            _replace(search, at, rules[stop].partner)


@inline
def _replace(search: Search, index: int, stop: int) -> None:
    search.nodes[search.move.pool[index]].pooled = False
    search.nodes[stop].pooled = True
    search.move.pool[index] = stop


@kernel
def exchange_at_random(search: Search, index: int) -> None:
    stop = search.move.pool[index]
    is_alone = not search.data.has_days or (
        search.data.week.customers[stop].visits == 1 and search.data.stop_rules[stop].partner == NOBODY
    )
    while is_alone and uniform(search) < 0.5:
        exchange(search, index, signed(search.data.stop_rules[search.move.pool[index]].next_alternative))


@kernel
def is_spoken_for(search: Search, first: int) -> bool:
    """Whether a stop, or an alternative to it, is in a route or in the pool."""
    stop = first
    while search.nodes[stop].route == OUT and not search.nodes[stop].pooled:
        stop = signed(search.data.stop_rules[stop].next_alternative)
        if stop == first:
            return False
    return True


@kernel
def is_any_served(search: Search, first: int) -> bool:
    """Whether a stop, or an alternative to it, is in a route."""
    stop = first
    while search.nodes[stop].route == OUT:
        stop = signed(search.data.stop_rules[stop].next_alternative)
        if stop == first:
            return False
    return True
