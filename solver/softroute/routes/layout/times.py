"""When each visit may start, and at what price."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, product
from typing import Any, NamedTuple, TypeVar

import numpy as np

from softroute.compiling import Integers, Table, table, table_of
from softroute.model.allowance import Allowance, Side
from softroute.model.problem import Problem
from softroute.model.soft import Segment
from softroute.routes.data import HORIZON, MOST_CHARGES, Piece, Place, StopRules, Window
from softroute.routes.rules.releases import earliest_trip_starts
from softroute.routes.scheduling.prices import Pricing, Span, least_rate, merged, price_pieces
from softroute.routes.travel.network import Network

R = TypeVar("R")

_NO_PENALTY = (Segment(after=0),)


class TimeTables(NamedTuple):
    places: Table[Place]
    windows: Table[Window]
    prices: Table[Piece]
    has_choices: bool
    """Some stop has more than one window or price."""


class SpareRows:
    """The tables of places and prices, with room at their ends for a route's charges and its linked stops."""

    def __init__(
        self, places: Table[Place], prices: Table[Piece], stop_rules: Table[StopRules], *, is_needed: bool
    ) -> None:
        linked = np.flatnonzero(stop_rules["is_linked"])
        count = MOST_CHARGES + len(linked) if is_needed else 0
        self.prices_a_row = int((places["end_price"] - places["first_price"])[linked].max(initial=1))
        self.places = table(Place, len(places) + count)
        self.places[: len(places)] = places
        self.prices = table(Piece, len(prices) + count * self.prices_a_row)
        self.prices[: len(prices)] = prices


class _Times(NamedTuple):
    """The windows and prices of one stop, which others with the same windows and terms share."""

    fields: tuple[float, ...]
    """Of its row among the places."""
    windows: Sequence[tuple[float, ...]]
    prices: list[Piece]


def time_tables(
    network: Network, allowances: list[Allowance], pricing: Pricing, count_violations: bool
) -> TimeTables:
    stops = network.problem.stops
    earliest = min(duty.opens for duty in network.index.duties) - network.origin
    dues = [window[1] for stop in stops for window in stop.windows]
    dues += [duty.closes for duty in network.index.duties if duty.closes < math.inf]
    day = earliest, max(dues, default=0) - network.origin
    violation = 1 if count_violations or pricing is Pricing.COUNTED else 0
    numbers: dict[tuple[object, ...], int] = {}
    distinct: list[_Times] = []
    kinds = []
    for stop, allowance in zip(stops, allowances, strict=True):
        kinds.append(numbers.setdefault((id(allowance), *stop.windows), len(numbers)))
        if len(distinct) < len(numbers):
            spans = [(opens - network.origin, closes - network.origin) for opens, closes in stop.windows]
            distinct.append(_times_of(spans, allowance, pricing, day, violation))
    reloads = list(_reload_times(network))
    rows = [*kinds, *range(len(distinct), len(distinct) + len(reloads))]
    distinct += reloads
    places = table(Place, network.anywhere + 1 + len(reloads))
    at = np.r_[network.stops, network.anywhere + 1 : len(places)].astype(int)
    places[at] = np.asarray(table_of(Place, [times.fields for times in distinct]))[rows]
    places["service"][network.stops] = network.service[network.stops]
    places["priority"][network.stops] = [stop.required_priority for stop in stops]
    windows, places["first_window"][at], places["end_window"][at] = _repeated(
        Window, [times.windows for times in distinct], rows
    )
    prices, places["first_price"][at], places["end_price"][at] = _repeated(
        Piece, [times.prices for times in distinct], rows
    )
    return TimeTables(places, windows, prices, any(len(times.prices) > 1 for times in distinct))


def _times_of(windows: list[Span], own: Allowance, pricing: Pricing, day: Span, violation: int) -> _Times:
    earliest, last_due = day
    allowance, rates = _under(pricing, own)
    spans = merged(windows) or [(earliest, HORIZON)]
    outer = _outer(spans, allowance, earliest)
    if pricing is Pricing.FREE:
        spans = outer = merged(outer)
        allowance = Allowance()
    rows = [
        (opens, *span, closes, min(span[1], last_due))
        for span, (opens, closes) in zip(spans, outer, strict=True)
    ]
    hull = outer[0][0], outer[-1][1], spans[0][0], spans[-1][1], rows[-1][-1]
    return _Times(
        (*hull, 0, 0, 0, *rates, 0, 0, 0, 0), rows, price_pieces(spans, allowance, hull[0], violation)
    )


def _reload_times(network: Network) -> Iterator[_Times]:
    kinds = earliest_trip_starts(network).tolist(), reload_times(network.problem), network.problem.depots
    for earliest, service, depot in product(*kinds):
        opens, closes = (min(edge - network.origin, HORIZON) for edge in depot.window or (0, math.inf))
        opens = max(opens, earliest - service)
        hours = opens, closes - service
        prices = price_pieces([hours] if opens <= hours[1] else [], Allowance(), opens, 0)
        yield _Times((*hours, *hours, 0, service, 0, 0, 0, 0, 0, 0, 0, 0), [], prices)


def _repeated(
    record: type[R], lists: Sequence[Sequence[tuple[Any, ...]]], chosen: list[int]
) -> tuple[Table[R], Integers, Integers]:
    """One table of the `chosen` lists in turn, and where each begins and ends in it."""
    lengths = np.array([len(each) for each in lists])
    counts = lengths[chosen]
    ends = np.cumsum(counts)
    rows = np.arange(ends[-1]) + np.repeat(np.cumsum(lengths)[chosen] - ends, counts)
    repeated = table(record, len(rows))
    repeated[:] = np.asarray(table_of(record, list(chain.from_iterable(lists))))[rows]
    return repeated, ends - counts, ends


def reload_times(problem: Problem) -> list[float]:
    """List the different lengths of a reload, in the order of their rows among the places."""
    return sorted({vehicle.reload_time for vehicle in problem.vehicles})


@lru_cache(maxsize=1024)
def _under(pricing: Pricing, allowance: Allowance) -> tuple[Allowance, tuple[float, float]]:
    """What is left of an allowance, and its least rates for being early and late."""
    if pricing is Pricing.EXACT:
        return allowance, (least_rate(allowance.early), least_rate(allowance.late))
    if pricing is Pricing.FORBIDDEN:
        return Allowance(), (0, 0)
    return Allowance(*(Side(side.limit, _NO_PENALTY) for side in allowance)), (0, 0)


def _outer(spans: list[Span], allowance: Allowance, earliest: float) -> list[Span]:
    """Widen each window by its allowance, as far as the windows beside it."""
    floors = [min(earliest, spans[0][0]), *(due for _, due in spans[:-1])]
    ceilings = [*(ready for ready, _ in spans[1:]), HORIZON]
    return [
        (max(ready - allowance.early.limit, floor), min(due + allowance.late.limit, ceiling))
        for (ready, due), floor, ceiling in zip(spans, floors, ceilings, strict=True)
    ]
