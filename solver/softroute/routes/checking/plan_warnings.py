"""What a plan says of a job whose options are valid, and probably not what was meant."""

import math
from collections.abc import Iterator
from statistics import NormalDist

from softroute.formats.input_warnings import idle_skip_costs
from softroute.model.base import TOLERANCE
from softroute.model.plan import Notice, Route, numbered
from softroute.model.risk import Sampling
from softroute.model.times import SECONDS_IN
from softroute.model.vehicles import state_of
from softroute.routes.checking.check import last_pickup
from softroute.routes.scenario import Scenario
from softroute.routes.simulation.results import affordable_samples, simulation_of

_LONG_DAY = 6 * 3600
_MOST_NAMED = 200


def plan_warnings(scenario: Scenario, routes: list[Route]) -> Iterator[Notice]:
    yield from _unlimited_lateness(scenario, routes)
    yield from _long_days(scenario, routes)
    yield from _loaded_at_the_end(scenario, routes)
    yield from _chances_not_met(scenario, routes)
    yield from _outranked_costs(scenario)
    yield from _unlimited_fleet(scenario)
    if scenario.rules.extra_driver_cost:
        yield Notice(code="no_effect", message="extra_driver_cost has no effect on a problem of one day.")
    yield from idle_skip_costs(scenario.problem)


def _unlimited_lateness(scenario: Scenario, routes: list[Route]) -> Iterator[Notice]:
    index = scenario.network.index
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


def _long_days(scenario: Scenario, routes: list[Route]) -> Iterator[Notice]:
    problem = scenario.problem
    may_escape = {vehicle.id for vehicle in problem.vehicles if vehicle.may_miss_its_breaks}
    long_day = _LONG_DAY / SECONDS_IN[problem.time_unit]
    numbers = [
        str(number)
        for number, route in numbered(routes)
        if route.vehicle in may_escape
        and not (route.breaks or route.under_way)
        and route.end - route.start > long_day + TOLERANCE
    ]
    if numbers:
        yield Notice(
            code="long_day_without_break",
            message=f"Over six hours without a break, as none falls due while it is out: route"
            f" {', '.join(numbers)}. Give the break an owed_after, or narrow the shift.",
        )


def _loaded_at_the_end(scenario: Scenario, routes: list[Route]) -> Iterator[Notice]:
    index = scenario.network.index
    numbers = []
    for number, route in numbered(routes):
        own = index.vehicle_number(route.vehicle, route.name)
        vehicle = index.problem.vehicles[own]
        tips = [index.depot_numbers[depot] for depot in vehicle.reload_depots or ()]
        if tips and not vehicle.end_empty and index.duties[own].end not in tips and last_pickup(index, route):
            numbers.append(str(number))
    if numbers:
        yield Notice(
            code="ends_loaded",
            message=f"Pickups are still on board at the end of route {', '.join(numbers)}. To unload them"
            " at one of the reload_depots first, set the vehicle's end_empty.",
        )


def _chances_not_met(scenario: Scenario, routes: list[Route]) -> Iterator[Notice]:
    """Simulate the plan, and name the stops that lack their chance of being on time.

    Where the search reckons that a stop has it, bad luck in the simulation is allowed for.
    """
    chance = scenario.rules.on_time
    if not (chance and scenario.rules.variation and scenario.data.times_vary):
        return
    sampling = Sampling(variation=scenario.rules.variation, samples=affordable_samples(routes))
    simulated = simulation_of(scenario.problem, routes, sampling).visits
    luck = 4 * math.sqrt(chance * (1 - chance) / sampling.samples)
    is_sure = scenario.data.stop_rules["certainty"] >= NormalDist().inv_cdf(chance)
    numbers = scenario.network.index.stop_numbers
    short = [
        found
        for found, visit in zip(simulated, (visit for route in routes for visit in route.visits), strict=True)
        if found.on_time < chance - luck * is_sure[numbers[visit.stop]] and not (visit.early or visit.late)
    ]
    if short:
        worst = sorted(short, key=lambda visit: visit.on_time)[:_MOST_NAMED]
        named = ", ".join(f'"{visit.stop}" ({math.floor(100 * visit.on_time)}%)' for visit in worst)
        yield Notice(
            code="chance_not_met",
            message=f"{len(short)} stop(s) are on time on less than {100 * chance:g}% of days: {named}.",
        )


def _outranked_costs(scenario: Scenario) -> Iterator[Notice]:
    objective = scenario.rules.objective
    costs = {
        (v.fixed_cost, v.distance_cost, v.duration_cost, v.driving_cost, v.service_cost, v.overtime)
        for v in scenario.problem.vehicles
        if not state_of(v)
    }
    if len(costs) > 1 and "vehicles" in objective:
        yield Notice(
            code="costs_outranked",
            message="The vehicle types differ in cost, but the objective takes fewer vehicles over any"
            ' saving. Leave "vehicles" out of the objective to let the costs decide.',
        )
    above = [level for level in scenario.rules.above("cost") if level != "violations" or scenario.is_soft]
    if above and scenario.data.stop_rules["is_optional"].any():
        yield Notice(
            code="costs_outranked",
            message=f'The objective leaves an optional stop out for any gain in "{above[0]}", whatever its'
            ' skip_cost. Set the objective to ["cost"] to let the costs decide.',
        )


def _unlimited_fleet(scenario: Scenario) -> Iterator[Notice]:
    rules = scenario.rules
    is_unlimited = not rules.max_vehicles and any(v.count is None for v in scenario.problem.vehicles)
    if is_unlimited and "longest" in rules.objective and "vehicles" not in rules.above("longest"):
        yield Notice(
            code="unlimited_fleet",
            message='With any number of vehicles, "longest" uses as many as shorten the day. Give the fleet a'
            ' count, or put "vehicles" before it.',
        )
