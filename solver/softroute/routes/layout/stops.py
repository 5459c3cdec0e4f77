"""What stops ask of a vehicle, apart from its time."""

import numpy as np

from softroute.compiling import Grid, Table, table
from softroute.model.options import Rules
from softroute.routes.data import LOCKS, NOBODY, Cargo, Place, StopRules, VisitTerms
from softroute.routes.links.needs import note_links
from softroute.routes.rules.alternatives import note_alternatives
from softroute.routes.travel.network import Network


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
    found["reach"] = found["within"] = np.inf
    found["leave_from"] = -np.inf
    found["partner"][list(index.partners)] = list(index.partners.values())
    found["is_delivery"][list(index.pickups)] = True
    for lock in rules.locked:
        found["lock"][[index.stop_numbers[stop] for stop in lock.stops]] = LOCKS[lock.lock]
    has_optional = any(stop.skip_cost is not None for stop in network.problem.stops)
    for place in range(network.first_stop, network.anywhere) if has_optional else ():
        if (stop := index.stop(index.leader(place))).skip_cost is not None:
            partner = index.stop(index.partners[place]) if place in index.partners else stop
            found[place].skip_cost = stop.skip_cost
            found[place].is_optional = partner.skip_cost is not None and not found[place].lock
    note_alternatives(found, index)
    note_links(found, index)
    return found


def visit_terms(network: Network, places: Table[Place]) -> tuple[Grid[VisitTerms], Table[Place]]:
    """The terms of each visit, and `places` with a further row for each longer service of a stop."""
    visits = network.visits
    terms = table(VisitTerms, *visits.costs.shape)
    terms["setup"] = visits.setups
    terms["setup_cost"] = visits.setup_costs
    terms["cost"] = visits.costs
    terms["row"] = np.arange(terms.shape[1])
    types, stops = np.nonzero(visits.services > network.service)
    longer, numbers = np.unique(
        np.column_stack([stops, visits.services[types, stops]]), axis=0, return_inverse=True
    )
    terms["row"][types, stops] = len(places) + numbers.ravel()
    extended = table(Place, len(places) + len(longer))
    extended[:] = np.asarray(places)[np.append(np.arange(len(places)), longer[:, 0].astype(int))]
    extended["service"][len(places) :] = longer[:, 1]
    return terms, extended
