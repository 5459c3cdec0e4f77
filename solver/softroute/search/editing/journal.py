"""Keeping or undoing a move, and remembering the best plan. The work is that of the links that changed."""

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import Rank, outranks, rank
from softroute.search.editing.alternatives import is_any_served
from softroute.search.editing.links import assign, label
from softroute.search.linking.delays import note_surcharges
from softroute.search.solution.drivers import note_touched_routes
from softroute.search.solution.state import ACCEPTED, BEST, CURRENT, OUT, Search, head, is_visit


@kernel
def keep(search: Search) -> None:
    journal = search.journal
    move = search.move
    for index in range(journal.link_count):
        at = journal.links[index].node
        node = search.nodes[at]
        node.saved = False
        if not node.changed:
            node.changed = True
            journal.changed[journal.changed_count] = at
            journal.changed_count += 1
    for index in range(move.touched):
        search.routes[move.routes[index]].touched = False
    for index in range(move.pooled):
        if not (search.data.has_optional and search.data.stop_rules[move.pool[index]].is_optional):
            _note_absence(search, move.pool[index])
    for index in range(search.roster.credited_count if search.data.has_days else 0):
        state = search.roster.visits[search.roster.credited[index]]
        state.cost = state.next_cost
    if search.data.has_links:
        note_surcharges(search)
    search.totals[CURRENT].cost += move.skipped
    search.totals[CURRENT].unserved += move.lost
    search.totals[ACCEPTED] = search.totals[CURRENT]
    if not search.totals[CURRENT].overloaded and outranks(_rank(search, CURRENT), _rank(search, BEST)):
        _remember_as_best(search)
    _end_move(search)


@kernel
def undo(search: Search) -> None:
    journal = search.journal
    move = search.move
    if search.data.has_days:
        note_touched_routes(search, -1)
    for index in range(move.touched):
        _restore_record(search, move.routes[index])
    if search.data.has_days:
        note_touched_routes(search, 1)
    for index in range(journal.link_count):
        saved = journal.links[index]
        node = search.nodes[saved.node]
        node.saved = False
        node.route = saved.route
        if saved.route != OUT:
            node.next = saved.next
            node.next_place = search.nodes[saved.next].place
            node.cost = saved.cost
            node.distance = saved.distance
            node.duration = saved.duration
            search.nodes[saved.next].previous = saved.node
    for index in range(move.touched):
        if search.routes[move.routes[index]].size:
            label(search, move.routes[index])
    search.totals[CURRENT] = search.totals[ACCEPTED]
    _end_move(search)


@inline
def _restore_record(search: Search, route: int) -> None:
    record = search.routes[route]
    saved = search.journal.routes[route]
    if record.in_use:
        search.used[record.vehicle] -= 1
    if saved.in_use:
        search.used[saved.vehicle] += 1
    if record.vehicle != saved.vehicle:
        assign(search, route, saved.vehicle)
    search.routes[route] = saved
    for kind in range(search.loads.shape[1]):
        search.loads[route, kind] = search.journal.loads[route, kind]


@inline
def _end_move(search: Search) -> None:
    move = search.move
    for index in range(move.pooled):
        search.nodes[move.pool[index]].pooled = False
    search.journal.link_count = move.touched = move.pooled = 0
    move.lost = move.lost_worth = move.skipped = 0.0
    move.failed = False
    if search.data.has_days:
        search.roster.credited_count = 0


@inline
def _rank(search: Search, which: int) -> Rank:
    totals = search.totals[which]
    return rank(search.data, totals.unserved, totals.vehicles, totals.violations, totals.cost)


@inline
def _remember_as_best(search: Search) -> None:
    journal = search.journal
    for at in journal.changed[: journal.changed_count]:
        node = search.nodes[at]
        node.changed = False
        journal.best_next[at] = node.next
        journal.best_places[at] = node.place
        if not is_visit(search, at) and at == head(search, node.route):
            journal.best_vehicles[node.route] = search.routes[node.route].vehicle
            journal.best_drivers[node.route] = search.routes[node.route].driver
    journal.changed_count = 0
    search.totals[BEST] = search.totals[CURRENT]


@inline
def _note_absence(search: Search, pooled: int) -> None:
    """Alternatives are absent together, under the name of their leader."""
    absent = not is_any_served(search, pooled) if search.data.has_days else search.nodes[pooled].route == OUT
    stop = signed(search.data.stop_rules[pooled].leader) if search.data.has_alternatives else pooled
    position = search.absent_at[stop]
    if absent and not position:
        search.absent[search.absent_count] = stop
        search.absent_count += 1
        search.absent_at[stop] = search.absent_count
    elif position and not absent:
        search.absent_count -= 1
        moved = search.absent[search.absent_count]
        search.absent[position - 1] = moved
        search.absent_at[moved] = position
        search.absent_at[stop] = 0
