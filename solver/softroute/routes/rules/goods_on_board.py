"""`under_way`: goods on board stay in this trip of their vehicle, and any others need a trip yet to leave."""

import numpy as np

from softroute.compiling import Indices, Table, inline, kernel
from softroute.model.problem import Problem, state_of
from softroute.model.problem_index import ProblemIndex
from softroute.routes.data import ProblemData, StopRules, VehicleType
from softroute.routes.rules.visits import Visits

_NO_GOODS, _ON_BOARD, _AT_A_DEPOT = range(3)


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


def note_goods(stop_rules: Table[StopRules], index: ProblemIndex) -> None:
    if index.states:
        stop_rules["goods"][index.first_stop : -1] = [
            _ON_BOARD if stop.id in index.carriers else _AT_A_DEPOT if stop.is_loaded_at_depot else _NO_GOODS
            for stop in index.problem.stops
        ]


@inline
def lacks_its_goods(data: ProblemData, vehicle: VehicleType, stop: int, is_first_trip: bool) -> bool:
    has_left = is_first_trip and vehicle.start >= data.first_stop
    return bool(data.stop_rules[stop].goods == (_AT_A_DEPOT if has_left else _ON_BOARD))


@kernel
def has_all_goods(data: ProblemData, vehicle: VehicleType, path: Indices, size: int) -> bool:
    """The route's visits are `path[1 : size + 1]`."""
    is_first_trip = True
    for place in path[1 : size + 1]:
        is_first_trip &= place >= data.first_stop
        if lacks_its_goods(data, vehicle, place, is_first_trip):
            return False
    return True
