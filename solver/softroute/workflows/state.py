"""The state of one job's workflow: the runs so far, and the time that they took.

A workflow is a generator. It yields a round of runs, is sent their outcomes, and returns its result. It reads
no clock and keeps nothing else, so any process can replay it from the stored outcomes.
"""

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TypeVar

from softroute.model.base import TOLERANCE
from softroute.model.options import Level, Options, Rules
from softroute.model.plan import Plan
from softroute.model.runs import Goal, Outcome, Report, RunSpec, RunSummary, Tour
from softroute.routes.checking.reasons import priority_left_out, servable
from softroute.workflows.problem_cache import ProblemCache

T = TypeVar("T")
Rounds = Generator[list[RunSpec], list[Report], T]

LONGEST_SLICE = 4.0
"""Seconds. Other jobs get their turn between runs."""

DISPATCH_SECONDS = 0.01
"""Allowed for each run to be handed out and stored."""

_MOST_STOPS_UNDIVIDED = 2000
_MOST_STOPS_REDUCED_WHOLE = 5000
"""Bringing a stop in may need room from anywhere, so those phases are divided later than annealing."""
_MOST_STOPS_TRIED_ALONE = 500
_NOTABLE_OVERRUN = 0.2
_OVERHEAD_PER_STOP = 2e-5
"""Seconds to lay a problem out, or to write a plan up. It matters from thousands of stops on."""
_LOADING_PER_LEG = 1e-7
"""Seconds to load one leg of a stored matrix."""


