"""From orders of stops to a plan: exact times, prices, warnings, and a check of every rule."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import starmap
from typing import NamedTuple

from softroute.model.base import TOLERANCE
from softroute.model.identities import Identity, identities
from softroute.model.options import GivenRoute, check_routes
from softroute.model.plan import BrokenRule, Evaluation, Plan, Route
from softroute.model.runs import Tour
from softroute.routes.checking.check import plan_rules, route_rules
from softroute.routes.checking.earliest_schedule import EarliestSchedule
from softroute.routes.checking.own_costs import own_costs
from softroute.routes.checking.plan_warnings import plan_warnings
from softroute.routes.checking.priced_route import Times, priced_route, summary_of
from softroute.routes.data import UNLOCKED
from softroute.routes.links.needs import with_dependants
from softroute.routes.links.pinning import Untimed, with_links_pinned
from softroute.routes.part import reasons_for, with_true_legs
from softroute.routes.scenario import Scenario, Schedule

_CHANCE = "on_time"


class InvalidPlanError(RuntimeError):
    """The solver made a plan that breaks a rule. That is a bug, and such a plan is never given out."""


class JudgedRoute(NamedTuple):
    route: Route
    running_cost: float
    broken: list[BrokenRule]

    @property
    def violations(self) -> int:
        return sum(1 for visit in self.route.visits if visit.early or visit.late)

    @property
    def cost(self) -> float:
        return self.running_cost + math.fsum(visit.penalty for visit in self.route.visits)


def checked_plan(scenario: Scenario, tours: Sequence[Tour], earlier: Sequence[GivenRoute] = ()) -> Plan:
    """Write tours up as a plan. Raises InvalidPlanError if that breaks a rule.

    The routes are in order of number, which they take from the `earlier` ones that they resemble.
    """
    timed, tours = timed_or_cut(scenario, tours)
    ordered = sorted(tours, key=lambda tour: (tour.vehicle, tour.stops[0]))
    known = zip(ordered, _identities(scenario, ordered, earlier), strict=True)
    found = _judged(scenario, timed, sorted(known, key=lambda route: route[1].number))
    if broken := true_faults(found.broken):
        raise InvalidPlanError(f"the solver's plan breaks a rule: {broken[0]}")
    return found.plan


def timed_or_cut(scenario: Scenario, tours: Sequence[Tour]) -> tuple[Scenario, Sequence[Tour]]:
    """Give the scenario in which the search's tours suit each other, and those tours.

    The starts of linked stops are found by trial. Should that fail where it worked for the search, a stop is
    left out.
    """
    while isinstance(timed := timed_together(scenario, tours), Untimed):
        tours = valid_without(scenario, tours, timed.stop)
    return timed, tours


def valid_without(scenario: Scenario, tours: Sequence[Tour], stop: int) -> Sequence[Tour]:
    """Leave a stop out on all days, with those that need it.

    A shorter route can be invalid, as when the direct leg is slower or a wait grows. It then loses more.
    """
    network = scenario.network
    is_locked = scenario.data.stop_rules["lock"] != UNLOCKED
    given = {tuple(tour.path) for tour in tours}
    leaving = [stop]
    kept = tours
    while leaving:
        copies = (copy for each in leaving for copy in network.index.alternatives.get(each, [each]))
        gone = with_dependants(network.index, copies)
        kept = [shorter for tour in kept if (shorter := tour.without(gone, network.first_stop)).stops]
        changed = (tour for tour in kept if tuple(tour.path) not in given)
        invalid = (tour for tour in changed if true_faults(judged_route(scenario, tour, 0).broken))
        leaving = [each for tour in invalid for each in tour.stops if not is_locked[each]][:1]
    return kept


def true_faults(broken: Sequence[BrokenRule]) -> list[BrokenRule]:
    """Pick what the solver's own plan must not break.

    A part may know of no vehicle that gives a stop its chance. The plan's warning then names that stop.
    """
    return [rule for rule in broken if rule.rule != _CHANCE]


def judged_route(
    scenario: Scenario, tour: Tour, position: int, identity: Identity | None = None
) -> JudgedRoute:
    """Schedule, price and check the route at this position of a plan.

    An invalid one gets its earliest times.
    """
    own, tour = with_true_legs(scenario, tour)
    index = own.network.index
    timed: Schedule | EarliestSchedule | None = own.schedule(tour)
    costs = own_costs(index, own.own_rules, tour, are_known_to_end=timed is not None)
    missed = [name for name, cost in costs.items() if cost == math.inf]
    if missed:
        own = own.without("own_rules")
        timed = own.schedule(tour)
    if timed is None and own.rules.on_time and (timed := own.without("on_time").schedule(tour)):
        missed.append(_CHANCE)
    timed = timed or EarliestSchedule(index, own.allowances, tour)
    route, running = priced_route(index, own.allowances, tour, Times.of(timed), identity)
    if own_cost := math.fsum(filter(math.isfinite, costs.values())):
        route = route.model_copy(update={"own_cost": own_cost})
    broken = route_rules(index, own.rules, own.allowances, route, position)
    return JudgedRoute(
        route, running + own_cost, [*broken, *(BrokenRule(rule=name, route=position) for name in missed)]
    )


def evaluation_in(scenario: Scenario, routes: Sequence[GivenRoute]) -> Evaluation:
    """Someone's own routes with their best schedule. `broken` counts routes as they were given."""
    locked = scenario.rules.locked
    check_routes(scenario.problem, routes, "routes", allow_unknown_stops=False)
    check_routes(scenario.problem, locked, "locked", allow_unknown_stops=False)
    given = map(partial(_with_its_tip, scenario), scenario.tours(routes), routes)
    used = [(number, tour) for number, tour in enumerate(given) if tour.stops]
    tours = [tour for _, tour in used]
    known = _identities(scenario, tours, [route for route in routes if route.stops])
    timed = timed_together(scenario, tours)
    found = _judged(
        scenario, scenario if isinstance(timed, Untimed) else timed, list(zip(tours, known, strict=True))
    )
    broken = [
        rule if rule.route is None else rule.model_copy(update={"route": used[rule.route][0]})
        for rule in found.broken
    ]
    return Evaluation(plan=found.plan, broken=broken)


