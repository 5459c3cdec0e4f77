"""From a job's options and its finished runs to the next runs, or the result."""

from collections.abc import Callable, Sequence

from softroute.model.options import Options
from softroute.model.plan import Plan
from softroute.model.runs import Outcome, Result, RunSpec
from softroute.workflows.bench import Bench
from softroute.workflows.course import Course, Rounds
from softroute.workflows.soft_then_hard import soft_then_hard
from softroute.workflows.solving import solve
from softroute.workflows.tradeoff import tradeoff

_WORKFLOWS: dict[str, Callable[[Course], Rounds[Result]]] = {
    "solve": solve,
    "soft_then_hard": soft_then_hard,
    "tradeoff": tradeoff,
}


class Planner:
    """`next` depends on the options and the outcomes alone. Keeping a planner only saves replaying them."""

    def __init__(self, bench: Bench, options: Options, plan_of: Callable[[int], Plan]) -> None:
        self._course = Course(bench, options, plan_of)
        self._rounds = _WORKFLOWS[options.workflow](self._course)
        self.next: list[RunSpec] | Result = next(self._rounds)

    @property
    def seen(self) -> int:
        """How many outcomes it has been given."""
        return len(self._course.outcomes)

    def learn(self, outcomes: Sequence[Outcome]) -> None:
        """Take in the runs that follow those seen: whole rounds, in order of number."""
        taken = 0
        while taken < len(outcomes) and isinstance(self.next, list):
            finished = list(outcomes[taken : taken + len(self.next)])
            taken += len(finished)
            try:
                self.next = self._rounds.send(finished)
            except StopIteration as end:
                self.next = end.value
