"""The delay that builds up along a route when times vary, by its first three moments.

Moments add up over legs and services. A wait cuts the distribution off below, and a quantile reads it. Both
take it for the shifted lognormal one that has those moments, which keeps the long tail of lateness.
"""

import math
from typing import NamedTuple

from softroute.compiling import inline, kernel
from softroute.routes.data import ProblemData

_LEAST_SKEW = 0.05
_MOST_SKEW = 50.0
_SURELY_ABOVE = 3.0
"""In standard deviations from the mean: a floor further below it changes nothing."""
_SURELY_BELOW = 10.0
_NOTHING = 1e-12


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
    """Of a lognormal factor with mean 1."""
    return variance**2 * (3 + variance)


@inline
def at_least(delay: Delay, floor: float) -> Delay:
    gap = floor - delay.mean
    if gap < 0 and gap**2 >= _SURELY_ABOVE**2 * delay.variance:
        return delay
    return (
        certain(floor) if gap >= 0 and gap**2 >= _SURELY_BELOW**2 * delay.variance else _cut_off(delay, floor)
    )


@kernel
def _cut_off(delay: Delay, floor: float) -> Delay:
    """From the lognormal's partial moments above the floor."""
    scale, growth = _lognormal(delay)
    edge = floor - delay.mean + scale
    if edge <= 0:
        return delay
    sigma = math.sqrt(math.log(growth))
    beyond = math.log(scale / edge) / sigma - sigma / 2
    share = _normal(beyond)
    first = scale * _normal(beyond + sigma)
    second = scale**2 * growth * _normal(beyond + 2 * sigma)
    third = scale**3 * growth**3 * _normal(beyond + 3 * sigma)
    mean = first - edge * share
    square = second - 2 * edge * first + edge**2 * share
    cube = third - 3 * edge * second + 3 * edge**2 * first - edge**3 * share
    skewing = max(cube - 3 * mean * square + 2 * mean**3, 0.0)
    return Delay(floor + mean, max(square - mean**2, 0.0), skewing, share * delay.driving)


@kernel
def quantile(delay: Delay, certainty: float) -> float:
    if delay.variance < _NOTHING:
        return delay.mean
    scale, growth = _lognormal(delay)
    variance = math.log(growth)
    return delay.mean + scale * (math.exp(certainty * math.sqrt(variance) - variance / 2) - 1)


@inline
def is_surely_within(delay: Delay, certainty: float, slack: float) -> bool:
    """A quick test. No lognormal has its quantile more standard deviations above its mean than it allows."""
    reach = 1 + certainty**2 / 2 if certainty < 2 else math.exp(certainty**2 / 4 + 0.2)
    room = slack - delay.mean
    return room > 0 and room**2 > reach**2 * delay.variance


@inline
def _lognormal(delay: Delay) -> tuple[float, float]:
    """The mean of the unshifted distribution, and its second moment over the square of that."""
    deviation = math.sqrt(max(delay.variance, _NOTHING))
    skew = min(max(delay.third / deviation**3, _LEAST_SKEW), _MOST_SKEW)
    root = (skew / 2 + math.sqrt(skew**2 / 4 + 1)) ** (1 / 3)
    spread = root - 1 / root
    return deviation / spread, 1 + spread**2


@inline
def _normal(below: float) -> float:
    return math.erfc(-below / math.sqrt(2)) / 2