def _with_its_tip(scenario: Scenario, tour: Tour, route: GivenRoute) -> Tour:
    """Keep the tip that a user has chosen for the way home, where the solver would choose one itself."""
    depots = scenario.network.index.depot_numbers
    last = [(depots[each.depot], each.after) for each in route.reloads if each.after == len(route.stops)]
    return tour._replace(reloads=(*tour.reloads, *last))


def timed_together(scenario: Scenario, tours: Sequence[Tour]) -> Scenario | Untimed:
    """Give the scenario in which each of these tours can be scheduled by itself, to suit all the others."""
    shortest = _with_least_longest(scenario, tours)
    timed = with_links_pinned(shortest, tours)
    return (
        with_links_pinned(scenario, tours)
        if isinstance(timed, Untimed) and shortest is not scenario
        else timed
    )


def _judged(scenario: Scenario, timed: Scenario, routes: Sequence[tuple[Tour, Identity]]) -> Evaluation:
    index = scenario.network.index
    tours = [tour for tour, _ in routes]
    judged = []
    for position, (tour, identity) in enumerate(routes):
        found = judged_route(timed, tour, position, identity)
        # Some schedules are found by trial, which can fail under a limit that a route only just keeps.
        is_missed = found.broken and timed.longest < scenario.longest
        judged.append(
            judged_route(timed.within(scenario.longest), tour, position, identity) if is_missed else found
        )
    if scenario.rules.max_violations and "violations" not in scenario.rules.objective and not index.links:
        judged = _with_spare_violations(timed, routes, judged)
    plan = _plan(scenario, tours, judged)
    broken = [*plan_rules(index, scenario.rules, plan), *(rule for each in judged for rule in each.broken)]
    return Evaluation(plan=plan, broken=broken)


def _with_spare_violations(
    scenario: Scenario, routes: Sequence[tuple[Tour, Identity]], judged: list[JudgedRoute]
) -> list[JudgedRoute]:
    """Under a limit each route misses as few windows as it can. What that leaves buys cheaper schedules."""
    spare = (scenario.rules.max_violations or 0) - sum(each.violations for each in judged)
    if spare <= 0:
        return judged
    unlimited = scenario.without("max_violations")
    cheapest = [judged_route(unlimited, tour, at, identity) for at, (tour, identity) in enumerate(routes)]
    chosen = list(judged)
    for at in sorted(range(len(routes)), key=lambda at: cheapest[at].cost - judged[at].cost):
        more = cheapest[at].violations - judged[at].violations
        if cheapest[at].cost < judged[at].cost - TOLERANCE and more <= spare and not cheapest[at].broken:
            chosen[at] = cheapest[at]
            spare -= more
    return chosen


def _plan(scenario: Scenario, tours: Sequence[Tour], judged: Sequence[JudgedRoute]) -> Plan:
    index = scenario.network.index
    routes = [each.route for each in judged]
    served = {stop for tour in tours for stop in tour.stops}
    left_out = index.left_out(scenario.network.stops.tolist(), served)
    unused = sorted(index.alternatives.keys() - served - set(left_out))
    running_cost = math.fsum(each.running_cost for each in judged)
    return Plan(
        summary=summary_of(routes, running_cost, [index.stop(place) for place in left_out]),
        routes=routes,
        unassigned=reasons_for(scenario, left_out),
        warnings=list(plan_warnings(scenario, routes)),
        time_origin=scenario.problem.time_origin,
        unused=[index.places[place].id for place in unused],
    )


def _identities(scenario: Scenario, tours: Sequence[Tour], earlier: Sequence[GivenRoute]) -> list[Identity]:
    places = scenario.network.index.places
    routes = [(scenario.problem.vehicles[t.vehicle], [places[stop].id for stop in t.stops]) for t in tours]
    return identities(routes, earlier, scenario.rules.locked)


def _with_least_longest(scenario: Scenario, tours: Sequence[Tour]) -> Scenario:
    """Under the level `longest`, no route takes a cheaper schedule that would make the longest day longer."""
    if "longest" not in scenario.rules.objective:
        return scenario
    durations = starmap(Scenario.least_duration, (with_true_legs(scenario, tour) for tour in tours))
    return scenario.within(max(filter(math.isfinite, durations), default=math.inf))
