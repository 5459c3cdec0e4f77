"""The rule's tables for one problem, and the stops that no battery can reach."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from softroute.compiling import FloatGrid, Floats, indices, table, table_of
from softroute.model.options import Rules
from softroute.model.vehicles import Vehicle
from softroute.routes.data import HORIZON, SLACK
from softroute.routes.rules.batteries.choosing import add_charges
from softroute.routes.rules.batteries.tables import (
    MOST_CHARGERS_ON_A_LEG,
    MOST_LABELS,
    Battery,
    Charger,
    Charging,
    KnownLeg,
    Label,
    Position,
)
from softroute.routes.rules.route_rules import Effect, Flags, RouteRule
from softroute.routes.travel.network import Network

_MOST_LEGS_KNOWN = 2**17
_MOST_PARKED = 8 * MOST_LABELS
_MOST_KEPT = 4096


def route_rules(network: Network, _: Rules) -> Iterator[RouteRule]:
    problem = network.problem
    if not any(vehicle.battery for vehicle in problem.vehicles):
        return
    hours = (depot.window or (0, math.inf) for depot in problem.depots)
    chargers = [
        (opens - network.origin, min(closes - network.origin, HORIZON), depot.energy_cost)
        for depot, (opens, closes) in zip(problem.depots, hours, strict=True)
    ]
    legs = min(2 ** (4 * network.anywhere**2).bit_length(), _MOST_LEGS_KNOWN)
    charging = Charging(
        batteries=table_of(Battery, [*map(_above_the_reserve, problem.vehicles)]),
        chargers=table_of(Charger, chargers),
        paces=_paces(network),
        known_legs=table(KnownLeg, legs),
        chargers_of_leg=indices(legs, MOST_CHARGERS_ON_A_LEG + 1),
        ways=np.zeros((MOST_CHARGERS_ON_A_LEG + 1, 2)),
        positions=table(Position, 2 * len(problem.stops) + 4),
        labels=table(Label, 2 * MOST_LABELS + 1),
        label_counts=np.zeros(2, np.int64),
        parked=table(Label, _MOST_PARKED),
        kept=table(Label, _MOST_KEPT),
        costs=np.zeros(MOST_LABELS),
    )
    marks = np.isin(np.arange(network.anywhere + 1), network.stops)
    in_range = partial(_may_be_in_range, network, charging)
    yield RouteRule(add_charges, charging, marks, Effect.CHARGES, is_within_limits=in_range)


def _above_the_reserve(vehicle: Vehicle) -> tuple[float, float, float]:
    if (battery := vehicle.battery) is None:
        return 0, 0, 0
    return battery.capacity - battery.reserve, battery.at_the_start - battery.reserve, battery.per_distance


def _paces(network: Network) -> FloatGrid:
    problem = network.problem
    paces = np.full((len(problem.vehicles), network.first_stop), math.inf)
    for number, vehicle in enumerate(problem.vehicles):
        for place, depot in enumerate(problem.depots):
            is_of_its_day = not network.week or network.week.is_open_to(number, place)
            if (rate := depot.rate_for(vehicle)) and is_of_its_day:
                paces[number, place] = 1 / rate
    return paces


def _may_be_in_range(network: Network, charging: Charging, vehicle: int) -> Flags:
    """Say, by place, whether the energy may last from a charger or the start to there, and on to the next."""
    battery = charging.batteries[vehicle]
    if not battery.per_distance:
        return np.ones(network.anywhere + 1, bool)
    duty = network.index.duties[vehicle]
    chargers = np.flatnonzero(charging.paces[vehicle] < math.inf).tolist()

    def energy(depot: int, *, inward: bool) -> Floats:
        return np.asarray(
            battery.per_distance * network.paths(vehicle, depot, inward=inward, by="distance").least
        )

    left = battery.start - energy(duty.start, inward=False)
    unreached = set(chargers)
    while reached := [depot for depot in unreached if left[depot] >= -SLACK]:
        unreached.difference_update(reached)
        left = np.maximum.reduce(
            [left, *(battery.capacity - energy(depot, inward=False) for depot in reached)]
        )
    ends = [network.anywhere if duty.end is None else duty.end, *chargers]
    return np.asarray(left >= np.minimum.reduce([energy(depot, inward=True) for depot in ends]) - SLACK)
