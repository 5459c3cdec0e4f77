"""How much a team's days vary, from what its drivers have reported."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean, variance

from softroute.live.day import Day
from softroute.live.review.actuals import actuals_of
from softroute.model.risk import Estimate, Variation

FEWEST = 30
"""Visits, or legs, that a figure is given for."""
_IMPLAUSIBLE = 6
"""A time that is off by this factor is taken for a button that was pressed late."""
_SHORTEST = 60
"""In seconds. A shorter time says more about tapping than about the work."""

_Pair = tuple[float, float]
"""A real time, and the planned one."""


def is_finished(day: Day) -> bool:
    """No visit of it is still to come or going on, or its date is past."""
    is_past = day.clock.knows_now and (day.moment() - day.latest) * day.clock.unit > 12 * 3600
    return is_past or all(visit.status not in ("open", "arrived") for visit in actuals_of(day).stops)


def estimate_from(days: Iterable[Day]) -> Estimate:
    services: list[_Pair] = []
    legs_by_day: list[list[_Pair]] = []
    for day in filter(is_finished, days):
        visits = actuals_of(day).stops
        served = _telling(day, [(visit.service, visit.planned_service) for visit in visits])
        # Where a quick driver waits, only the slow legs can be seen.
        driven = _telling(day, [(v.travel, v.planned_travel) for v in visits if not v.may_have_waited])
        services += served
        legs_by_day += [driven] if served or driven else []
    legs = [leg for own in legs_by_day for leg in own]
    spreads = _of_travel(legs_by_day) if len(legs) >= FEWEST else {}
    if len(services) >= FEWEST:
        spreads["service"] = math.sqrt(_relative_variance(_ratios(services)))
    return Estimate(
        variation=Variation(**{name: round(min(spread, 2), 3) for name, spread in spreads.items()})
        if spreads
        else None,
        service_factor=_factor(services),
        travel_factor=_factor(legs),
        days=len(legs_by_day),
        visits=len(services),
        legs=len(legs),
    )


def _telling(day: Day, pairs: Iterable[tuple[float | None, float | None]]) -> list[_Pair]:
    return [
        (real, planned)
        for real, planned in pairs
        if real and planned and planned * day.clock.unit >= _SHORTEST
        if 1 / _IMPLAUSIBLE < real / planned < _IMPLAUSIBLE
    ]


def _ratios(pairs: Sequence[_Pair]) -> list[float]:
    return [real / planned for real, planned in pairs]


def _relative_variance(values: Sequence[float]) -> float:
    return variance(values) / fmean(values) ** 2


def _factor(pairs: Sequence[_Pair]) -> float | None:
    return (
        round(sum(real for real, _ in pairs) / sum(planned for _, planned in pairs), 3)
        if len(pairs) >= FEWEST
        else None
    )


def _of_travel(legs_by_day: Sequence[Sequence[_Pair]]) -> dict[str, float]:
    """The spread within days, and that between them beyond what the first explains."""
    days = [_ratios(legs) for legs in legs_by_day if len(legs) > 1]
    if not days:
        return {}
    within = fmean([*map(_relative_variance, days)], [len(ratios) - 1 for ratios in days])
    between = _relative_variance([*map(fmean, days)]) if len(days) > 1 else 0.0
    explained = fmean(within / len(ratios) for ratios in days)
    return {"travel": math.sqrt(within), "day": math.sqrt(max(between - explained, 0))}
