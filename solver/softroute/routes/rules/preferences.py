"""`prefers`: service by a vehicle type that the stop does not list has a price."""

from softroute.model.problem import Problem
from softroute.routes.rules.visits import Visits


def fill(visits: Visits, problem: Problem) -> None:
    wishes = {
        place: stop.prefers for place, stop in enumerate(problem.stops, visits.first_stop) if stop.prefers
    }
    if wishes:
        visits.tell_types_apart()
    for place, wish in wishes.items():
        visits.costs[:, place] += [
            0 if vehicle.id in wish.vehicles else wish.cost for vehicle in problem.vehicles
        ]
