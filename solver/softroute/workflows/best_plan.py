"""The best plan of one run, written up so that what it claims holds for the whole job."""

from collections.abc import Sequence

from softroute.compiling import stopwatch
from softroute.model.options import Options, Rules
from softroute.model.plan import Plan, Unassigned
from softroute.model.runs import Tour
from softroute.routes.evaluation import plan_of
from softroute.routes.part import reasons_for
from softroute.workflows.problem_cache import ProblemCache

_SECONDS_A_STOP = 2e-5
_ONLY_WHEN_HARD = " That is with hard windows: the job's soft terms may let it be served."


class BestPlan:
    """`rules` are the run's, which the soft workflows make stricter than the job's for some runs."""

    def __init__(self, cache: ProblemCache, options: Options, rules: Rules, plan: Plan | None) -> None:
        self.plan = plan
        self._cache = cache
        self._options = options
        self._scenario = cache.scenario(rules)

    def consider(self, tours: Sequence[Tour]) -> Plan:
        """Keep these routes if they are better. Gives the best plan, or raises InvalidPlanError."""
        start = self._options.start_from
        found = plan_of(self._scenario, tours, (start and start.routes) or ())
        stopwatch.charge(_SECONDS_A_STOP * sum(len(tour.stops) for tour in tours))
        objective = self._scenario.rules.objective
        if self.plan is None or found.summary.rank(objective) < self.plan.summary.rank(objective):
            self.plan = found.model_copy(update={"unassigned": self._for_the_job(found.unassigned)})
        return self.plan

    def _for_the_job(self, unassigned: list[Unassigned]) -> list[Unassigned]:
        """What hard windows prove does not hold for a job that also makes plans with soft ones.

        A frontier shows its plans as those of the job's terms, so it takes its reasons from them too.
        """
        rules = self._options.rules(self._cache.problem)
        if not unassigned or rules.soft == self._scenario.rules.soft:
            return unassigned
        stops = [self._cache.network.place_of(left.stop) for left in unassigned]
        under_soft_terms = reasons_for(self._cache.scenario(rules), stops)
        if self._options.workflow == "tradeoff":
            return under_soft_terms
        return [
            hard.model_copy(update={"proven": False, "detail": hard.detail + _ONLY_WHEN_HARD})
            if hard.proven and not soft.proven
            else hard
            for hard, soft in zip(unassigned, under_soft_terms, strict=True)
        ]
