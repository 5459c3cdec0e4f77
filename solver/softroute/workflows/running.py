"""Doing one run, in short steps, so that it can be stopped and can report on its way."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

from softroute.irci.construction import Construction
from softroute.irci.improvement import Improvement
from softroute.model.options import Options
from softroute.model.plan import Plan
from softroute.model.runs import Outcome, RunSpec
from softroute.routes.plans import checked_plan
from softroute.routes.scenario import Scenario, Tour
from softroute.search.phases import Annealing, FleetReduction, Trail, repaired
from softroute.workflows.bench import Bench

_LONGEST_STEP = 0.02
_STEPS_IN_A_RUN = 100
"""At the least, so that the temperature falls smoothly."""
_FIRST_OFFER = 0.3
_BETWEEN_OFFERS = 1.0
_WORK_PER_OFFER = 50
"""Offering plans takes at most one part in this many of the time."""


class Solver(Protocol):
    def step(self, seconds: float, progress: float) -> bool:
        """Work for about this long. False when there is nothing more to do."""

    def tours(self) -> list[Tour]:
        """The best plan so far."""

    def trail(self) -> Trail | None: ...


class Task(NamedTuple):
    """A run, with what earlier ones hand on: the plan of its `parent`, and the trail of its `resume`."""

    id: str
    number: int
    spec: RunSpec
    plan: Plan | None = None
    trail: Trail | None = None


class Finished(NamedTuple):
    outcome: Outcome
    plan: Plan
    trail: Trail | None


class _Clock:
    def __init__(self, stopped: Callable[[], bool]) -> None:
        self._began = time.perf_counter()
        self._stopped = stopped

    @property
    def spent(self) -> float:
        return time.perf_counter() - self._began

    def is_stopped(self) -> bool:
        spent = self.spent
        stopped = self._stopped()
        self._began = time.perf_counter() - spent
        return stopped


def do_run(
    bench: Bench, options: Options, task: Task, offer: Callable[[Plan], object], stopped: Callable[[], bool]
) -> Finished:
    """The plan is checked, and never worse than the parent's. `offer` is given better ones on the way.

    `stopped` is asked between steps. It may do other work first: that time is not the run's.
    """
    clock = _Clock(stopped)
    spec = task.spec
    scenario = bench.scenario(spec.rules)
    if options.start_from and spec.goal == "repair":
        tours = repaired(scenario, scenario.tours(options.start_from.routes or []), spec.seed)
        plan = checked_plan(scenario, tours)
        trail = None
        complete = True
    else:
        solver = _solver(scenario, task)
        plan, complete = _work(scenario, solver, task, clock, offer)
        trail = solver.trail()
    outcome = Outcome(
        id=task.id,
        number=task.number,
        spec=spec,
        summary=plan.summary,
        seconds=clock.spent,
        score=trail.score if trail else (),
        complete=complete,
    )
    return Finished(outcome, plan, trail)


def _solver(scenario: Scenario, task: Task) -> Solver:
    spec = task.spec
    if task.plan is None:
        return Construction(scenario, spec)
    tours = scenario.tours(task.plan.as_routes())
    violations = task.plan.summary.violations
    if spec.stage == "improve":
        return Improvement(scenario, tours, spec, task.trail)
    if spec.goal == "vehicles":
        return FleetReduction(scenario, tours, violations, spec.floor, task.trail, spec.seed)
    return Annealing(scenario, tours, violations, spec.goal == "violations", task.trail, spec.seed)


def _work(
    scenario: Scenario, solver: Solver, task: Task, clock: _Clock, offer: Callable[[Plan], object]
) -> tuple[Plan, bool]:
    """The best plan, and whether the solver came to an end of its own."""
    best = task.plan
    (first, last) = task.spec.progress
    seconds = math.inf if task.spec.seconds is None else task.spec.seconds
    step = min(seconds / _STEPS_IN_A_RUN, _LONGEST_STEP)
    next_offer = _BETWEEN_OFFERS if best else _FIRST_OFFER
    writing_up = 0.0
    progress = first
    if best is None and seconds == math.inf:
        # Construction only estimates prices, so a plan seen midway by chance could win.
        next_offer = math.inf
    while going := solver.step(step, progress):
        spent = clock.spent
        if spent + writing_up >= seconds or clock.is_stopped():
            break
        progress = first + (last - first) * spent / (seconds - writing_up)
        if spent >= next_offer:
            if (found := _better_plan(scenario, solver, best)) is not best:
                offer(best := found)
            writing_up = clock.spent - spent
            next_offer = spent + max(_BETWEEN_OFFERS, _WORK_PER_OFFER * writing_up)
    return _better_plan(scenario, solver, best), not going


def _better_plan(scenario: Scenario, solver: Solver, known: Plan | None) -> Plan:
    found = checked_plan(scenario, solver.tours())
    objective = scenario.rules.objective
    return found if known is None or found.summary.rank(objective) < known.summary.rank(objective) else known
