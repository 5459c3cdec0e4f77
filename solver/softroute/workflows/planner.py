"""From a job's options and its finished runs to the next runs, or the result."""

from collections.abc import Callable, Sequence
from functools import partial

from softroute.model.options import Options
from softroute.model.plan import Plan
from softroute.model.risk import Sampling
from softroute.model.runs import Report, Result, RunSpec, SoftThenHard
from softroute.routes.simulation.results import affordable_samples, simulation_of
from softroute.workflows.problem_cache import ProblemCache
from softroute.workflows.proving import leave_time_for_bounds, with_bounds
from softroute.workflows.soft_then_hard import soft_then_hard
from softroute.workflows.solving import solve
from softroute.workflows.state import Rounds, WorkflowState
from softroute.workflows.tradeoff import tradeoff

_WORKFLOWS: dict[str, Callable[[WorkflowState], Rounds[Result]]] = {
    "solve": solve,
    "soft_then_hard": soft_then_hard,
    "tradeoff": tradeoff,
}


class Planner:
    """`next` depends on the options and the outcomes alone. Keeping a planner only saves replaying them.

    The stored runs may not be those that the workflow asks for: another version began the job, or it ran out
    of time. The workflow then restarts from the best of them, with the time that is left.
    """

    next: list[RunSpec] | Result

    def __init__(
        self, load_problem: Callable[[], ProblemCache], options: Options, plan_of: Callable[[int], Plan]
    ) -> None:
        self._new_state = partial(WorkflowState, load_problem, options, plan_of)
        self._workflow = _WORKFLOWS[options.workflow]
        self._history: list[Report] = []
        self._start_after(0)

    @property
    def next_number(self) -> int:
        """The number of the first run whose outcome it has not been given."""
        return self._history[-1].number + 1 if self._history else 0

    def learn(self, outcomes: Sequence[Report]) -> None:
        """Take in the runs from `next_number` on: whole rounds, in order of number."""
        restarts = [at for at, outcome in enumerate(outcomes, len(self._history)) if outcome.spec.restarts]
        self._history += outcomes
        if restarts:
            self._start_after(restarts[-1])
        while self._replayed < len(self._history):
            if not self._replay_round():
                self._start_after(len(self._history))

    def _start_after(self, count: int) -> None:
        self._rounds = self._whole_job(self._new_state(self._history[:count]))
        self._replayed = count
        self._advance(None)

    def _whole_job(self, state: WorkflowState) -> Rounds[Result]:
        end = leave_time_for_bounds(state)
        result = yield from self._workflow(state)
        answer_id = result.hard.run_id if isinstance(result, SoftThenHard) else result.run_ids[0]
        answer = next(outcome for outcome in state.outcomes if outcome.id == answer_id)
        if state.options.bounds:
            result = yield from with_bounds(state, result, answer, end)
        if (variation := state.options.variation) is None:
            return result
        plan = state.plan_of(answer.number)
        sampling = Sampling(variation=variation, samples=affordable_samples(plan.routes))
        reliability = simulation_of(state.cache.problem, plan.routes, sampling).reliability
        return result.model_copy(update={"reliability": reliability})

    def _replay_round(self) -> bool:
        """False if the next stored runs are not the ones asked for."""
        if not isinstance(self.next, list):
            return False
        stored = self._history[self._replayed : self._replayed + len(self.next)]
        if [outcome.spec for outcome in stored] != self.next or any(o.was_cut_short for o in stored):
            return False
        self._replayed += len(stored)
        self._advance(stored)
        return True

    def _advance(self, outcomes: list[Report] | None) -> None:
        try:
            self.next = next(self._rounds) if outcomes is None else self._rounds.send(outcomes)
        except StopIteration as end:
            self.next = end.value