class WorkflowState:
    """A job's runs and time so far. It does not hold on to the problem, so a slot can keep one for each job.

    `earlier` are runs that another version of the workflow asked for, or that were cut short.
    """

    def __init__(
        self,
        load_problem: Callable[[], ProblemCache],
        options: Options,
        plan_of: Callable[[int], Plan],
        earlier: Sequence[Report] = (),
    ) -> None:
        problem = load_problem().problem
        self._load_problem = load_problem
        self._is_soft: dict[str, bool] = {}
        self._earlier = [report for report in earlier if isinstance(report, Outcome)]
        self._restarts_at = len(earlier)
        self.next_number = len(earlier)
        self.options = options
        self.plan_of = plan_of
        self.rules = options.rules(problem)
        self.parallel = options.parallel or 1
        self.stop_count = sum(stop.visit_count for stop in problem.stops)
        """In a week it counts visits."""
        self.has_days = bool(problem.days)
        self.has_roads_in_parts = problem.travel.asks_for_roads
        self.outcomes = list(self._earlier)
        self.proofs = [report for report in earlier if report.spec.stage == "bound"]
        """The reports of the runs that worked on bounds."""
        self.skipped_cells = 0
        self.overhead = _OVERHEAD_PER_STOP * self.stop_count
        self.overrun = 0.0
        """Seconds that runs have been seen to take beyond their time, where plans are slow to write up."""
        legs = len(problem.places) ** 2 if problem.travel.matrices() else 0
        loading = 3 * self.overhead + _LOADING_PER_LEG * legs
        self.elapsed = loading + sum(outcome.spent + DISPATCH_SECONDS for outcome in earlier) / self.parallel
        out_of_time = any(outcome.was_cut_short for outcome in earlier)
        self.limit = self.elapsed if out_of_time else options.budget or math.inf

    @property
    def cache(self) -> ProblemCache:
        return self._load_problem()

    @property
    def counts_work(self) -> bool:
        return self.options.effort is not None

    def round(self, specs: Sequence[RunSpec]) -> Rounds[list[Outcome]]:
        """Have these runs on the whole problem done, and give the outcomes of those that make a plan."""
        reports = yield from self.reported(specs)
        outcomes = [report for report in reports if isinstance(report, Outcome)]
        self.outcomes += outcomes
        self.proofs += [report for report in reports if report.spec.stage == "bound"]
        self.elapsed += self.overhead / 2
        overrun = min(map(_overrun, outcomes), default=0.0)
        self.overrun = overrun if overrun > _NOTABLE_OVERRUN else self.overrun
        return outcomes

    def reported(self, specs: Sequence[RunSpec]) -> Rounds[list[Report]]:
        """Have any runs done. The time they take is what an idle platform would need."""
        rules = specs[0].rules
        shared = {
            "is_soft": self.is_soft(rules),
            "counts_work": self.counts_work,
            "counts": self.options.workflow != "soft_then_hard" or rules.soft is False,
        }
        reports = yield [
            spec.model_copy(
                update=shared | {"seed": self.seed_of(number), "restarts": 0 < number == self._restarts_at}
            )
            for number, spec in enumerate(specs, self.next_number)
        ]
        self.next_number += len(reports)
        seconds = [report.spent + DISPATCH_SECONDS for report in reports]
        self.elapsed += max(sum(seconds) / self.parallel, *seconds)
        return reports

    def is_divided(self, goal: Goal) -> bool:
        """Whether the phase with this goal is done in parts. The goal "repair" is that of the first plan.

        A limit on violations holds for the whole plan, which no part can see. A week's parts cannot change
        the days of the stops that they share, so they pay only on several slots, and only in annealing.
        """
        is_annealed = goal in ("violations", "cost")
        if self.has_days and not (is_annealed and self.parallel > 1 and not self.options.start_from):
            return False
        most_stops = _MOST_STOPS_UNDIVIDED if is_annealed or goal == "repair" else _MOST_STOPS_REDUCED_WHOLE
        is_large = self.stop_count > most_stops
        return self.has_roads_in_parts or (is_large and self.rules.max_violations is None)

    def earlier_under(self, rules: Rules) -> list[Outcome]:
        return [outcome for outcome in self._earlier if outcome.spec.rules == rules]

    def deadline(self, share: float, end: float) -> float:
        """Give the moment at which `share` of the time left until `end` will have passed."""
        return self.elapsed + share * max(end - self.elapsed, 0)

    def is_soft(self, rules: Rules) -> bool:
        """Whether any stop may start outside its windows."""
        key = rules.model_dump_json(include={"soft"})
        if key not in self._is_soft:
            self._is_soft[key] = self.cache.scenario(rules).is_soft
        return self._is_soft[key]

    def servable(self, rules: Rules) -> int:
        """How many stops are not proven impossible to serve."""
        return len(servable(self.cache.scenario(rules)))

    def fleet_bound(self, rules: Rules) -> int:
        """No plan under these rules serves all that it can with fewer vehicles."""
        is_large = self.stop_count > _MOST_STOPS_TRIED_ALONE
        all_served = is_large and any(
            o.spec.rules == rules and not o.summary.unassigned for o in self.outcomes
        )
        proven = (math.ceil(report.score[0]) for report in self.proofs_of(rules, "vehicles"))
        return max([self.cache.proven_min_vehicles(rules, all_served=all_served), *proven])

    def proofs_of(self, rules: Rules, goal: Level) -> list[Report]:
        return [report for report in self.proofs if report.spec.rules == rules and report.spec.goal == goal]

    def could_serve_more(self, rules: Rules, outcome: Outcome) -> bool:
        if not (missing := outcome.summary.unassigned_priority):
            return False
        scenario = self.cache.scenario(rules)
        everything = Tour(0, servable(scenario).tolist())
        return missing > priority_left_out(scenario, scenario.network.stops, [everything]) + TOLERANCE / 2

    def seed_of(self, number: int) -> int:
        return self.options.seed * 1_000_000 + number


def _overrun(outcome: Outcome) -> float:
    """A construction also overruns to lay the problem out, and to finish its first plan."""
    beyond = outcome.spent - (math.inf if outcome.spec.seconds is None else outcome.spec.seconds)
    return beyond / 2 if outcome.spec.stage == "construct" else beyond


def in_order(outcomes: Iterable[Outcome], objective: Sequence[Level]) -> list[Outcome]:
    """The best first. Ties go to the earlier run, so that nothing depends on which worker was faster."""
    return sorted(outcomes, key=lambda outcome: (outcome.summary.rank(objective), outcome.number))


def run_summary(outcome: Outcome) -> RunSummary:
    return RunSummary(run_id=outcome.id, summary=outcome.summary)
