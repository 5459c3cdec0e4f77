"""`service_by_vehicle`, `setup_by_vehicle` and `service_cost`: each type's time at a stop, and its price."""

import numpy as np

from softroute.model.problem import Problem
from softroute.routes.rules.visits import Visits


def fill(visits: Visits, problem: Problem) -> None:
    vehicles = problem.vehicles
    stops = enumerate(problem.stops, visits.first_stop)
    varying = {place: stop for place, stop in stops if stop.service_by_vehicle or stop.setup_by_vehicle}
    rates = np.array([[vehicle.service_cost] for vehicle in vehicles])
    if not (varying or rates.any()):
        return
    visits.tell_types_apart()
    for place, stop in varying.items():
        visits.services[:, place] = [*map(stop.service_with, vehicles)]
        visits.setups[:, place] = [*map(stop.setup_with, vehicles)]
    visits.costs += rates * visits.services
    visits.setup_costs += rates * visits.setups
