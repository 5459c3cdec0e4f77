"""What a job's soft terms come to at each stop, with shares of the day turned into times."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from softroute.model.base import TOLERANCE
from softroute.model.options import Rules
from softroute.model.problem import Problem
from softroute.model.soft import Segment, SoftTerms, limit_as_time
from softroute.model.stops import Stop

_RATE_ONE = (Segment(after=0, rate=1),)


class Side(NamedTuple):
    """The terms for being early, or for being late."""

    limit: float = 0.0
    segments: tuple[Segment, ...] = _RATE_ONE
    limit_assumed: bool = False
    """The limit is infinite only because a penalty was given without one."""

    def penalty(self, amount: float) -> float:
        return math.fsum(
            segment.fixed + segment.rate * (min(amount, end) - segment.after)
            for segment, end in self._with_ends()
            if amount > segment.after + TOLERANCE
        )

    def price(self, amount: float) -> tuple[float, float]:
        """How far it is beyond the limit, and its penalty."""
        excess = amount - self.limit if amount > self.limit + TOLERANCE else 0.0
        return excess, self.penalty(amount) if self.limit else 0.0

    def stretches(self) -> Iterator[tuple[float, float, float, float]]:
        """The penalty as lines up to the limit: (from, to, penalty just past `from`, rate)."""
        if self.limit > 0 and self.segments[0].after > 0:
            yield 0.0, min(self.segments[0].after, self.limit), 0.0, 0.0
        for segment, end in self._with_ends():
            if segment.after < self.limit:
                opening = self.penalty(segment.after) + segment.fixed
                yield segment.after, min(end, self.limit), opening, segment.rate

    def _with_ends(self) -> Iterator[tuple[Segment, float]]:
        return zip(self.segments, [*(s.after for s in self.segments[1:]), math.inf], strict=True)


class Miss(NamedTuple):
    """How a start lies to a stop's windows. `excess` is how far it is beyond what is allowed."""

    excess: float = 0.0
    penalty: float = 0.0
    early: float = 0.0
    late: float = 0.0


_ON_TIME = Miss()


class Allowance(NamedTuple):
    early: Side = Side()
    late: Side = Side()

    @property
    def is_soft(self) -> bool:
        return self.early.limit > 0 or self.late.limit > 0

    def miss(self, stop: Stop, start: float) -> Miss:
        """The cheapest allowed reading of a start, or failing that the one that is least beyond a limit."""
        early = late = math.inf
        for opens, closes in stop.windows:
            if opens - TOLERANCE <= start <= closes + TOLERANCE:
                return _ON_TIME
            if opens > start:
                early = min(opens - start, early)
            else:
                late = min(start - closes, late)
        readings = [Miss(*self.late.price(late), 0.0, late)] if late < math.inf else []
        readings += [Miss(*self.early.price(early), early, 0.0)] if early < math.inf else []
        return min(readings, key=lambda m: (m.excess, m.penalty, m.early + m.late), default=_ON_TIME)


def allowances(problem: Problem, rules: Rules) -> list[Allowance]:
    """One for each stop."""
    hard = Allowance()
    terms = rules.soft or SoftTerms()
    day = problem.day
    usual = allowance_of(terms, day)

    def at(stop: Stop) -> Allowance:
        if rules.soft is False or stop.soft is False or not stop.windows:
            return hard
        return allowance_of(terms.overridden_by(stop.soft), day) if stop.soft else usual

    return [at(stop) for stop in problem.stops]


def allowance_of(terms: SoftTerms, day: float) -> Allowance:
    return Allowance(
        _side(terms.max_early, terms.early_penalty, day), _side(terms.max_late, terms.late_penalty, day)
    )


def _side(limit: float | str | None, penalty: float | list[Segment] | None, day: float) -> Side:
    if penalty is None:
        return Side() if limit is None else Side(limit_as_time(limit, day))
    segments = tuple(penalty) if isinstance(penalty, list) else (Segment(after=0, rate=penalty),)
    return Side(limit_as_time(limit, day), segments, limit_assumed=limit is None)
