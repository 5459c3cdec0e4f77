"""Starting a day from a problem and its plan."""

from datetime import date
from typing import NamedTuple

from softroute.live.clock import DayClock
from softroute.live.day import Day, Orders
from softroute.live.driver_steps import first_revision
from softroute.model.live import Revision
from softroute.model.options import Rules
from softroute.model.plan import Plan
from softroute.model.problem import Problem


class DayStart(NamedTuple):
    blank: Day
    first: Revision


def blank_day(problem: Problem, rules: Rules, day: date, time_zone: str) -> Day:
    """Make the day as it is before the first entry of its log."""
    return Day(Orders(problem, rules), DayClock.of(problem, day, time_zone))


def day_start(problem: Problem, rules: Rules, plan: Plan | None, day: date, time_zone: str) -> DayStart:
    """Make a blank day, and the revision that puts the plan in force.

    If the clocks change during the day, its times are moved to real ones and the routes are timed again.
    """
    real = DayClock.of(problem, day, time_zone).in_real_time(problem)
    if plan and real is not problem:
        plan = _timed_again(real, rules, plan)
    blank = blank_day(real, rules, day, time_zone)
    return DayStart(blank, first_revision(blank, plan))


def _timed_again(problem: Problem, rules: Rules, plan: Plan) -> Plan:
    from softroute.routes.checking.plans import evaluation_in
    from softroute.routes.scenario import Scenario
    from softroute.routes.travel.network import Network

    timed = evaluation_in(Scenario(Network(problem, is_brief=True), rules), plan.as_routes()).plan
    return timed.model_copy(update={"unassigned": plan.unassigned})
