"""What stops ask of a vehicle, apart from its time."""

import numpy as np

from softroute.compiling import FlagGrid, Grid, Table, table
from softroute.model.options import Rules
from softroute.model.problem import Problem
from softroute.routes.data import LOCKS, NOBODY, Cargo, StopRules
from softroute.routes.network import Network


def cargo_of(network: Network) -> Grid[Cargo]:
    index = network.index
    cargo = table(Cargo, network.anywhere + 1, index.kinds_of_load)
    demands = cargo["demand"]
    pickups = cargo["pickup"]
    for place, stop in enumerate(network.problem.stops, network.first_stop):
        demands[place] = stop.demand
        if stop.pickup:
            pickups[place] = stop.pickup
    for pickup, load in index.shipped.items():
        cargo["shipped"][pickup] = load
        cargo["shipped"][index.deliveries[pickup]] = np.negative(load)
    return cargo


def stop_rules_of(network: Network, rules: Rules) -> Table[StopRules]:
    index = network.index
    found = table(StopRules, network.anywhere + 1)
    found["partner"] = NOBODY
    found["partner"][list(index.partners)] = list(index.partners.values())
    found["is_delivery"][list(index.pickups)] = True
    for lock in rules.locked:
        found["lock"][[index.stop_numbers[stop] for stop in lock.stops]] = LOCKS[lock.lock]
    for place, stop in enumerate(network.problem.stops, network.first_stop):
        if stop.skip_cost is not None:
            partner = index.stop(index.partners.get(place, place))
            found[place].skip_cost = stop.skip_cost
            found[place].is_optional = partner.skip_cost is not None and not found[place].lock
    return found


def qualified_of(problem: Problem) -> FlagGrid:
    qualified = np.ones((len(problem.vehicles), len(problem.places) + 1), dtype=bool)
    skills = [set(vehicle.skills) for vehicle in problem.vehicles]
    for number, stop in enumerate(problem.stops, len(problem.depots)):
        if stop.skills:
            qualified[:, number] = [own.issuperset(stop.skills) for own in skills]
    return qualified
