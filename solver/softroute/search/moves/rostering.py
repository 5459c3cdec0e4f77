"""Giving routes to other drivers, and seeing to it that a move leaves a valid week."""

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.search.editing.alternatives import is_any_served
from softroute.search.editing.customers import (
    charge_customers,
    has_several_visits,
    served_days,
    this_move,
    withdraw,
)
from softroute.search.editing.links import assign, measure_legs, save_link, take_out, touch, unbook
from softroute.search.editing.repair import NO_STOP, any_stop, repair
from softroute.search.evaluation.driver_costs import keeps_hours
from softroute.search.moves.linked_stops import mend_links
from softroute.search.moves.losses import count_loss
from softroute.search.solution.drivers import NO_DRIVER, book_driver, day_of, is_free_for, kind_of, new_driver
from softroute.search.solution.random_numbers import below
from softroute.search.solution.state import OUT, Search, first_slot, head, tail


@entry_if(lambda data: data.has_days)
def change_driver(search: Search, route: int) -> None:
    """Give a route to a driver at random, who gives any route of that day in exchange.

    If the draw falls on its own driver, that driver changes type instead.
    """
    roster = search.roster
    own = signed(search.routes[route].driver)
    other = 1 + below(search, roster.highest + 1)
    kind = below(search, len(roster.staff))
    if not search.routes[route].size or search.routes[route].lock:
        return
    if other == own:
        _change_type_of(search, own, kind)
        return
    day = day_of(search, route)
    partner = signed(roster.routes[other, day])
    if roster.drivers[other].days:
        kind = signed(roster.drivers[other].kind)
        is_possible = (
            not search.routes[partner].lock if partner != OUT else is_free_for(search, other, kind, day)
        )
    else:
        other = new_driver(search, kind)
        is_possible = other != NO_DRIVER
    if is_possible and _works(search, kind, day):
        own_kind = kind_of(search, route)
        for each in (route, partner):
            if each != OUT:
                touch(search, each)
                unbook(search, each)
        _give(search, route, other, kind)
        if partner != OUT:
            _give(search, partner, own, own_kind)


@inline
def _works(search: Search, kind: int, day: int) -> bool:
    return bool(search.data.week.vehicles[kind, day] < len(search.used))


@inline
def _change_type_of(search: Search, driver: int, kind: int) -> None:
    roster = search.roster
    terms = search.data.week.terms[kind]
    if roster.staff[kind] >= terms.count or roster.drivers[driver].days > terms.max_days:
        return
    for route in roster.routes[driver]:
        if route != OUT and (search.routes[route].lock or not _works(search, kind, day_of(search, route))):
            return
    for day in range(len(roster.gaps)):
        roster.gaps[day] = roster.routes[driver, day]
        if roster.gaps[day] != OUT:
            touch(search, roster.gaps[day])
            unbook(search, roster.gaps[day])
    for route in roster.gaps:
        if route != OUT:
            _give(search, route, driver, kind)


@kernel
def _give(search: Search, route: int, driver: int, kind: int) -> None:
    """Give a route that is not booked to a driver of this type."""
    search.routes[route].driver = driver
    assign(search, route, search.data.week.vehicles[kind, day_of(search, route)])
    measure_legs(search, route)
    repair(search, route)


@entry_if(lambda data: data.has_days)
def settle_week(search: Search) -> bool:
    """End a move by charging what the drivers of its stops cost. False if it leaves an invalid week."""
    move = search.move
    for route in move.routes[: move.touched if search.data.week.limits_hours else 0]:
        if search.routes[route].in_use and not _finds_hours(search, route):
            return False
    for stop in move.pool[: move.pooled]:
        if _is_served_in_part(search, stop):
            return False
    charge_customers(search)
    return True


@inline
def _is_served_in_part(search: Search, stop: int) -> bool:
    if not has_several_visits(search, stop):
        return False
    return bool(0 < served_days(search, stop)[1] < search.data.week.customers[stop].visits)


@kernel
def _finds_hours(search: Search, route: int) -> bool:
    """Say whether a route's driver has the hours for it, or else hand it to one of that type who has."""
    if keeps_hours(search, route):
        return True
    own = signed(search.routes[route].driver)
    kind = kind_of(search, route)
    highest = 0 if search.routes[route].lock else search.roster.highest + 1
    for number in range(1, highest + 1):
        other = new_driver(search, kind) if number == highest else number
        if other != NO_DRIVER and (
            number == highest or is_free_for(search, other, kind, day_of(search, route))
        ):
            _hand_over(search, route, other)
            if keeps_hours(search, route):
                return True
            _hand_over(search, route, own)
    return False


@kernel
def _hand_over(search: Search, route: int, driver: int) -> None:
    book_driver(search, route, -1)
    search.routes[route].driver = driver
    book_driver(search, route, 1)
    at = head(search, route)
    while at != tail(search, route):
        save_link(search, at)
        at = signed(search.nodes[at].next)


@entry_if(lambda data: data.has_days)
def mend_hours(search: Search) -> bool:
    """While a plan is loaded, take stops out until every driver keeps the hours. False if none had to go."""
    is_changed = False
    for route in range(first_slot(search), search.slots if search.data.week.limits_hours else 0):
        while search.routes[route].in_use and not search.move.failed and not _finds_hours(search, route):
            _shorten_week_of(search, route)
            is_changed = True
    return is_changed


@inline
def _shorten_week_of(search: Search, route: int) -> None:
    """Take one stop out of this route or, if all of those are locked, out of another of its driver's."""
    stop = any_stop(search, route)
    for other in search.roster.routes[search.routes[route].driver]:
        stop = any_stop(search, other) if stop == NO_STOP and other != OUT else stop
    if stop == NO_STOP:
        search.move.failed = True
    else:
        shortened = signed(search.nodes[stop].route)
        take_out(search, search.nodes[stop].previous, 1)
        repair(search, shortened)


@kernel
def _mend_week(search: Search) -> bool:
    """Take out of a loaded week what breaks its drivers' hours, or lacks a visit. False if nothing does."""
    move = search.move
    is_changed = mend_hours(search)
    for stop in move.pool[: move.pooled]:
        if _is_served_in_part(search, stop):
            withdraw(search, stop, True)
            move.failed |= _is_served_in_part(search, stop)
            is_changed = True
    return is_changed


@entry_if(lambda data: data.has_days)
def finish_loading(search: Search) -> None:
    """Make a loaded week valid, and count the stops that it leaves out and what its drivers cost."""
    move = search.move
    while not move.failed and _mend_week(search):
        if search.data.has_links:
            mend_links(search, True)
    move.lost = move.skipped = 0.0
    for stop in move.pool[: move.pooled]:
        state = search.roster.visits[search.data.stop_rules[stop].leader]
        if state.given_up_in != -this_move(search) and not is_any_served(search, stop):
            state.given_up_in = -this_move(search)
            count_loss(search, stop, 1)
    charge_customers(search)
