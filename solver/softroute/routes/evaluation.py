"""Writing routes up as a plan, whether the problem has one day or several."""

from collections.abc import Sequence

from softroute.model.options import GivenRoute, Proposal, check_routes, with_places_locked
from softroute.model.plan import Evaluation, Plan
from softroute.model.runs import Tour
from softroute.routes.checking.plans import checked_plan, evaluation_in
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Network
from softroute.routes.weeks.plans import WeekPlans


def plan_of(scenario: Scenario, tours: Sequence[Tour], earlier: Sequence[GivenRoute] = ()) -> Plan:
    """Write the solver's tours up as a plan. Raises InvalidPlanError if that breaks a rule."""
    if week := scenario.network.week:
        return WeekPlans(week, scenario).checked_plan(tours, earlier)
    return checked_plan(scenario, tours, earlier)


def evaluation(network: Network, proposal: Proposal) -> Evaluation:
    """Give someone's own routes their best schedule, and list the rules that they break."""
    rules = proposal.model_copy(update={"locked": with_places_locked(network.problem, proposal.locked)})
    if network.week:
        check_routes(network.given, rules.locked, "locked", allow_unknown_stops=False)
    return evaluation_under(Scenario(network, rules), proposal.routes)


def evaluation_under(scenario: Scenario, routes: Sequence[GivenRoute]) -> Evaluation:
    week = scenario.network.week
    return WeekPlans(week, scenario).evaluation(routes) if week else evaluation_in(scenario, routes)
