"""`position`: a stop comes before, or after, every stop of its route that does not have that position."""

import math
from collections.abc import Iterator

import numpy as np

from softroute.compiling import Integers, Struct, entry, signed
from softroute.model.options import Rules
from softroute.routes.data import ProblemData, VehicleType
from softroute.routes.rules.route_rules import Effect, RouteRule
from softroute.routes.scheduling.buffers import ScheduleBuffers
from softroute.routes.travel.network import Network

_FIRST, _ANYWHERE, _LAST = range(-1, 2)
_POSITIONS = {None: _ANYWHERE, "first": _FIRST, "last": _LAST}


class Positions(Struct, constant=True):
    by_place: Integers


def route_rules(network: Network, _: Rules) -> Iterator[RouteRule]:
    by_place = np.zeros(network.anywhere + 1, np.int64)
    by_place[network.stops] = [_POSITIONS[stop.route_position] for stop in network.problem.stops]
    yield RouteRule(keep_positions, Positions(by_place=by_place), by_place != _ANYWHERE, Effect.ORDER)


@entry
def keep_positions(positions: Positions, data: ProblemData, _: VehicleType, route: ScheduleBuffers) -> float:
    reached = _FIRST
    last = 0
    for place in route.path[1 : route.size + 1]:
        if place >= data.first_stop:
            if positions.by_place[place] < reached:
                route.blamed = last if reached == _LAST else signed(place)
                return math.inf
            reached = positions.by_place[place]
            last = signed(place)
    return 0.0
