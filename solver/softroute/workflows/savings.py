"""What each missed window saves: how much dearer the plan would be if that one stop were on time."""

from collections.abc import Iterator, Sequence
from functools import partial

from softroute.model.options import GivenRoute, Rules
from softroute.model.plan import Plan
from softroute.routes.offers.insertions import Insertions
from softroute.routes.scenario import Scenario
from softroute.routes.travel.matrices import among
from softroute.routes.travel.network import Network

_MOST_GAPS = 30_000
"""The stops that are priced, times those of the plan."""


def savings(network: Network, rules: Rules, plan: Plan, missed: Sequence[str]) -> dict[str, float]:
    """Price serving each of the first `missed` stops on time, but for those that are tied or
    have no place.
    """
    problem = network.problem
    tied = {stop for relation in problem.relations for stop in relation.stops}
    tied |= {stop for lock in rules.locked for stop in lock.stops}
    tied |= {network.index.places[place].id for place in network.index.partners}
    stops = [stop for stop in missed if stop not in tied][: _MOST_GAPS // len(problem.stops)]
    if network.week or network.engines or problem.under_way or not stops:
        return {}
    places = [network.index.stop_numbers[stop] for stop in stops]
    twins = [
        network.index.stop(place).model_copy(update={"id": f"\0{place}", "soft": False}) for place in places
    ]
    travel = problem.travel.with_matrices(partial(among, [*range(network.anywhere), *places]))
    doubled = problem.model_copy(update={"stops": [*problem.stops, *twins], "travel": travel})
    scenario = Scenario(Network(doubled, is_brief=True), rules)
    routes = [*plan.as_routes(), *_spare_routes(network, rules, plan)]
    found = {
        stop: _saving(scenario, routes, place, twin)
        for twin, (stop, place) in enumerate(zip(stops, places, strict=True), network.anywhere)
    }
    return {stop: saving for stop, saving in found.items() if saving is not None}


def _spare_routes(network: Network, rules: Rules, plan: Plan) -> Iterator[GivenRoute]:
    for vehicle in network.problem.vehicles if len(plan.routes) != rules.max_vehicles else ():
        if sum(1 for route in plan.routes if route.vehicle == vehicle.id) != vehicle.count:
            yield GivenRoute(vehicle=vehicle.id, stops=[])


def _saving(scenario: Scenario, routes: list[GivenRoute], stop: int, twin: int) -> float | None:
    """The stop gives way to its twin, whose windows are hard."""
    tours = scenario.tours(routes)
    own = next(number for number, tour in enumerate(tours) if stop in tour.stops)
    before = scenario.schedule(tours[own])
    tours[own] = tours[own].without({stop}, scenario.network.first_stop)
    after = scenario.schedule(tours[own]) if tours[own].stops else None
    if before is None or (tours[own].stops and after is None):
        return None
    found = next(Insertions(scenario, tours, twin).by_cost(twin), None)
    return found.extra_cost + (after.cost if after else 0.0) - before.cost if found else None
