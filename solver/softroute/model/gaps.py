"""How far each plan of a sweep is from the sweep's best, as one figure that can be averaged."""

import math
from collections.abc import Iterable

from softroute.model.plan import Rank


def gaps_to_best(ranks: Iterable[Rank]) -> dict[Rank, float]:
    """Give each rank its gap to the best one: 0 for that one, and always more for a worse plan.

    A gap is the relative shortfall at the objective's first level, plus a part for the lower levels. That
    part is about their own gap while it is small, and never reaches the next step of the level above.
    """
    by_first: dict[float, list[Rank]] = {}
    for rank in sorted(set(ranks)):
        if not rank:
            return {rank: 0.0}
        by_first.setdefault(rank[0], []).append(rank[1:])
    least = min(by_first, default=0)
    shortfalls = [0.0 if own == least else (own - least) / (least or 1) for own in by_first]
    gaps = {}
    for (own, rests), shortfall, following in zip(
        by_first.items(), shortfalls, [*shortfalls[1:], math.inf], strict=False
    ):
        for rest, gap in gaps_to_best(rests).items():
            gaps[own, *rest] = shortfall + gap / (1 + gap / (following - shortfall))
    return gaps
