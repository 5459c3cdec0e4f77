"""The loop of the search."""

import math

from softroute.compiling import always, entry_if, inline, kernel, signed
from softroute.routes.data import NOBODY
from softroute.search.editing.alternatives import is_spoken_for
from softroute.search.editing.journal import keep, undo
from softroute.search.editing.links import assign, clear, connect, pool, touch
from softroute.search.editing.repair import repair
from softroute.search.moves.linked_stops import mend_links
from softroute.search.moves.losses import count_loss
from softroute.search.moves.recreate import fill, order_pool, recreate
from softroute.search.moves.reshaping import reshape
from softroute.search.moves.rostering import mend_hours
from softroute.search.moves.ruin import ruin
from softroute.search.solution.random_numbers import below, uniform
from softroute.search.solution.state import CURRENT, OUT, Search, first_slot, head, tail

_BESIDE_THE_ABSENT = 0.9
"""The chance that room is made near the absent stop that a move brings in."""
_EAGER = 0.5
"""The share of moves that serve optional stops at more than their skip costs."""
_MOST_OPTIONAL = 10


@entry_if(always)
def make_moves(search: Search, count: int) -> None:
    """Make `count` moves. Fleet reduction stops sooner, once no stop is absent.

    The first move of all takes up the links and the pool that Python has laid out, and places only `count`
    stops in a call. If it fails, it is not undone.
    """
    if search.moves == 0:
        _go_on_loading(search, count)
        return
    parameters = search.parameters
    search.move.is_exact = parameters.exhaustive
    for _ in range(count):
        if parameters.reducing and search.absent_count == 0:
            return
        _ruin_somewhere(search)
        if recreate(search, -parameters.temperature * math.log(1 - uniform(search))):
            keep(search)
        else:
            undo(search)
        _count_move(search)


@inline
def _go_on_loading(search: Search, stops: int) -> None:
    move = search.move
    if not move.is_begun:
        move.is_begun = move.is_exact = True
        _take_up_links(search)
        if search.data.has_days:
            mend_hours(search)
        if search.data.has_links:
            mend_links(search, False)
        order_pool(search)
    if fill(search, stops):
        keep(search)
        _count_move(search)


@inline
def _count_move(search: Search) -> None:
    search.moves += 1
    if search.totals[CURRENT].overloaded:
        search.moves_overloaded += 1
    if search.absent_count:
        search.moves_incomplete += 1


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
    """Begin a move, and bring one absent stop into it.

    With more, most moves would lose as much as they gain.
    """
    absent = search.absent_count
    stops = len(search.neighbours) - search.data.first_stop
    wanted = search.absent[below(search, absent)]
    seed = search.data.first_stop + below(search, stops)
    if stops > 1 and absent and uniform(search) < _BESIDE_THE_ABSENT:
        seed = signed(search.neighbours[wanted, below(search, min(stops - 1, 10))])
    ruin(search, seed, signed(wanted) if absent else seed, search.data.most_served - absent)
    if absent:
        _bring_in(search, wanted)
    if search.data.has_optional:
        _try_optional_stops(search, seed)
    reshape(search)


@inline
def _try_optional_stops(search: Search, seed: int) -> None:
    """Bring in some of those around `seed` that are left out."""
    draw = uniform(search)
    usual = 0.0 if search.parameters.reducing else 1.0
    search.move.eagerness = _EAGER / draw if 0 < draw < _EAGER else usual
    left = below(search, _MOST_OPTIONAL + 1)
    for index in range(search.parameters.near + 1):
        stop = signed(search.neighbours[seed, index - 1]) if index else seed
        if left and search.nodes[stop].route == OUT and search.data.stop_rules[stop].is_optional:
            _bring_in(search, stop)
            left -= 1


@kernel
def _bring_in(search: Search, wanted: int) -> None:
    """Make a stop that is left out part of the move, with its partner."""
    for stop in (wanted, search.data.stop_rules[wanted].partner):
        if stop != NOBODY and not is_spoken_for(search, stop):
            pool(search, stop)
            search.worth[search.data.stop_rules[stop].leader] += search.data.places[stop].priority
            count_loss(search, stop, -1)
