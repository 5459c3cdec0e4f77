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

_MOST_ABSENT_IN_A_MOVE = 8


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
    move = search.move
    absent = search.absent_count
    stops = len(search.neighbours) - search.data.first_stop
    offset = below(search, absent)
    if stops > 1 and absent and uniform(search) < search.parameters.x6:
        move.seed = signed(
            search.neighbours[search.absent[offset], below(search, min(search.parameters.near, 10))]
        )
    elif stops > 1 and uniform(search) < search.parameters.stay_near:
        move.seed = signed(search.neighbours[move.seed, below(search, search.parameters.near)])
    else:
        move.seed = search.data.first_stop + below(search, stops)
    ruin(search, move.seed, stops - absent)
    for index in range(min(absent, int(search.parameters.x5))):
        _bring_in(search, search.absent[(offset + index) % absent])
    reshape(search)


@inline
def _bring_in(search: Search, stop: int) -> None:
    """Make an absent stop part of the move."""
    priority = search.data.places[stop].priority
    pool(search, stop)
    search.worth[stop] += priority
    search.move.lost -= priority
    search.move.lost_worth -= search.worth[stop]
