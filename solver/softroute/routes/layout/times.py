"""When each visit may start, and at what price."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from softroute.compiling import Table, table, table_of
from softroute.model.allowance import Allowance, Side
from softroute.model.problem import Problem
from softroute.model.soft import Segment
from softroute.routes.data import HORIZON, Piece, Place, Window
from softroute.routes.network import Network
from softroute.routes.prices import Pricing, Span, least_rate, merged, price_pieces
from softroute.routes.rules.releases import distinct_releases

_NO_PENALTY = (Segment(after=0),)


class TimeTables(NamedTuple):
    places: Table[Place]
    windows: Table[Window]
    prices: Table[Piece]
    has_choices: bool
    """Some stop has more than one window or price."""


def time_tables(
    network: Network, allowances: list[Allowance], pricing: Pricing, count_violations: bool
) -> TimeTables:
    earliest = min(duty.opens for duty in network.index.duties) - network.origin
    dues = [window[1] for stop in network.problem.stops for window in stop.windows]
    dues += [duty.closes for duty in network.index.duties if duty.closes < math.inf]
    last_due = max(dues, default=0) - network.origin
    violation = 1 if count_violations or pricing is Pricing.COUNTED else 0
    rows: list[tuple[float, ...]] = []
    windows: list[tuple[float, ...]] = []
    prices: list[Piece] = []
    services = network.service[network.stops].tolist()
    for stop, own, service in zip(network.problem.stops, allowances, services, strict=True):
        allowance, rates = _under(pricing, own)
        spans = merged([(a - network.origin, b - network.origin) for a, b in stop.windows]) or [
            (earliest, HORIZON)
        ]
        outer = _outer(spans, allowance, earliest)
        if pricing is Pricing.FREE:
            spans = outer = merged(outer)
            allowance = Allowance()
        first_price = len(prices)
        first_window = len(windows)
        windows += [
            (opens, *span, closes, min(span[1], last_due))
            for span, (opens, closes) in zip(spans, outer, strict=True)
        ]
        prices += price_pieces(spans, allowance, outer[0][0], violation)
        hull = outer[0][0], outer[-1][1], spans[0][0], spans[-1][1], windows[-1][-1]
        ranges = first_price, len(prices), first_window, len(windows)
        rows.append((*hull, service, 0, stop.required_priority, *rates, *ranges))
    has_choices = len(prices) > len(rows)
    reloads = []
    kinds = distinct_releases(network).tolist(), reload_times(network.problem), network.problem.depots
    for release, service, depot in product(*kinds):
        opens, closes = (min(edge - network.origin, HORIZON) for edge in depot.window or (0, math.inf))
        opens = max(opens, release - service)
        hours = opens, closes - service
        first_price = len(prices)
        prices += price_pieces([hours] if opens <= hours[1] else [], Allowance(), opens, 0)
        reloads.append((*hours, *hours, 0, service, 0, 0, 0, 0, first_price, len(prices), 0, 0))
    places = table(Place, network.anywhere + 1 + len(reloads))
    places[network.first_stop : network.anywhere] = rows
    places[network.anywhere + 1 :] = reloads
    return TimeTables(places, table_of(Window, windows), table_of(Piece, prices), has_choices)


def reload_times(problem: Problem) -> list[float]:
    """In the order of their rows among the places."""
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
    """Each window with its allowance, as far as the windows beside it."""
    floors = [min(earliest, spans[0][0]), *(due for _, due in spans[:-1])]
    ceilings = [*(ready for ready, _ in spans[1:]), HORIZON]
    return [
        (max(ready - allowance.early.limit, floor), min(due + allowance.late.limit, ceiling))
        for (ready, due), floor, ceiling in zip(spans, floors, ceilings, strict=True)
    ]
