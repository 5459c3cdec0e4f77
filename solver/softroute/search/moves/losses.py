"""What a move loses by leaving stops out."""

from softroute.compiling import inline
from softroute.routes.data import NOBODY
from softroute.search.solution.random_numbers import uniform
from softroute.search.solution.state import Search


@inline
def is_better_skipped(search: Search, stop: int, cost: float) -> bool:
    rules = search.data.stop_rules[stop]
    skip_cost = rules.skip_cost + (
        0.0 if rules.partner == NOBODY else search.data.stop_rules[rules.partner].skip_cost
    )
    if search.data.has_links and uniform(search) < 0.5:
        skip_cost += rules.skip_cost_of_dependants
    return rules.is_optional and cost > skip_cost * search.move.eagerness


@inline
def count_loss(search: Search, stop: int, sign: int) -> None:
    """Charge the move for leaving a stop out, or credit it for setting out to bring one in."""
    search.move.lost += sign * search.data.places[stop].priority
    search.move.lost_worth += sign * search.worth[search.data.stop_rules[stop].leader]
    search.move.skipped += sign * search.data.stop_rules[stop].skip_cost
