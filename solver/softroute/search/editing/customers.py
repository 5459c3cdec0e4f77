"""A stop of a week, which has a copy for each of its days. Sets of days are bits here."""

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.search.editing.links import take_out, touch
from softroute.search.editing.repair import repair
from softroute.search.evaluation.driver_costs import cost_of_customer, minds_drivers
from softroute.search.solution.state import OUT, Search, is_locked, is_stop


@inline
def has_several_visits(search: Search, stop: int) -> bool:
    return search.data.has_days and search.data.week.customers[stop].visits > 1


@inline
def this_move(search: Search) -> int:
    """Give a number that marks what has been done in the move in hand."""
    return search.moves + 1


@inline
def served_days(search: Search, stop: int) -> tuple[int, int]:
    """Give the days on which a stop is served, and how many they are."""
    customers = search.data.week.customers
    days = count = 0
    for copy in range(customers[stop].first, customers[stop].end):
        if search.nodes[copy].route != OUT:
            days |= 1 << customers[copy].day
            count += 1
    return days, count


@kernel
def withdraw(search: Search, stop: int, mends: bool) -> None:
    """Take out all the visits of a stop that are not locked.

    Unless it `mends` their routes, the caller does.
    """
    customer = search.data.week.customers[stop]
    for copy in range(customer.first, customer.end):
        route = signed(search.nodes[copy].route)
        if route != OUT and not is_locked(search, copy):
            touch(search, route)
            take_out(search, search.nodes[copy].previous, 1)
            if mends:
                repair(search, route)


@entry_if(lambda data: data.has_days)
def credit_customers(search: Search) -> None:
    """Credit the move with what the drivers cost of each stop whose links it has changed so far."""
    roster = search.roster
    for index in range(search.journal.link_count if minds_drivers(search) else 0):
        node = search.journal.links[index].node
        if is_stop(search, node):
            first = search.data.week.customers[node].first
            if roster.visits[first].credited_in != this_move(search):
                roster.visits[first].credited_in = this_move(search)
                roster.credited[roster.credited_count] = first
                roster.credited_count += 1
                search.move.skipped -= roster.visits[first].cost


@inline
def charge_customers(search: Search) -> None:
    """Charge the move what the drivers of those stops cost now."""
    credit_customers(search)
    roster = search.roster
    for first in roster.credited[: roster.credited_count]:
        roster.visits[first].next_cost = cost_of_customer(search, first)
        search.move.skipped += roster.visits[first].next_cost
