"""Walking along a route as it would be with the visits of `Search.addition`."""

from typing import NamedTuple

from softroute.compiling import inline, signed
from softroute.search.solution.state import Search


class Walk(NamedTuple):
    at: int
    gap: int
    """The last node passed that is already in the route."""
    added: int
    """How many of the new visits it has reached."""


@inline
def add(search: Search, before: int, visit: int) -> None:
    addition = search.addition
    addition.befores[addition.count] = before
    addition.visits[addition.count] = visit
    addition.count += 1


@inline
def begin_walk(search: Search) -> Walk:
    """At the node before the first new visit."""
    before = signed(search.addition.befores[0])
    return Walk(before, before, 0)


@inline
def next_step(search: Search, walk: Walk) -> Walk:
    addition = search.addition
    if walk.added < addition.count and addition.befores[walk.added] == walk.gap:
        return Walk(signed(addition.visits[walk.added]), walk.gap, walk.added + 1)
    following = signed(search.nodes[walk.gap].next)
    return Walk(following, following, walk.added)
