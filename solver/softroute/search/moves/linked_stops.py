"""The steps that a move takes for the sake of links: at its ruin, before it recreates, and at its end."""

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK, ProblemData
from softroute.routes.links.agreeing import agree_on_starts
from softroute.routes.links.timeline import arcs_of
from softroute.search.editing.alternatives import is_any_served, is_spoken_for
from softroute.search.editing.links import pool, take_out, touch, update
from softroute.search.editing.orphans import tidy
from softroute.search.editing.repair import NO_STOP, any_stop, repair
from softroute.search.linking.delays import book_links, copy_plan, retime
from softroute.search.moves.losses import count_loss
from softroute.search.solution.random_numbers import uniform
from softroute.search.solution.state import CURRENT, OUT, Search, first_slot, is_locked

_WITH_PARTNERS = 0.6


def _has_links(data: ProblemData) -> bool:
    return data.has_links


@entry_if(_has_links)
def take_out_partners(search: Search) -> None:
    """Take out the partners of some pooled stops, which would otherwise hold those to their old times."""
    for index in range(search.move.pooled):
        for row in arcs_of(search.timeline, search.move.pool[index]):
            arc = search.timeline.arcs[row]
            other = signed(arc.other)
            if (
                search.nodes[other].route != OUT
                and not is_locked(search, other)
                and uniform(search) < _WITH_PARTNERS
            ):
                _take_out_stop(search, other)


@kernel
def _take_out_stop(search: Search, stop: int) -> None:
    touch(search, search.nodes[stop].route)
    take_out(search, search.nodes[stop].previous, 1)


@entry_if(_has_links)
def begin_links(search: Search) -> bool:
    """Bring in the absent stops that pooled ones need, and time the ruined plan. False if that fails."""
    move = search.move
    index = 0
    while index < move.pooled:
        for row in arcs_of(search.timeline, move.pool[index]):
            arc = search.timeline.arcs[row]
            if arc.needs_other:
                _bring_in(search, signed(arc.other))
                _bring_in(search, search.data.stop_rules[arc.other].partner)
        index += 1
    if not search.data.starts_at_floors:
        _credit_surcharges(search)
    return retime(search)


@inline
def _bring_in(search: Search, stop: int) -> None:
    if stop == NOBODY or is_spoken_for(search, stop):
        return
    rules = search.data.stop_rules[stop]
    if search.absent_at[rules.leader] or rules.is_optional:
        pool(search, stop)
        count_loss(search, stop, -1)


@inline
def _credit_surcharges(search: Search) -> None:
    """Suppose that links will add nothing to the routes of this move, or in a small problem to any."""
    totals = search.totals[CURRENT]
    violations = 0.0 if search.parameters.exhaustive else totals.link_violations
    cost = 0.0 if search.parameters.exhaustive else totals.link_cost
    for route in search.move.routes[: 0 if search.parameters.exhaustive else search.move.touched]:
        violations -= search.surcharges[route].violations
        cost -= search.surcharges[route].cost
    book_links(search, violations, cost)


@entry_if(_has_links)
def drop_unmet(search: Search, is_loading: bool) -> bool:
    """Take out each stop that needs one which is left out. False if that leaves a route invalid."""
    move = search.move
    is_settled = False
    while not is_settled:
        is_settled = True
        for index in range(len(search.timeline.linked) if is_loading else move.pooled):
            stop = signed(search.timeline.linked[index] if is_loading else move.pool[index])
            for row in arcs_of(search.timeline, stop):
                arc = search.timeline.arcs[row]
                unmet = _unmet(search, stop, signed(arc.other), arc.needs_other)
                unmet = max(unmet, _unmet(search, signed(arc.other), stop, arc.is_needed))
                if unmet != NOBODY:
                    is_settled = False
                    if not _drop(search, unmet, is_loading):
                        return False
    return True


@inline
def _unmet(search: Search, stop: int, other: int, needs_it: bool) -> int:
    is_unmet = needs_it and search.nodes[stop].route != OUT and not is_any_served(search, other)
    return stop if is_unmet else NOBODY


@kernel
def _drop(search: Search, stop: int, is_loading: bool) -> bool:
    """Leave a stop out, with the other end of its shipment. Only the first move repairs what that breaks."""
    route = signed(search.nodes[stop].route)
    partner = search.data.stop_rules[stop].partner
    for gone in (stop, partner):
        if gone != NOBODY and search.nodes[gone].route != OUT:
            search.move.failed |= is_locked(search, gone)
            _take_out_stop(search, gone)
            count_loss(search, gone, 1)
    if is_loading:
        repair(search, route)
    else:
        tidy(search, route)
        search.move.failed |= not update(search, route)
    return not search.move.failed


@entry_if(_has_links)
def settle_links(search: Search) -> bool:
    """Book what links really add to the plan, once its routes are priced. False if it is not valid."""
    is_timed = retime(search) if search.data.starts_at_floors else _agree(search)
    return is_timed and search.totals[CURRENT].violations <= search.data.max_violations + SLACK


@inline
def _agree(search: Search) -> bool:
    timeline = search.timeline
    for is_hasty in (False, True):
        copy_plan(search)
        if agree_on_starts(timeline, search.data, search.buffers, is_hasty):
            violations = cost = 0.0
            for route in range(first_slot(search), search.slots):
                if timeline.routes[route].is_linked:
                    violations += timeline.routes[route].violations - search.routes[route].violations
                    cost += timeline.routes[route].cost - search.routes[route].cost
            book_links(search, violations, cost)
            return True
    return False


@entry_if(_has_links)
def mend_links(search: Search, is_done: bool) -> None:
    """Take stops out of a plan that is being loaded until its links can be timed, and at the end until all
    hold.
    """
    while not search.move.failed:
        search.timeline.blamed = NOBODY
        if (drop_unmet(search, True) and settle_links(search)) if is_done else retime(search):
            return
        stop = NO_STOP if search.move.failed else _in_the_way(search)
        search.move.failed |= stop == NO_STOP or not _drop(search, stop, True)


@kernel
def _in_the_way(search: Search) -> int:
    """Pick a stop to take out: the one that is blamed, or if that is locked one of any route."""
    blamed = search.timeline.blamed
    if blamed != NOBODY and search.nodes[blamed].route != OUT and not is_locked(search, blamed):
        return blamed
    stop = NO_STOP if blamed == NOBODY else any_stop(search, search.nodes[blamed].route)
    for route in range(first_slot(search), search.slots):
        stop = any_stop(search, route) if stop == NO_STOP and search.routes[route].size else stop
    return stop
