"""Putting back a stop that has several visits: on its cheapest allowed set of days, or on none."""

import math

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.search.editing.customers import served_days, this_move, withdraw
from softroute.search.editing.links import pool
from softroute.search.editing.repair import repair
from softroute.search.evaluation.driver_costs import minds_drivers
from softroute.search.evaluation.pricing import left_to_labels
from softroute.search.insertion.joint import JOINT, cheapest_joint_insertion, insert_jointly
from softroute.search.insertion.single import Insertion, cheapest_insertion, insert
from softroute.search.moves.day_choice import cheapest_days, days_worth_trying
from softroute.search.moves.losses import count_loss, is_better_skipped
from softroute.search.solution.drivers import NO_DRIVER
from softroute.search.solution.random_numbers import below
from softroute.search.solution.state import NOWHERE, OUT, Search, first_slot

_NEIGHBOURS_ASKED = 6


@entry_if(lambda data: data.has_days)
def place_visits(search: Search, stop: int) -> bool:
    """Give a stop the visits that it lacks, or else take all of them out. False if the move is hopeless."""
    customer = search.data.week.customers[stop]
    state = search.roster.visits[customer.first]
    served, count = served_days(search, stop)
    if count == customer.visits or state.given_up_in == this_move(search) or _complete(search, stop, served):
        return True
    is_loading = search.moves == 0
    if not (is_loading or search.absent_count or search.data.stop_rules[stop].is_optional):
        return False
    withdraw(search, stop, True)
    locked, count = served_days(search, stop)
    if is_loading and served != locked and _complete(search, stop, locked):
        return True
    withdraw(search, stop, True)
    search.move.failed |= count > 0
    state.given_up_in = this_move(search)
    count_loss(search, stop, 1)
    return True


@kernel
def _complete(search: Search, stop: int, served: int) -> bool:
    """Add the cheapest visits that make an allowed set with the `served` days. False if some could not be."""
    customers = search.data.week.customers
    customer = customers[stop]
    search.roster.favourite = _driver_nearby(search, stop) if customer.extra_driver_cost else NO_DRIVER
    _price_days(search, stop, served)
    days, cost = cheapest_days(search, stop, served)
    if not days or (search.data.has_optional and is_better_skipped(search, stop, cost)):
        return False
    copies = customer.end - customer.first
    offset = below(search, copies)
    for index in range(copies):
        copy = customer.first + (offset + index) % copies
        if (days & ~served) >> customers[copy].day & 1 and not _insert_visit(search, copy):
            return False
    return True


@inline
def _driver_nearby(search: Search, stop: int) -> int:
    """Draw the driver of a visit near the stop, who is then tried for all its visits."""
    customer = search.data.week.customers[stop]
    neighbours = search.neighbours[customer.first + below(search, customer.end - customer.first)]
    for near in neighbours[below(search, _NEIGHBOURS_ASKED) :]:
        if search.nodes[near].route != OUT:
            return signed(search.routes[search.nodes[near].route].driver)
    return NO_DRIVER


@inline
def _price_days(search: Search, stop: int, served: int) -> None:
    """Note the cost and the gap of a visit on each day.

    Where a pattern leaves no choice, none is looked for.
    """
    roster = search.roster
    customers = search.data.week.customers
    customer = customers[stop]
    wanted = days_worth_trying(search, customer, served)
    is_forced = _count_of(wanted) == customer.visits and not search.data.stop_rules[stop].is_optional
    for day in range(len(roster.day_costs)):
        roster.day_costs[day] = math.inf
    for copy in range(customer.first, customer.end):
        day = customers[copy].day
        roster.gaps[day] = NOWHERE
        if served >> day & 1 or (is_forced and wanted >> day & 1):
            roster.day_costs[day] = 0.0
        elif wanted >> day & 1:
            roster.gaps[day], roster.day_costs[day], _ = _cheapest(search, copy)


@inline
def _count_of(days: int) -> int:
    """Count the days of a set. That of all days counts as none."""
    count = 0
    while days > 0:
        days &= days - 1
        count += 1
    return count


@kernel
def _cheapest(search: Search, copy: int) -> Insertion:
    insertion = cheapest_insertion(search, copy)
    return cheapest_joint_insertion(search, copy, insertion) if search.data.has_reloads else insertion


@inline
def _insert_visit(search: Search, copy: int) -> bool:
    """Insert one visit, in the gap that was noted for its day if other visits cannot have changed that."""
    gap = search.roster.gaps[search.data.week.customers[copy].day]
    is_settled = gap >= 0 and search.nodes[gap].route >= first_slot(search)
    if is_settled and search.data.has_exact_labels and not minds_drivers(search):
        insertion = Insertion(gap, 0.0, left_to_labels())
    else:
        insertion = _cheapest(search, copy)
    if insertion.before == NOWHERE:
        return False
    pool(search, copy)
    is_valid = insert_jointly(search, copy) if insertion.before == JOINT else insert(search, copy, insertion)
    if not is_valid:
        repair(search, search.nodes[copy].route)
    return is_valid
