"""The delay that builds up along a route when times vary, by its first three moments.

Moments add up over legs and services. A wait cuts the distribution off below, and a quantile reads it. Both
take it for the shifted lognormal one that has those moments, which keeps the long tail of lateness.
"""

import math
from typing import NamedTuple

from softroute.compiling import inline, kernel
from softroute.routes.data import ProblemData
from softroute.routes.scheduling.buffers import KnownDelay

_LEAST_SKEW = 0.05
_MOST_SKEW = 50.0
_SURELY_ABOVE = 3.0
"""In standard deviations from the mean: a floor further below it changes nothing."""
_SURELY_BELOW = 10.0
_NOTHING = 1e-12
_ROUNDING = 1e-9


class Delay(NamedTuple):
    mean: float
    variance: float
    third: float
    """The third central moment."""
    driving: float
    """How much driving the day's own factor still acts through."""


@inline
def certain(time: float) -> Delay:
    return Delay(time, 0.0, 0.0, 0.0)


@inline
def after_work(data: ProblemData, delay: Delay, driving: float, service: float, wait: float) -> Delay:
    day = data.day_spread**2
    travel = data.travel_spread**2
    serving = data.service_spread**2
    driven = delay.driving + driving
    variance = travel * (1 + day) * driving**2 + serving * service**2 + day * (driven**2 - delay.driving**2)
    third = _third(travel) * driving**3 + _third(serving) * service**3
    third += _third(day) * (driven**3 - delay.driving**3) + 6 * day * travel * driven * driving**2
    return Delay(delay.mean - wait, delay.variance + variance, delay.third + third, driven)


@inline
def _third(variance: float) -> float:
    """Give the third central moment of a lognormal factor with mean 1."""
    return variance**2 * (3 + variance)


@inline
def at_least(delay: Delay, floor: float, known: KnownDelay) -> Delay:
    gap = floor - delay.mean
    if gap < 0 and gap**2 >= _SURELY_ABOVE**2 * delay.variance:
        return delay
    if gap >= 0 and gap**2 >= _SURELY_BELOW**2 * delay.variance:
        return certain(floor)
    _fit(delay, known)
    if gap + known.scale <= 0:
        return delay
    if not abs(gap - known.gap) <= _ROUNDING:
        _cut_off(gap, known)
    return Delay(floor + known.cut_mean, known.cut_variance, known.cut_third, known.share * delay.driving)


@kernel
def _cut_off(gap: float, known: KnownDelay) -> None:
    """Work out the lognormal's partial moments above a floor that lies so far beyond its mean."""
    scale = known.scale
    growth = known.growth
    sigma = known.sigma
    edge = gap + scale
    beyond = math.log(scale / edge) / sigma - sigma / 2
    share = _normal(beyond)
    first = scale * _normal(beyond + sigma)
    second = scale**2 * growth * _normal(beyond + 2 * sigma)
    third = scale**3 * growth**3 * _normal(beyond + 3 * sigma)
    mean = first - edge * share
    square = second - 2 * edge * first + edge**2 * share
    cube = third - 3 * edge * second + 3 * edge**2 * first - edge**3 * share
    known.gap = gap
    known.share = share
    known.cut_mean = mean
    known.cut_variance = max(square - mean**2, 0.0)
    known.cut_third = max(cube - 3 * mean * square + 2 * mean**3, 0.0)


@inline
def quantile(delay: Delay, certainty: float, known: KnownDelay) -> float:
    if delay.variance < _NOTHING:
        return delay.mean
    _fit(delay, known)
    if known.certainty != certainty:
        known.certainty = certainty
        known.quantile = known.scale * (math.exp(certainty * known.sigma - known.sigma**2 / 2) - 1)
    return delay.mean + known.quantile


@inline
def is_surely_within(delay: Delay, certainty: float, slack: float) -> bool:
    """A quick test. No lognormal has its quantile more standard deviations above its mean than it allows."""
    reach = 1 + certainty**2 / 2 if certainty < 2 else math.exp(certainty**2 / 4 + 0.2)
    room = slack - delay.mean
    return room > 0 and room**2 > reach**2 * delay.variance


@inline
def _fit(delay: Delay, known: KnownDelay) -> None:
    """Find the lognormal with the delay's variance and skew, unless that is known already."""
    if known.scale and abs(delay.variance - known.variance) + abs(delay.third - known.third) <= _ROUNDING:
        return
    deviation = math.sqrt(max(delay.variance, _NOTHING))
    skew = min(max(delay.third / deviation**3, _LEAST_SKEW), _MOST_SKEW)
    root = (skew / 2 + math.sqrt(skew**2 / 4 + 1)) ** (1 / 3)
    spread = root - 1 / root
    known.variance = delay.variance
    known.third = delay.third
    known.scale = deviation / spread
    known.growth = 1 + spread**2
    known.sigma = math.sqrt(math.log(known.growth))
    known.gap = known.certainty = math.inf


@inline
def _normal(below: float) -> float:
    return math.erfc(-below / math.sqrt(2)) / 2
