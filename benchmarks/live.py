"""A live day: how soon offers and forecasts come, and what re-planning gains on days that go wrong."""

import argparse
import time
from collections.abc import Callable
from copy import copy
from statistics import fmean, median
from typing import NamedTuple

import softroute
from benchmarks.days.playing import Json, PlayedDay
from benchmarks.generated import town
from benchmarks.report import header, row
from benchmarks.server import served
from softroute.live.driver_steps import plan_in_force

_BY_COST: Json = {"objective": ["cost"]}
_SLOTS = [(opens, opens + 60) for opens in range(480, 1080, 60)]
_ORDERS = 30
_NOW = 630


def milliseconds(call: Callable[..., object], *given: object, **named: object) -> float:
    began = time.perf_counter()
    call(*given, **named)
    return 1000 * (time.perf_counter() - began)


def answers() -> None:
    """Over HTTP, on 1,000 stops."""
    whole = town(1000 + 2 * _ORDERS, 1, max_trips=2, reload_time=15)
    orders = iter(whole["stops"][1000:])
    taken: dict[str, list[float]] = {}
    with served() as server:
        day = server.client.start_day(whole | {"stops": whole["stops"][:1000]}, time_limit=3, **_BY_COST)
        for moment, at in (("before anyone has left", 0), ("at 10:30", _NOW)):
            for _ in range(_ORDERS):
                order = next(orders) | {"windows": []}
                taken.setdefault(f"Ten slots, {moment}", []).append(
                    milliseconds(day.offers, order, _SLOTS, at=at)
                )
                taken.setdefault(f"A booking, {moment}", []).append(milliseconds(day.book, order, at=at))
        drivers = [route.driver for route in day.state(at=_NOW).routes]

        def forecast(driver: str) -> None:
            day.report(driver, "held", at=_NOW, until=_NOW + 20)
            day.state(at=_NOW)

        taken["An event and the whole forecast"] = [milliseconds(forecast, driver) for driver in drivers]
    header("Request", "Median, ms", "Nine in ten, ms")
    for name, times in taken.items():
        row(name, median(times), sorted(times)[9 * len(times) // 10])


class Outcome(NamedTuple):
    not_served: int
    late_stops: int
    minutes_late: float
    cost: float
    moved: int


def outcome(play: PlayedDay, before: PlayedDay, wanted: int) -> Outcome:
    """The cost is that of the plan in force. Stops that move from a van that is out are not counted."""
    visits = [
        (route, visit) for route in play.routes() for visit in route.visits if visit.expected is not None
    ]
    had = {
        visit.stop: route.driver
        for route in before.routes()
        for visit in route.visits
        if route.status != "out"
    }
    return Outcome(
        wanted - len(visits),
        sum(1 for _, visit in visits if visit.late),
        sum(visit.late for _, visit in visits),
        plan_in_force(play.day).summary.cost,
        sum(1 for route, visit in visits if had.get(visit.stop, route.driver) != route.driver),
    )


def disrupted(seed: int) -> dict[str, Outcome]:
    """Drivers run late until 10:30. Then one van is out, one is held for 40 minutes, and five orders come."""
    whole = town(155, seed, count=14, max_trips=2, reload_time=15)
    problem = whole | {"stops": whole["stops"][:150]}
    rush = [stop | {"windows": [[720, 960]]} for stop in whole["stops"][150:]]
    play = PlayedDay(problem, _BY_COST, softroute.solve(problem, time_limit=2, parallel=1, **_BY_COST), seed)
    for event in play.events_until(_NOW, [0, 0, 1, 3]):
        play.report(**event)
    play.now = _NOW
    out, held = play.random.sample(
        [route.driver for route in play.routes() if route.status == "under_way"], 2
    )
    play.report(driver=out, kind="out")
    play.report(driver=held, kind="held", until=_NOW + 40)
    ways = {
        name: copy(play) for name in ("Keeping the plan", "Re-planning", "Re-planning with no change_cost")
    }
    kept, replanned, reshuffled = ways.values()
    for order in rush:
        kept.book(order)
    replanned.replan(3, added=play.additions(stops=rush))
    reshuffled.replan(3, 0, added=play.additions(stops=rush))
    return {name: outcome(way, play, 155) for name, way in ways.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=20)
    count = parser.parse_args().days
    answers()
    days = [disrupted(seed) for seed in range(count)]
    header("Mean of the days", "Not served", "Stops late", "Minutes late", "Cost", "Stops moved")
    for name in days[0] if days else ():
        row(name, *map(fmean, zip(*(day[name] for day in days), strict=True)))


if __name__ == "__main__":
    main()
