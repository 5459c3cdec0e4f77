"""From the routes of a week to its plan. Each day is scheduled and checked as a problem of its own."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from softroute.model.identities import Identity, identities
from softroute.model.options import GivenRoute, Rules, check_routes
from softroute.model.plan import BrokenRule, Evaluation, Notice, Plan, Route
from softroute.model.problem_index import ProblemIndex
from softroute.model.runs import Tour
from softroute.model.weeks.calendar import in_words
from softroute.model.weeks.one_day import problem_of_day, rules_of_day
from softroute.routes.checking.check import relation_rules
from softroute.routes.checking.links import link_rules
from softroute.routes.checking.plan_warnings import plan_warnings
from softroute.routes.checking.plans import (
    InvalidPlanError,
    JudgedRoute,
    judged_route,
    timed_or_cut,
    timed_together,
    true_faults,
)
from softroute.routes.checking.priced_route import summary_of
from softroute.routes.checking.reasons import why_unserved
from softroute.routes.links.needs import with_dependants
from softroute.routes.links.pinning import Untimed
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Network
from softroute.routes.weeks.checking import by_driver, driver_rules, week_costs, week_rules
from softroute.routes.weeks.nights import DayOfWork, Nights
from softroute.routes.weeks.unrolling import Week, driver_numbers

_HOURS = "min_rest", "max_total_duration"


class WeekPlans:
    """The writer of plans for a scenario whose problem is `week`, unrolled."""

    def __init__(self, week: Week, scenario: Scenario) -> None:
        self._week = week
        self._scenario = scenario
        self._problem = week.given
        self._index = ProblemIndex(week.given)
        self._rules = scenario.given_rules
        self._types = {vehicle.id: vehicle for vehicle in week.given.vehicles}

    def checked_plan(self, tours: Sequence[Tour], earlier: Sequence[GivenRoute]) -> Plan:
        """Write tours up as a plan, whose drivers have the numbers of the `earlier` ones that they resemble.

        The search only estimates whether a driver's routes leave enough rest, and how many windows are missed
        for it. Where that proves wrong, stops are left out until the plan holds. Raises InvalidPlanError if
        the tours break any other rule.
        """
        if self._week.links:
            _, tours = timed_or_cut(self._scenario, tours)
        routes = self._with_identities(tours, self._week.tours(earlier), earlier)
        estimated = (*_HOURS, "max_violations") if self._scenario.data.week.limits_hours else ()
        is_cut = False
        while broken := true_faults((found := self._judged(routes)).broken):
            if not is_cut and (others := [rule for rule in broken if rule.rule not in estimated]):
                raise InvalidPlanError(f"the solver's plan breaks a rule: {others[0]}")
            routes = self._without_a_stop(routes, found.plan, broken)
            is_cut = True
        return found.plan

    def evaluation(self, routes: Sequence[GivenRoute]) -> Evaluation:
        """Give someone's own routes their best schedule. `broken` counts routes as they were given."""
        check_routes(self._problem, routes, "routes", allow_unknown_stops=False)
        typed = [
            each.model_copy(update={"vehicle": each.vehicle or self._problem.vehicles[0].id})
            for each in routes
        ]
        numbers = driver_numbers(typed)
        drivers = {number: route for number, route in zip(numbers, typed, strict=True) if route.stops}
        stand_ins = [
            route.model_copy(update={"number": number, "stops": [str(number)]})
            for number, route in drivers.items()
        ]
        known = identities(
            [(self._types[each.vehicle or ""], each.stops) for each in stand_ins], stand_ins, []
        )
        names = dict(known)
        used = [at for at, route in enumerate(routes) if route.stops]
        found = self._judged(
            [
                typed[at].model_copy(
                    update={"number": numbers[at], "name": typed[at].name or names[numbers[at]]}
                )
                for at in used
            ]
        )
        broken = [
            rule if rule.route is None else rule.model_copy(update={"route": used[rule.route]})
            for rule in found.broken
        ]
        return Evaluation(plan=found.plan, broken=broken)

    def _with_identities(
        self, tours: Sequence[Tour], earlier_tours: Sequence[Tour], earlier: Sequence[GivenRoute]
    ) -> list[GivenRoute]:
        """Give the tours as routes with their drivers' numbers and names, in order of day and number."""
        week = self._week
        places = self._scenario.network.index.places

        def visits_of(some: Sequence[Tour]) -> dict[int, list[str]]:
            found: dict[int, list[str]] = defaultdict(list)
            for tour in some:
                found[tour.driver] += [places[stop].id for stop in tour.stops]
            return found

        ordered = sorted(tours, key=lambda tour: (tour.vehicle, tour.stops[0]))
        types = {tour.driver: self._problem.vehicles[week.vehicles[tour.vehicle].original] for tour in tours}
        names = dict(zip(driver_numbers(earlier), (route.name for route in earlier), strict=True))
        before = [
            GivenRoute.model_construct(stops=visits, number=number, name=names[number])
            for number, visits in visits_of(earlier_tours).items()
        ]
        now = visits_of(ordered)
        found = identities(
            [(types[driver], visits) for driver, visits in now.items()], before, self._scenario.rules.locked
        )
        known = dict(zip(now, found, strict=True))
        routes = [week.route_of(tour).model_copy(update=known[tour.driver]._asdict()) for tour in ordered]
        return sorted(routes, key=lambda route: (week.days.index(route.day or ""), route.number or 0))

    def _without_a_stop(
        self, routes: list[GivenRoute], plan: Plan, broken: list[BrokenRule]
    ) -> list[GivenRoute]:
        """Leave out the first stop that is not locked of each driver with a broken route, on all its days.

        If no route is broken but too many windows are missed, one stop goes from a driver who misses one.
        """
        locked = {stop for lock in self._rules.locked for stop in lock.stops}
        gone = set()
        for at_fault in (routes[rule.route] for rule in broken if rule.route is not None):
            own = [at_fault, *(route for route in routes if route.number == at_fault.number)]
            gone |= set([stop for route in own for stop in route.stops if stop not in locked][:1])
        if not gone and broken[0].rule == "max_violations":
            gone = set([stop for stop in _behind_violations(plan) if stop not in locked][:1])
        if not gone:
            raise InvalidPlanError(f"the locked routes break a rule: {broken[0]}")
        needing = with_dependants(self._index, (self._index.stop_numbers[stop] for stop in gone))
        gone = {self._index.places[place].id for place in needing}
        return [shorter for route in routes if (shorter := route.without(gone)).stops]

    def _judged(self, routes: Sequence[GivenRoute]) -> Evaluation:
        days = self._scenarios_by_day(routes)
        work = [
            DayOfWork(self._week.days.index(day), days[day], days[day].tours([route])[0])
            for route in routes
            if (day := route.day or "")
        ]
        if "longest" in self._rules.objective:
            durations = (each.scenario.least_duration(each.tour) for each in work)
            longest = max(filter(math.isfinite, durations), default=math.inf)
            limited = {id(scenario): scenario.within(longest) for scenario in days.values()}
            shortest = (each._replace(scenario=limited[id(each.scenario)]) for each in work)
            work = [
                own if own.scenario.schedule(own.tour) else free
                for own, free in zip(shortest, work, strict=True)
            ]
        judged = [_judged_route(each, at, routes[at]) for at, each in enumerate(work)]
        for positions in by_driver([each.route for each in judged]):
            self._mend_hours(sorted(positions, key=lambda at: work[at].day), work, routes, judged)
        plan = self._plan(judged, days)
        broken = [
            *week_rules(self._problem, self._rules, plan.routes),
            *relation_rules(self._index, [route.stops for route in routes]),
            *link_rules(self._problem, plan.routes),
            *(rule for each in judged for rule in each.broken),
        ]
        if (most := self._rules.max_violations) is not None and plan.summary.violations > most:
            broken.append(BrokenRule(rule="max_violations", by=plan.summary.violations - most))
        return Evaluation(plan=plan, broken=broken)

    def _scenarios_by_day(self, routes: Sequence[GivenRoute]) -> dict[str, Scenario]:
        stops = defaultdict(set)
        for route in routes:
            stops[route.day or ""].update(route.stops)
        unlocked = Rules(**self._rules.rule_fields | {"locked": []})
        starts = self._starts_of_linked(routes)
        scenarios = {}
        for day, own in stops.items():
            # A stop can be pinned only in a problem that has its link.
            links = (each.stops for each in self._problem.relations if each.is_link and own & {*each.stops})
            network = Network(problem_of_day(self._problem, day, own.union(*links)), is_brief=True)
            pins = {network.place_of(stop): starts[stop] - network.origin for stop in own & starts.keys()}
            scenarios[day] = Scenario(network, rules_of_day(unlocked, day)).pinned(pins)
        return scenarios

    def _starts_of_linked(self, routes: Sequence[GivenRoute]) -> dict[str, float]:
        """Give the times of day that suit the links of all days together, or none if none are found."""
        week = self._week
        if not week.links:
            return {}
        timed = timed_together(self._scenario, [tour for tour in week.tours(routes) if tour.stops])
        return {
            self._problem.stops[week.copy_at(place).original].id: start + self._scenario.network.origin
            for place, start in ({} if isinstance(timed, Untimed) else timed.pins).items()
        }

    def _mend_hours(
        self,
        positions: list[int],
        work: list[DayOfWork],
        routes: Sequence[GivenRoute],
        judged: list[JudgedRoute],
    ) -> None:
        """Put other schedules into `judged` for one driver, if only those keep the driver's limits."""
        vehicle = self._types[judged[positions[0]].route.vehicle]

        def breaks_hours(found: dict[int, JudgedRoute]) -> bool:
            broken = driver_rules(self._problem, vehicle, {at: each.route for at, each in found.items()})
            return any(rule.rule in _HOURS for rule in broken)

        if not breaks_hours({at: judged[at] for at in positions}):
            return
        if scenarios := Nights(self._problem, vehicle, [work[at] for at in positions]).scenarios():
            moved = {
                at: _judged_route(work[at]._replace(scenario=scenario), at, routes[at])
                for at, scenario in zip(positions, scenarios, strict=True)
            }
            if not (breaks_hours(moved) or any(moved[at].broken != judged[at].broken for at in positions)):
                for at in positions:
                    judged[at] = moved[at]

    def _plan(self, judged: Sequence[JudgedRoute], days: dict[str, Scenario]) -> Plan:
        index = self._index
        routes = [each.route for each in judged]
        served = {index.stop_numbers[visit.stop] for route in routes for visit in route.visits}
        left_out = index.left_out(index.stop_numbers.values(), served)
        unused = sorted(index.alternatives.keys() - served - set(left_out))
        running_cost = math.fsum(each.running_cost for each in judged)
        running_cost += week_costs(self._problem, self._rules, routes)
        copies = [self._week.places_of[place - index.first_stop][0] for place in left_out]
        return Plan(
            summary=summary_of(routes, running_cost, [index.stop(place) for place in left_out]),
            routes=routes,
            unassigned=why_unserved(self._scenario, copies),
            warnings=list(_warnings(routes, days)),
            unused=[index.places[place].id for place in unused],
        )


