"""Links in a week, where the gap between two visits counts across days."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from softroute.model.problem_index import Link


class LinkedCopy(NamedTuple):
    place: int
    midnight: float
    """That of its day, counted from the first day's."""
    has_windows: bool


def unrolled_links(
    links: Sequence[Link], copies: Mapping[int, Sequence[LinkedCopy]], day_length: float
) -> Iterator[Link]:
    """Give each link once for every two copies of its stops. Only that of the two which are served binds.

    A stop with no windows could keep any gap by starting whole days late. Such a pair of days is ruled out.
    """
    for link in links:
        for first, second in product(copies[link.first], copies[link.second]):
            own = link.across(second.midnight - first.midnight)
            if (own.least >= day_length and not second.has_windows) or (
                own.most <= -day_length and not first.has_windows
            ):
                own = own._replace(least=math.inf, most=-math.inf)
            yield own._replace(first=first.place, second=second.place)
