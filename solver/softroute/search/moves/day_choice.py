"""The cheapest allowed set of days for a stop, once the roster has the cost of a visit on each."""

import math

from softroute.compiling import inline, kernel
from softroute.routes.data import Customer
from softroute.search.solution.state import Search


@kernel
def cheapest_days(search: Search, stop: int, served: int) -> tuple[int, float]:
    """Give the cheapest set that has the `served` days, and its cost. It is empty if there is none."""
    customer = search.data.week.customers[stop]
    best = 0
    least = math.inf
    for pattern in search.data.week.patterns[customer.first_pattern : customer.end_pattern]:
        cost = _cost_of(search, pattern) if pattern & served == served else math.inf
        best = pattern if cost < least else best
        least = min(cost, least)
    for first in range(search.data.week.day_count if customer.first_pattern == customer.end_pattern else 0):
        if search.roster.day_costs[first] < math.inf:
            days, cost = _cheapest_from(search, customer, first, served)
            best = days if cost < least else best
            least = min(cost, least)
        if served >> first & 1:
            break
    return best, least


@inline
def days_worth_trying(search: Search, customer: Customer, served: int) -> int:
    """Give the days of the patterns that have the `served` days. Without patterns, give all days."""
    days = 0
    for pattern in search.data.week.patterns[customer.first_pattern : customer.end_pattern]:
        days |= pattern if pattern & served == served else 0
    return days if customer.first_pattern < customer.end_pattern else -1


@inline
def _cost_of(search: Search, days: int) -> float:
    cost = 0.0
    for day in range(search.data.week.day_count):
        cost += search.roster.day_costs[day] if days >> day & 1 else 0.0
    return cost


@inline
def _cheapest_from(search: Search, customer: Customer, first: int, served: int) -> tuple[int, float]:
    """Find the cheapest well-spaced set that begins on `first`, by adding one visit at a time."""
    week = search.data.week
    choices = search.roster.choices
    for day in range(first, week.day_count):
        choices[day].cost = search.roster.day_costs[day] if day == first else math.inf
        choices[day].days = 1 << first
    for _ in range(customer.visits - 1):
        for day in range(week.day_count - 1, first - 1, -1):
            _end_on(search, customer, first, day, served)
    best = 0
    least = math.inf
    for last in range(first, week.day_count):
        around = first + week.day_count - last
        is_spaced = not week.repeats or customer.least_apart <= around <= customer.most_apart
        if is_spaced and choices[last].cost < least and choices[last].days & served == served:
            best = choices[last].days
            least = choices[last].cost
    return best, least


@inline
def _end_on(search: Search, customer: Customer, first: int, day: int, served: int) -> None:
    """Make the choice that ends on this day the cheapest of the earlier ones, with one more visit."""
    choices = search.roster.choices
    choices[day].cost = math.inf
    for earlier in range(day - 1, max(day - customer.most_apart, first) - 1, -1):
        cost = choices[earlier].cost + search.roster.day_costs[day]
        if day - earlier >= customer.least_apart and cost < choices[day].cost:
            choices[day].cost = cost
            choices[day].days = choices[earlier].days | 1 << day
        if served >> earlier & 1:
            return
