"""A stop's soft terms, spelt out and then eased or narrowed for one plan."""

import math
from functools import lru_cache

from softroute.model.allowance import Allowance, Side
from softroute.model.soft import Segment, SoftTerms
from softroute.model.stops import Stop

_MOMENT = 1e-7


@lru_cache(maxsize=1024)
def soft_of(allowance: Allowance) -> SoftTerms | None:
    """Terms that come to this allowance in a job that has none of its own."""
    fields: dict[str, object] = {}
    for name, side in zip(("early", "late"), allowance, strict=True):
        if side.limit:
            fields[f"max_{name}"] = "unlimited" if side.limit == math.inf else side.limit
            fields[f"{name}_penalty"] = list(side.segments)
    return SoftTerms.model_validate(fields) if fields else None


def however_late(allowance: Allowance, rate: float) -> Allowance:
    """Lateness beyond what it allows costs this on top."""
    limit, segments, _ = allowance.late
    if limit == math.inf:
        return allowance
    within = [segment for segment in segments if segment.after < limit]
    beyond = Segment(after=limit, rate=rate + (within[-1].rate if within else 0))
    return allowance._replace(late=Side(math.inf, (*within, beyond)))


def no_later_than(allowance: Allowance, late: float) -> Allowance:
    return allowance._replace(late=allowance.late._replace(limit=late and late + _MOMENT))


def no_later_than_now(stop: Stop, allowance: Allowance, start: float) -> Allowance:
    """Allow a stop that is expected at `start` no more lateness than it has then."""
    late = allowance.miss(stop, start).late
    return no_later_than(allowance, late) if late or allowance.late.limit else allowance


def within(stop: Stop, allowance: Allowance, earliest: float, latest: float) -> tuple[Stop, Allowance]:
    """Narrow a stop so that it starts between these times.

    Only one that misses its window may come nearer to it.
    """
    windows = stop.windows or [(earliest, latest)]
    met = [
        (max(opens, earliest), min(closes, latest))
        for opens, closes in windows
        if opens <= latest and closes >= earliest
    ]
    nearest = met or [min(windows, key=lambda window: max(window[0] - latest, earliest - window[1]))]
    early = min(allowance.early.limit, max(min(opens for opens, _ in nearest) - earliest, 0.0))
    late = min(allowance.late.limit, max(latest - max(closes for _, closes in nearest), 0.0))
    narrowed = Allowance(allowance.early._replace(limit=early), allowance.late._replace(limit=late))
    return stop.model_copy(update={"windows": nearest}), narrowed
