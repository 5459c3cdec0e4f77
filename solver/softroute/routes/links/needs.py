"""Which stops are served only if others are."""

from collections.abc import Iterable

from softroute.compiling import Table
from softroute.model.problem_index import ProblemIndex
from softroute.routes.data import StopRules


def with_dependants(index: ProblemIndex, stops: Iterable[int]) -> set[int]:
    """Give these stops, and all that cannot be served without them, however indirectly."""
    found = set(stops)
    waiting = list(found)
    while waiting:
        stop = waiting.pop()
        followers = {*index.dependants.get(stop, ()), index.partners.get(stop, stop)} - found
        found |= followers
        waiting += followers
    return found


def without_unmet_needs(index: ProblemIndex, stops: list[int]) -> list[int]:
    """Drop each of these stops that needs one which is not among them. In a week any copy will do."""
    if not index.links:
        return stops
    present = set(map(index.leader, stops))
    lost = with_dependants(index, (stop for stop in index.dependants if index.leader(stop) not in present))
    return [stop for stop in stops if stop not in lost]


def note_links(stop_rules: Table[StopRules], index: ProblemIndex) -> None:
    """Mark the linked stops. An optional one is worth what those that need it are, and may be no option at
    all.
    """
    stop_rules["is_linked"][[stop for link in index.links for stop in (link.first, link.second)]] = True
    is_optional = stop_rules["is_optional"].copy()
    for stop in (stop for stop in index.dependants if is_optional[stop]):
        others = sorted(set(map(index.leader, with_dependants(index, [stop]))) - {index.leader(stop)})
        stop_rules[stop].is_optional = bool(is_optional[others].all())
        stop_rules[stop].skip_cost_of_dependants = stop_rules["skip_cost"][others].sum()
