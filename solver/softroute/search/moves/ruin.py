"""Taking strings of stops out of routes that lie near each other."""

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.rules.relations import mates, memberships_of
from softroute.search.editing.customers import withdraw
from softroute.search.editing.links import take_out, touch, update
from softroute.search.editing.orphans import tidy
from softroute.search.editing.repair import repair
from softroute.search.evaluation.driver_costs import minds_drivers
from softroute.search.moves.linked_stops import take_out_partners
from softroute.search.solution.random_numbers import below, uniform
from softroute.search.solution.state import CURRENT, OUT, Search, is_locked, is_stop, is_visit

_SPLIT = 0.5
"""The chance that a string keeps a piece in its middle."""
_WITH_MATES = 0.5
_LONG_ROUTE = 100
"""It may pass a place several times, so it can lose more than one string."""


@kernel
def ruin(search: Search, seed: int, wanted: int, served: int) -> None:
    """Cut one string from each of a few routes around `seed`, to make room for the stop `wanted`."""
    longest = min(search.parameters.longest_string, max(served / max(search.totals[CURRENT].routes, 1), 1.0))
    strings = 1 + int(uniform(search) * (4 * search.parameters.mean_removed / (1 + longest) - 1))
    while search.data.has_days and strings > 1 and uniform(search) < search.parameters.other_day:
        _cut_strings(search, seed, longest, (strings + 1) // 2)
        strings //= 2
        seed = _on_any_day(search, seed)
    _cut_strings(search, seed, longest, strings)
    if search.data.has_days:
        _take_out_other_visits(search)
    if search.data.has_links:
        take_out_partners(search)
    if search.data.has_relations:
        _take_out_mates(search, wanted)
    for route in search.move.routes[: search.move.touched]:
        tidy(search, route)
        if not update(search, route):
            # Without the triangle inequality, or with a limit on waiting, less can be worse.
            repair(search, route)


@inline
def _cut_strings(search: Search, seed: int, longest: float, strings: int) -> None:
    parameters = search.parameters
    for index in range(search.neighbours.shape[1] + 1):
        stop = signed(search.neighbours[seed, index - 1]) if index else seed
        route = search.nodes[stop].route
        size = signed(search.routes[route].size) + signed(search.routes[route].reloads)
        if route == OUT or (
            search.routes[route].touched and (size < _LONG_ROUTE or _is_near_a_cut(search, stop))
        ):
            continue
        length = min(1 + int(uniform(search) * min(size, longest)), size)
        if (
            search.move.touched == 0
            and size <= 2 * parameters.longest_string
            and uniform(search) < parameters.empty_route
        ):
            length = size
        _cut_string(search, stop, length, _kept(search, size - length) if length > 1 else 0)
        strings -= 1
        if strings <= 0:
            break


@inline
def _on_any_day(search: Search, seed: int) -> int:
    """Draw a copy of this stop or of one nearby."""
    index = below(search, min(search.neighbours.shape[1], 3) + 1)
    customer = search.data.week.customers[signed(search.neighbours[seed, index - 1]) if index else seed]
    return customer.first + below(search, customer.end - customer.first)


@entry_if(lambda data: data.has_days)
def _take_out_other_visits(search: Search) -> None:
    """Take some of the stops that have lost a visit out of all their days, so that they may get others."""
    chance = search.parameters.all_visits * uniform(search)
    for index in range(search.move.pooled):
        stop = signed(search.move.pool[index])
        customer = search.data.week.customers[stop]
        has_a_choice = customer.end - customer.first > customer.visits or minds_drivers(search)
        if customer.visits > 1 and has_a_choice and uniform(search) < chance:
            withdraw(search, stop, False)


@entry_if(lambda data: data.has_relations)
def _take_out_mates(search: Search, wanted: int) -> None:
    """Stops that must share a route can change it only all at once. One that is absent may need that too."""
    index = -1
    while index < search.move.pooled:
        stop = wanted if index < 0 else signed(search.move.pool[index])
        index += 1
        for membership in memberships_of(search.data, stop):
            if uniform(search) < _WITH_MATES:
                for row in mates(search.data, membership):
                    mate = search.data.members[row]
                    if search.nodes[mate].route != OUT and not is_locked(search, mate):
                        touch(search, search.nodes[mate].route)
                        take_out(search, search.nodes[mate].previous, 1)


@inline
def _is_near_a_cut(search: Search, stop: int) -> bool:
    earlier = later = stop
    for _ in range(4):
        if search.nodes[earlier].saved or search.nodes[later].saved:
            return True
        earlier = search.nodes[earlier].previous if is_visit(search, earlier) else earlier
        later = search.nodes[later].next if is_visit(search, later) else later
    return False


@inline
def _kept(search: Search, most: int) -> int:
    if most == 0 or uniform(search) >= _SPLIT:
        return 0
    kept = 1
    while kept < most and uniform(search) < search.parameters.keep_another:
        kept += 1
    return kept


@inline
def _cut_string(search: Search, stop: int, length: int, kept: int) -> None:
    """Take `length` stops from a stretch around `stop`, leaving `kept` more in its middle."""
    before = _before_stretch(search, stop, length + kept)
    first_part = 1 + below(search, length - 1) if kept else length
    touch(search, search.nodes[stop].route)
    _take_out_stops(search, before, first_part)
    if kept:
        for _ in range(kept):
            before = search.nodes[before].next
        _take_out_stops(search, before, length - first_part)


@inline
def _take_out_stops(search: Search, before: int, count: int) -> None:
    """Take out the `count` visits after `before`, but leave reloads and locked stops."""
    if not (search.data.has_reloads or search.data.has_locks):
        take_out(search, before, count)
        return
    for _ in range(count):
        at = signed(search.nodes[before].next)
        if is_stop(search, at) and not is_locked(search, at):
            take_out(search, before, 1)
        elif is_visit(search, at):
            before = at


@inline
def _before_stretch(search: Search, stop: int, length: int) -> int:
    """The node before a random stretch of `length` stops that holds `stop`."""
    first = last = stop
    backwards = below(search, length)
    for step in range(length - 1):
        earlier = search.nodes[first].previous
        later = search.nodes[last].next
        if (step < backwards and is_visit(search, earlier)) or not is_visit(search, later):
            first = earlier
        else:
            last = later
    return signed(search.nodes[first].previous)
