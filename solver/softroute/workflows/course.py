"""The course of one job: the runs so far, and the time they took.

A workflow is a generator. It yields a round of runs, is sent their outcomes, and returns its result. It reads
no clock and keeps nothing else, so any process can replay it from the stored outcomes.
"""

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TypeVar

from softroute.model.options import Level, Options, Rules
from softroute.model.plan import Plan
from softroute.model.runs import Outcome, Point, RunSpec
from softroute.routes.reasons import servable
from softroute.workflows.bench import Bench

T = TypeVar("T")
Rounds = Generator[list[RunSpec], list[Outcome], T]

LONGEST_SLICE = 4.0
"""Seconds. Other jobs get their turn between runs."""

HANDOVER = 0.01
"""Seconds allowed for each run to be handed out and stored."""

_PAPERWORK_PER_STOP = 2e-5
"""Seconds to lay a problem out, or to write a plan up. It matters from thousands of stops on."""
_LOADING_PER_LEG = 2e-7
"""Seconds to load one leg of a stored matrix."""


class Course:
    def __init__(self, bench: Bench, options: Options, plan_of: Callable[[int], Plan]) -> None:
        self.bench = bench
        self.options = options
        self.plan_of = plan_of
        self.rules = options.rules(bench.problem)
        self.parallel = options.parallel or 1
        self.outcomes: list[Outcome] = []
        self.paperwork = _PAPERWORK_PER_STOP * len(bench.problem.stops)
        legs = len(bench.problem.places) ** 2 * bench.problem.travel.has_matrix
        self.elapsed = 3 * self.paperwork + _LOADING_PER_LEG * legs
        """It starts with what loading the problem and finding its bounds will take."""
        self.skipped_cells = 0
        self.limit = options.time_limit or math.inf

    def round(self, specs: Sequence[RunSpec]) -> Rounds[list[Outcome]]:
        """Have these runs done. The time they take is what an idle platform would need."""
        is_soft = self.bench.scenario(specs[0].rules).is_soft
        first = len(self.outcomes)
        counts = self.options.workflow != "soft_then_hard" or specs[0].rules.soft is False
        outcomes = yield [
            spec.model_copy(update={"is_soft": is_soft, "counts": counts, "seed": self._seed(number)})
            for number, spec in enumerate(specs, first)
        ]
        self.outcomes += outcomes
        seconds = [outcome.seconds + HANDOVER for outcome in outcomes]
        self.elapsed += max(sum(seconds) / self.parallel, *seconds) + self.paperwork / 2
        return outcomes

    def deadline(self, share: float, end: float) -> float:
        """When `share` of the time left until `end` will have passed."""
        return self.elapsed + share * max(end - self.elapsed, 0)

    def servable(self, rules: Rules) -> int:
        """How many stops are not proven impossible to serve."""
        return len(servable(self.bench.scenario(rules)))

    def could_serve_more(self, rules: Rules, outcome: Outcome) -> bool:
        left_out = outcome.summary.unassigned
        return left_out > 0 and len(self.bench.problem.stops) - left_out < self.servable(rules)

    def _seed(self, number: int) -> int:
        return self.options.seed * 1_000_000 + number


def in_order(outcomes: Iterable[Outcome], objective: Sequence[Level]) -> list[Outcome]:
    """The best first. Ties go to the earlier run, so that nothing depends on which worker was faster."""
    return sorted(outcomes, key=lambda outcome: (outcome.summary.rank(objective), outcome.number))


def point(outcome: Outcome) -> Point:
    return Point(run_id=outcome.id, summary=outcome.summary)
