"""`days`: a stop's copy is for the vehicle types of its own day, and has that day's cost."""

from softroute.model.problem import Problem
from softroute.routes.rules.visits import Visits
from softroute.routes.weeks.unrolling import UnrolledProblem


def fill(visits: Visits, problem: Problem) -> None:
    if isinstance(problem, UnrolledProblem):
        visits.costs[:, visits.first_stop : -1] += problem.day_costs
        of_others = {day: [own != day for own in problem.vehicle_days] for day in set(problem.stop_days)}
        for place, day in enumerate(problem.stop_days, visits.first_stop):
            visits.bar("days", place, of_others[day])
