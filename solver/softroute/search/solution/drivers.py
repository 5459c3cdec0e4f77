"""The drivers of a week: who works on which day, for how long, and who could take another route.

Drivers count from 1. One without a route is free to be of any type.
"""

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import DriverTerms
from softroute.search.solution.state import CURRENT, OUT, Search

NO_DRIVER = 0


@inline
def day_of(search: Search, route: int) -> int:
    return signed(search.data.week.working_days[search.routes[route].vehicle].day)


@inline
def kind_of(search: Search, route: int) -> int:
    """Give the number that the route's vehicle type has in the problem as it was given."""
    return signed(search.data.week.working_days[search.routes[route].vehicle].kind)


@inline
def terms_of(search: Search, route: int) -> DriverTerms:
    return search.data.week.terms[kind_of(search, route)]


@kernel
def book_driver(search: Search, route: int, sign: int) -> None:
    """Give a route to its driver or take it away, and bring the fleet and the overtime in the totals up to
    date.
    """
    totals = search.totals[CURRENT]
    driver = search.routes[route].driver
    terms = terms_of(search, route)
    if terms.overtime_cost:
        hours = hours_of(search, driver)
        totals.cost += overtime_for(terms, hours + sign * search.routes[route].hours) - overtime_for(
            terms, hours
        )
    totals.vehicles += note_route(search, route, sign)


@inline
def note_route(search: Search, route: int, sign: int) -> int:
    """Put a route on the roster or take it off. Gives the change in the number of drivers."""
    roster = search.roster
    number = search.routes[route].driver
    driver = roster.drivers[number]
    change = sign if driver.days == (0 if sign > 0 else 1) else 0
    driver.days += sign
    driver.kind = kind_of(search, route)
    roster.staff[driver.kind] += change
    roster.routes[number, day_of(search, route)] = route if sign > 0 else OUT
    roster.highest = max(roster.highest, signed(number))
    return change


@kernel
def note_touched_routes(search: Search, sign: int) -> None:
    for route in search.move.routes[: search.move.touched]:
        if search.routes[route].in_use:
            note_route(search, route, sign)


@inline
def hours_of(search: Search, driver: int) -> float:
    hours = 0.0
    for route in search.roster.routes[driver]:
        hours += search.routes[route].hours
    return hours


@inline
def overtime_for(terms: DriverTerms, hours: float) -> float:
    return terms.overtime_cost * max(hours - terms.overtime_after, 0.0)


@inline
def is_free_for(search: Search, number: int, kind: int, day: int) -> bool:
    """Say whether this is a driver of that type who works on other days, and may work on this one too."""
    driver = search.roster.drivers[number]
    has_a_day_left = 0 < driver.days < search.data.week.terms[kind].max_days
    return has_a_day_left and driver.kind == kind and search.roster.routes[number, day] == OUT


@inline
def new_driver(search: Search, kind: int) -> int:
    """Give a driver who has no route yet, or NO_DRIVER if the fleet allows no more of this type."""
    is_full = search.totals[CURRENT].vehicles >= search.parameters.max_routes
    if is_full or search.roster.staff[kind] >= search.data.week.terms[kind].count:
        return NO_DRIVER
    number = 1
    while search.roster.drivers[number].days:
        number += 1
    return number


@kernel
def find_driver(search: Search, vehicle: int) -> bool:
    """Give this type's empty route a driver, if possible one who works anyway. False if there is none."""
    empty = 1 + vehicle
    kind = kind_of(search, empty)
    day = day_of(search, empty)
    for number in range(1, search.roster.highest + 1):
        if is_free_for(search, number, kind, day):
            search.routes[empty].driver = number
            return True
    search.routes[empty].driver = new_driver(search, kind)
    return search.routes[empty].driver != NO_DRIVER
