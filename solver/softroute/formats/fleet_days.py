"""A fleet's clock times in a problem whose windows have dates: they hold on its first day."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from softroute.model.checks.consistency import entries
from softroute.model.kept import Fields
from softroute.model.times import Clock, read_time

_DAY = 24 * 3600


def date_clock_times(problem: Fields, owners: Iterable[Fields]) -> None:
    """`owners` are the fleet's depots and vehicles. What is malformed is left for validation."""
    windows = (stop.get("windows") for _, stop in entries(problem, "stops"))
    edges = (edge for own in windows if isinstance(own, list) for window in own for edge in _read(window))
    dated = (edge for edge in edges if isinstance(edge, datetime))
    if (first := min(dated, key=lambda edge: edge.replace(tzinfo=None), default=None)) is None:
        return
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    for owner in owners:
        begins = 0.0
        for holder, key in _spans_of(owner):
            match _read(holder.get(key)):
                case [Clock() as opens, Clock() as closes]:
                    start = opens.seconds + (_DAY if opens.seconds < begins else 0)
                    end = start + (closes.seconds - opens.seconds) % _DAY
                    end = start + _DAY if closes.seconds - opens.seconds == _DAY else end
                    holder[key] = [(midnight + timedelta(seconds=edge)).isoformat() for edge in (start, end)]
                    begins = start if key == "shift" and end > _DAY else begins


def _spans_of(owner: Fields) -> Iterator[tuple[Fields, str]]:
    yield from ((owner, key) for key in ("window", "shift"))
    yield from ((pause, "window") for _, pause in entries(owner, "breaks"))


def _read(span: Any) -> list[Any]:
    with suppress(ValueError, TypeError):
        return [read_time(edge) for edge in span]
    return []
