"""Moving one visit of a week by hand, to the best place in another day's or another driver's route."""

from collections.abc import Sequence

from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.options import GivenReload, GivenRoute, Rules
from softroute.model.problem import Problem
from softroute.model.weeks.calendar import in_words
from softroute.model.weeks.one_day import problem_of_day, rules_of_day
from softroute.routes.checking.plans import judged_route
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Network


def with_visit_moved(
    problem: Problem,
    rules: Rules,
    routes: Sequence[GivenRoute],
    stop: str,
    day: str | None,
    to: GivenRoute | None,
) -> list[GivenRoute]:
    """Take a stop out of a `day`, and put it into the route that has the day and the driver of `to`.

    Without a `day` the visit is a further one, and without `to` it is dropped. The other end of a shipment
    goes along. The result need not be valid.
    """
    moved = next(
        ([each.pickup, each.delivery] for each in problem.shipments if stop in (each.pickup, each.delivery)),
        [stop],
    )
    rest = [route.without(moved) if route.day == day else route for route in routes]
    if to is not None:
        if any(route.day == to.day and stop in route.stops for route in rest):
            message = f"{quoted(stop)} already has a visit on {in_words(to.day or '')}"
            raise InputError(message, "move", code="duplicate")
        target = next((route for route in rest if (route.day, route.number) == (to.day, to.number)), to)
        own = problem_of_day(problem, to.day or "", {*target.stops, *moved})
        scenario = Scenario(
            Network(own, is_brief=True), rules_of_day(rules.model_copy(update={"locked": []}), to.day or "")
        )
        rest = [*(route for route in rest if route is not target), _with_stops(scenario, target, moved)]
    days = problem.days or []
    return sorted(
        (route for route in rest if route.stops), key=lambda r: (days.index(r.day or ""), r.number or 0)
    )


def _with_stops(scenario: Scenario, route: GivenRoute, stops: list[str]) -> GivenRoute:
    """Put these stops in, in their order, where they break the fewest rules and then cost least."""

    def rank(trial: GivenRoute) -> tuple[int, float]:
        judged = judged_route(scenario, scenario.tours([trial])[0], 0)
        return len(judged.broken), judged.cost

    first = 0
    for stop in stops:
        trials = {at: _inserted(route, stop, at) for at in range(first, len(route.stops) + 1)}
        first, route = min(trials.items(), key=lambda trial: rank(trial[1]))
        first += 1
    return route


def _inserted(route: GivenRoute, stop: str, at: int) -> GivenRoute:
    reloads = [GivenReload(depot=each.depot, after=each.after + (each.after >= at)) for each in route.reloads]
    return route.model_copy(
        update={"stops": [*route.stops[:at], stop, *route.stops[at:]], "reloads": reloads}
    )
