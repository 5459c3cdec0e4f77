"""The loop of the search, and the kernels that put a plan in and take one out."""

import math

from softroute.kernels import Indices, entry, inline, signed
from softroute.routes.arrays import Arrays
from softroute.search.chance import below, uniform
from softroute.search.draft import OUT, Draft, Search, first_slot, head, is_stop, tail
from softroute.search.editing import clear, connect, mend, open_route, pool
from softroute.search.history import History, conclude
from softroute.search.recreate import recreate
from softroute.search.reshaping import reshape
from softroute.search.ruin import ruin

_MOST_ABSENT_IN_A_MOVE = 8


@entry
def make_moves(arrays: Arrays, search: Search, history: History, count: int) -> None:
    """Make `count` moves. Fleet reduction stops sooner, once no stop is absent."""
    parameters = search.parameters
    move = search.move
    tally = history.tally
    for _ in range(count):
        if tally.unfilled:
            tally.unfilled = False
            tolerated = math.inf
        elif parameters.reducing and tally.absent == 0:
            return
        else:
            _ruin_somewhere(arrays, search, history)
            tolerated = -parameters.temperature * math.log(1 - uniform(move))
        conclude(arrays, search, history, recreate(arrays, search, history.accepted.totals, tolerated))
        tally.moves += 1
        tally.moves_overloaded += search.draft.totals.overloaded > 0


@inline
def _ruin_somewhere(arrays: Arrays, search: Search, history: History) -> None:
    parameters = search.parameters
    move = search.move
    absent = history.tally.absent
    stops = len(search.neighbours) - arrays.terms.first_stop
    offset = below(move, absent)
    seed = arrays.terms.first_stop + below(move, stops)
    if absent and uniform(move) < 0.5:
        seed = (
            signed(search.neighbours[history.absent[offset], below(move, min(parameters.near, 10))])
            if stops > 1
            else seed
        )
    ruin(arrays, search, seed, stops - absent)
    for index in range(min(absent, _MOST_ABSENT_IN_A_MOVE)):
        stop = history.absent[(offset + index) % absent]
        pool(search, stop)
        search.worth[stop] += arrays.places[stop].priority
        move.lost -= arrays.places[stop].priority
        move.lost_worth -= search.worth[stop]
    draw = uniform(move)
    if draw < parameters.random_insertion + parameters.change_type + parameters.swap_tails:
        reshape(arrays, search, draw)


@entry
def load_routes(arrays: Arrays, search: Search, vehicles: Indices, ends: Indices, stops: Indices) -> None:
    """Put routes into an empty draft. Stops that make one invalid go to the pool."""
    draft = search.draft
    begin = 0
    for vehicle in range(len(draft.used)):
        clear(arrays, draft, 1 + vehicle, vehicle)
    for index in range(len(vehicles)):
        route = open_route(arrays, search, signed(vehicles[index]))
        before = head(draft, route)
        for stop in stops[begin : ends[index]]:
            connect(arrays, draft, before, stop)
            before = stop
        connect(arrays, draft, before, tail(draft, route))
        mend(arrays, search, route)
        begin = ends[index]
    # A slot that was never used has to be a valid empty route, or undoing its first use would fail.
    for route in range(search.move.slots, len(draft.routes)):
        clear(arrays, draft, route, 0)


@entry
def list_stops(draft: Draft, stops: Indices) -> None:
    """Write the stops of each route, in order, one route after another."""
    count = 0
    for route in range(first_slot(draft), len(draft.routes)):
        at = draft.nodes[head(draft, route)].next if draft.routes[route].size else head(draft, OUT)
        while is_stop(draft, at):
            stops[count] = at
            count += 1
            at = draft.nodes[at].next
