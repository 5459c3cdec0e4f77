"""What a day's webhook is told."""

from collections.abc import Iterator, Mapping

from softroute.live.day import Day
from softroute.live.forecast.drivers import forecasts_at
from softroute.model.live import Entry, Event, News, Revision

_MOVE_WORTH_TELLING = 600
"""In seconds."""


def news_of(
    day: Day, entry: Entry | None, at: float, told: Mapping[str, float]
) -> tuple[list[News], dict[str, float]]:
    """The news now that `day` has this entry, and by open stop the start that the webhook then knows of."""
    news = list(_of_an_entry(entry))
    known = {}
    for forecast in (forecast for forecast in forecasts_at(day, at) if not forecast.record.out):
        for step, reported, start, *_ in forecast.timeline:
            if step.kind == "serve" and step.place and not reported:
                known[step.place] = was = told.get(step.place, start)
                if abs(start - was) * day.clock.unit > _MOVE_WORTH_TELLING:
                    known[step.place] = start
                    moved = {
                        "stop": step.place,
                        "driver": forecast.driver.name,
                        "expected": start,
                        "was": was,
                    }
                    news.append(News("stop.moved", moved))
    orders = day.orders.index.stop_numbers
    return news, {stop: start for stop, start in {**told, **known}.items() if stop in orders}


def _of_an_entry(entry: Entry | None) -> Iterator[News]:
    if isinstance(entry, Revision):
        yield News("day.revised", {})
    elif isinstance(entry, Event) and entry.kind in ("done", "failed"):
        fields = {"stop", "driver", "at", "note", "received_by", "estimated", "set_aside"}
        yield News(f"stop.{entry.kind}", entry.model_dump(include=fields))
