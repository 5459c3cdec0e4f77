"""The plans of a job's runs in this process, in memory that does not grow by a whole plan with each run."""

import threading
from array import array
from typing import NamedTuple

from cachetools import LRUCache

from softroute.model.options import Options, Rules
from softroute.model.plan import Plan
from softroute.model.runs import Tour
from softroute.workflows.best_plan import BestPlan
from softroute.workflows.problem_cache import ProblemCache

_FURTHER_PLANS_KEPT = 4


class _Routes(NamedTuple):
    """All that it takes to write a plan up again."""

    rules: Rules
    tours: list[Tour]


class RunPlans:
    """Keeps every run's routes, and the latest plans whole. An older one is written up on demand."""

    def __init__(self, cache: ProblemCache, options: Options) -> None:
        self._cache = cache
        self._options = options
        self._makers: dict[int, int] = {}
        self._routes: dict[int, _Routes] = {}
        self._whole = LRUCache[int, Plan]((options.parallel or 1) + _FURTHER_PLANS_KEPT)
        self._lock = threading.Lock()

    def add(self, number: int, rules: Rules, plan: Plan) -> None:
        """Keep the plan that a run has made."""
        tours = self._cache.scenario(rules).tours(plan.as_routes())
        with self._lock:
            self._routes[number] = _Routes(rules, [t._replace(stops=array("I", t.stops)) for t in tours])
            self._whole[number] = plan

    def inherit(self, number: int, parent: int) -> None:
        """Note that a run found nothing better than its parent's plan."""
        self._makers[number] = self._makers.get(parent, parent)

    def __getitem__(self, number: int) -> Plan:
        maker = self._makers.get(number, number)
        with self._lock:
            if maker not in self._whole:
                rules, tours = self._routes[maker]
                listed = [tour._replace(stops=list(tour.stops)) for tour in tours]
                self._whole[maker] = BestPlan(self._cache, self._options, rules, None).consider(listed)
            return self._whole[maker]
