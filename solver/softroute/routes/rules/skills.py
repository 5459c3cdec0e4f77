"""`skills`: a stop's vehicle has every one that the stop needs."""

from softroute.model.problem import Problem
from softroute.routes.rules.visits import Visits


def fill(visits: Visits, problem: Problem) -> None:
    skills = [set(vehicle.skills) for vehicle in problem.vehicles]
    for place, stop in enumerate(problem.stops, visits.first_stop):
        if stop.skills:
            visits.bar("skills", place, [not own.issuperset(stop.skills) for own in skills])
