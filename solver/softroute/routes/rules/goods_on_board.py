"""`under_way`: goods on board stay in this trip of their vehicle, and any others need a trip yet to leave."""

import math
from collections.abc import Iterator

import numpy as np

from softroute.compiling import Integers, Struct, entry
from softroute.model.options import Rules
from softroute.model.problem import Problem
from softroute.model.vehicles import state_of
from softroute.routes.data import ProblemData, VehicleType
from softroute.routes.rules.route_rules import Effect, RouteRule
from softroute.routes.rules.visits import Visits
from softroute.routes.scheduling.buffers import ScheduleBuffers
from softroute.routes.travel.network import Network

_NO_GOODS, _ON_BOARD, _AT_A_DEPOT = range(3)


class Goods(Struct, constant=True):
    by_place: Integers


def fill(visits: Visits, problem: Problem) -> None:
    states = {
        number: state for number, vehicle in enumerate(problem.vehicles) if (state := state_of(vehicle))
    }
    if not states:
        return
    places = {stop.id: place for place, stop in enumerate(problem.stops, visits.first_stop)}
    if any(state.change_cost for state in states.values()):
        visits.tell_types_apart()
    for number, state in states.items():
        others = np.arange(len(problem.vehicles)) != number
        own = [state.stop or "", *state.on_board, *state.keeps]
        for stops, barred in ((own, others), (state.avoids, ~others)):
            for stop in places.keys() & stops:
                visits.bar("fleet", places[stop], barred.tolist())
        if state.change_cost:
            planned = [places[stop] for stop in places.keys() & state.planned]
            visits.costs[:, planned] += state.change_cost * others[:, None]


def route_rules(network: Network, _: Rules) -> Iterator[RouteRule]:
    index = network.index
    if index.states:
        by_place = np.zeros(network.anywhere + 1, np.int64)
        by_place[network.stops] = [
            _ON_BOARD if stop.id in index.carriers else _AT_A_DEPOT if stop.is_loaded_at_depot else _NO_GOODS
            for stop in index.problem.stops
        ]
        yield RouteRule(have_goods, Goods(by_place=by_place), by_place != _NO_GOODS, Effect.ORDER)


@entry
def have_goods(goods: Goods, data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> float:
    has_left = vehicle.start >= data.first_stop
    for place in route.path[1 : route.size + 1]:
        has_left &= place >= data.first_stop
        if goods.by_place[place] == (_AT_A_DEPOT if has_left else _ON_BOARD):
            route.blamed = place
            return math.inf
    return 0.0
