"""Which sets of days a stop may be visited on. Days are numbers here, from 0."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple, Self

from softroute.model.stops import Stop
from softroute.model.weeks.calendar import steps

Days = tuple[int, ...]


class DayRule(NamedTuple):
    visits: int
    days: Days
    """All that any of its visits may be on."""
    patterns: tuple[Days, ...]
    """If there are any, they are the only sets that are allowed."""
    least_apart: int
    most_apart: int
    day_count: int
    repeats: bool

    @classmethod
    def of(cls, stop: Stop, days: Sequence[str], repeats: bool) -> Self:
        patterns = tuple(tuple(sorted(map(days.index, pattern))) for pattern in stop.patterns or ())
        named = {day for pattern in stop.patterns or [stop.days or [*days]] for day in pattern}
        most_apart = min(stop.max_days_apart or len(days), len(days))
        own = tuple(sorted(map(days.index, named)))
        return cls(stop.visit_count, own, patterns, stop.min_days_apart, most_apart, len(days), repeats)

    def broken_by(self, days: Collection[int]) -> str | None:
        """Name the field that visits on these days break, or give None if they are allowed."""
        if self.patterns:
            return None if tuple(sorted(days)) in self.patterns else "patterns"
        apart = [later - earlier for earlier, later in steps(days, self.day_count, self.repeats)]
        broken = {
            "days": not set(days) <= set(self.days),
            "visits": len(set(days)) != self.visits or len(days) != self.visits,
            "min_days_apart": any(step < self.least_apart for step in apart),
            "max_days_apart": any(step > self.most_apart for step in apart),
        }
        return next((field for field, is_broken in broken.items() if is_broken), None)

    def choice_among(self, days: Collection[int], first_wish: int = 0) -> Days | None:
        """Give some allowed set of these days, or None. It begins as soon after `first_wish` as it can."""
        return _choice_among(self, tuple(day for day in self.days if day in days), first_wish)


@lru_cache(maxsize=4096)
def _choice_among(rule: DayRule, days: Days, first_wish: int) -> Days | None:
    for first in sorted(days, key=lambda day: (day - first_wish) % rule.day_count):
        listed = [pattern for pattern in rule.patterns if pattern[0] == first and set(pattern) <= set(days)]
        for found in listed if rule.patterns else _spaced_from(rule, days, first):
            if not rule.broken_by(found):
                return found
    return None


def _spaced_from(rule: DayRule, days: Days, first: int) -> list[Days]:
    """List well-spaced sets that begin on `first`: one for each day that they can end on."""
    by_last: dict[int, Days] = {first: (first,)}
    for _ in range(min(rule.visits, len(days) + 1) - 1):
        by_last = {
            day: (*chosen, day)
            for last, chosen in by_last.items()
            for day in days
            if rule.least_apart <= day - last <= rule.most_apart
        }
    return list(by_last.values())
