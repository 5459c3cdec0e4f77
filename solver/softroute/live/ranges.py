"""When to tell a customer to expect the van."""

from softroute.live.day import Day
from softroute.live.forecast import courses_at


def range_of(day: Day, at: float, stop: str) -> tuple[float, float] | None:
    for course in courses_at(day, at):
        for step, deed, start, *_ in course.passages:
            if step.kind == "serve" and step.place == stop and not deed and not course.record.out:
                margin = max(0.1 * (start - at), 300 / day.clock.unit)
                return max(start - margin, at), start + margin
    return None