def _behind_violations(plan: Plan) -> list[str]:
    """List the stops that miss a window, and then the other stops of their drivers."""
    missed = [(route, visit) for route in plan.routes for visit in route.visits if visit.early or visit.late]
    drivers = {route.number for route, _ in missed}
    others = (visit for route in plan.routes if route.number in drivers for visit in route.visits)
    return [visit.stop for visit in (*(visit for _, visit in missed), *others)]


def _judged_route(work: DayOfWork, position: int, route: GivenRoute) -> JudgedRoute:
    found = judged_route(work.scenario, work.tour, position, Identity(route.number or 1, route.name))
    return found._replace(route=found.route.model_copy(update={"day": route.day}))


def _warnings(routes: Sequence[Route], days: dict[str, Scenario]) -> Iterator[Notice]:
    """List each day's warnings with its name, but only once those that every day has."""
    found = [
        (day, notice)
        for day, scenario in days.items()
        for notice in plan_warnings(
            scenario, [route.model_copy(update={"day": None}) for route in routes if route.day == day]
        )
    ]
    counts = Counter(notice for _, notice in found)
    yield from (notice for notice, count in counts.items() if count == len(days))
    for day, notice in found:
        if counts[notice] < len(days):
            yield notice.model_copy(update={"message": f"On {in_words(day)}: {notice.message}"})
