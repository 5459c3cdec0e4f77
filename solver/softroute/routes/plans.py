"""From orders of stops to a plan: exact times, prices, warnings, and a check of every rule."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from softroute.model.options import Proposal, check_routes
from softroute.model.plan import Evaluation, Notice, Plan, Route, Summary
from softroute.model.runs import Tour
from softroute.routes.check import broken_rules
from softroute.routes.network import Network
from softroute.routes.reasons import why_unserved
from softroute.routes.scenario import Scenario


class InvalidPlanError(RuntimeError):
    """The solver made a plan that breaks a rule. That is a bug, and such a plan is never given out."""


def checked_plan(scenario: Scenario, tours: Sequence[Tour]) -> Plan:
    plan = _plan(scenario, sorted(tours, key=lambda tour: (tour.vehicle, tour.stops[0])))
    if broken := broken_rules(scenario.network.index, scenario.rules, scenario.allowances, plan):
        raise InvalidPlanError(f"the solver's plan breaks a rule: {broken[0]}")
    return plan


def evaluation(network: Network, proposal: Proposal) -> Evaluation:
    """Someone's own routes with their best schedule. `broken` counts routes as they were given."""
    check_routes(network.problem, proposal.routes, "routes", allow_unknown_stops=False)
    scenario = Scenario(network, proposal)
    used = [(number, tour) for number, tour in enumerate(scenario.tours(proposal.routes)) if tour.stops]
    plan = _plan(scenario, [tour for _, tour in used])
    broken = [
        rule if rule.route is None else rule.model_copy(update={"route": used[rule.route][0]})
        for rule in broken_rules(scenario.network.index, scenario.rules, scenario.allowances, plan)
    ]
    return Evaluation(plan=plan, broken=broken)


def _plan(scenario: Scenario, tours: Sequence[Tour]) -> Plan:
    problem = scenario.problem
    network = scenario.network
    routes = [_route(scenario, tour) for tour in tours]
    left_out = sorted(set(network.stops.tolist()).difference(*(tour.stops for tour in tours)))
    visits = [visit for route in routes for visit in route.visits]
    violations = sum(1 for visit in visits if visit.early or visit.late)
    penalty = math.fsum(visit.penalty for visit in visits)
    running = math.fsum(
        kind.fixed_cost + kind.distance_cost * route.distance + kind.duration_cost * (route.end - route.start)
        for route, kind in zip(routes, (problem.vehicles[tour.vehicle] for tour in tours), strict=True)
    )
    summary = Summary(
        vehicles=len(routes),
        violations=violations,
        on_time_share=(len(visits) - violations) / len(problem.stops),
        unassigned=len(left_out),
        unassigned_priority=math.fsum(problem.stops[stop - network.first_stop].priority for stop in left_out),
        distance=math.fsum(route.distance for route in routes),
        duration=math.fsum(route.end - route.start for route in routes),
        penalty=penalty,
        cost=running + penalty,
    )
    return Plan(
        summary=summary,
        routes=routes,
        unassigned=why_unserved(scenario, left_out),
        warnings=list(_warnings(scenario, routes)),
        time_origin=problem.time_origin,
    )


def _route(scenario: Scenario, tour: Tour) -> Route:
    index = scenario.network.index
    duty = index.duties[tour.vehicle]
    schedule = scenario.schedule(tour)
    departure = clock = schedule.starts[0] if schedule else duty.opens
    here = duty.start
    distance = 0.0
    visits = list[dict[str, Any]]()
    for position, place in enumerate(tour.stops, 1):
        stop = scenario.problem.stops[place - index.first_stop]
        allowance = scenario.allowances[place - index.first_stop]
        length, duration = index.leg(here, place) or (0.0, 0.0)
        arrival = clock + duration
        start = schedule.starts[position] if schedule else _earliest_start(scenario, place, arrival)
        _, penalty, early, late = allowance.miss(stop, start)
        here = place
        distance = distance + length
        clock = start + stop.service
        times = {"arrival": arrival, "start": start, "end": clock, "wait": max(start - arrival, 0.0)}
        visits.append({"stop": stop.id, **times, "early": early, "late": late, "penalty": penalty})
    length, duration = index.leg(here, duty.end) or (0.0, 0.0)
    vehicle = scenario.problem.vehicles[tour.vehicle].id
    ends = {"start": departure, "end": clock + duration}
    return Route.model_validate({"vehicle": vehicle, **ends, "distance": distance + length, "visits": visits})


def _earliest_start(scenario: Scenario, place: int, arrival: float) -> float:
    """For a route with no valid schedule: the first start allowed, or at once if all have passed."""
    index = place - scenario.network.first_stop
    stop = scenario.problem.stops[index]
    allowance = scenario.allowances[index]
    starts = (max(arrival, opens - allowance.early.limit) for opens, _ in stop.windows)
    return min((start for start in starts if not allowance.miss(stop, start).excess), default=arrival)


def _warnings(scenario: Scenario, routes: list[Route]) -> Iterator[Notice]:
    index = scenario.network.index
    objective = scenario.rules.objective
    unbounded = [
        visit
        for route in routes
        for visit in route.visits
        if visit.late
        and scenario.allowances[index.stop_numbers[visit.stop] - index.first_stop].late.limit_assumed
    ]
    if unbounded:
        worst = max(unbounded, key=lambda visit: visit.late)
        yield Notice(
            code="unlimited_lateness",
            message=f"A late_penalty without max_late allows any lateness: {len(unbounded)} stop(s)"
            f' are late, "{worst.stop}" by {scenario.problem.times.length(worst.late)}. Set max_late.',
        )
    costs = {(kind.fixed_cost, kind.distance_cost, kind.duration_cost) for kind in scenario.problem.vehicles}
    if len(costs) > 1 and "vehicles" in objective:
        yield Notice(
            code="costs_outranked",
            message="The vehicle types differ in cost, but the objective takes fewer vehicles over any"
            ' saving. Leave "vehicles" out of the objective to let the costs decide.',
        )
