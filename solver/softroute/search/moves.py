"""The loop of the search."""

import math

from softroute.compiling import entry, inline, kernel, signed
from softroute.search.editing import assign, clear, connect, pool, touch
from softroute.search.journal import keep, undo
from softroute.search.random_numbers import below, uniform
from softroute.search.recreate import recreate
from softroute.search.repair import repair
from softroute.search.reshaping import reshape
from softroute.search.ruin import ruin
from softroute.search.state import CURRENT, Search, first_slot, head, tail

_BESIDE_THE_ABSENT = 0.9
"""The chance that room is made near the absent stop that a move brings in."""


@entry
def make_moves(search: Search, count: int) -> None:
    """Make `count` moves. Fleet reduction stops sooner, once no stop is absent.

    The first move of all takes up the links and the pool that Python has laid out.
    """
    parameters = search.parameters
    for _ in range(count):
        search.move.exacting = parameters.exhaustive or search.moves == 0
        tolerated = math.inf
        if search.moves == 0:
            _take_up_links(search)
        elif parameters.reducing and search.absent_count == 0:
            return
        else:
            _ruin_somewhere(search)
            tolerated = -parameters.temperature * math.log(1 - uniform(search))
        if recreate(search, tolerated):
            keep(search)
        else:
            undo(search)
        search.moves += 1
        if search.totals[CURRENT].overloaded:
            search.moves_overloaded += 1


@kernel
def _take_up_links(search: Search) -> None:
    """Stops that make a route invalid go to the pool."""
    for vehicle in range(len(search.used)):
        clear(search, 1 + vehicle, vehicle)
    for route in range(first_slot(search), search.slots):
        touch(search, route)
        assign(search, route, search.routes[route].vehicle)
        at = head(search, route)
        while at != tail(search, route):
            connect(search, route, at, search.nodes[at].next)
            at = search.nodes[at].next
        repair(search, route)


@inline
def _ruin_somewhere(search: Search) -> None:
    """It brings in one absent stop. With more, most moves would lose as much as they gain."""
    absent = search.absent_count
    stops = len(search.neighbours) - search.data.first_stop
    wanted = search.absent[below(search, absent)]
    seed = search.data.first_stop + below(search, stops)
    if stops > 1 and absent and uniform(search) < _BESIDE_THE_ABSENT:
        seed = signed(search.neighbours[wanted, below(search, min(stops - 1, 10))])
    ruin(search, seed, stops - absent)
    if absent:
        _bring_in(search, wanted)
    reshape(search)


@inline
def _bring_in(search: Search, stop: int) -> None:
    """Make an absent stop part of the move."""
    priority = search.data.places[stop].priority
    pool(search, stop)
    search.worth[stop] += priority
    search.move.lost -= priority
    search.move.lost_worth -= search.worth[stop]
