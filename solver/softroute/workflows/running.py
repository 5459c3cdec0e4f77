"""Doing one run, in short steps, so that it can be stopped and can report on its way."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from enum import Enum, auto
from typing import NamedTuple

from softroute.compiling import stopwatch
from softroute.irci.construction import Construction
from softroute.irci.improvement import RouteImprovement
from softroute.model.options import Options, Rules
from softroute.model.plan import Plan
from softroute.model.runs import Checkpoint, Outcome, PausedRun, Report, RunSpec, Share, Tour
from softroute.routes.checking.locks import with_locks
from softroute.routes.checking.plans import InvalidPlanError
from softroute.routes.scenario import Scenario
from softroute.routes.stopping import must_stop, stoppable_by
from softroute.search.phases.filling import repaired, with_all_that_fits
from softroute.search.searcher import within_fleet
from softroute.workflows.best_plan import BestPlan
from softroute.workflows.parts.share import ShareOfWork
from softroute.workflows.problem_cache import ProblemCache
from softroute.workflows.run_timer import RunTimer
from softroute.workflows.solvers import SECONDS_A_STEP, Solver, Standing, search_for, step_length

_FIRST_OFFER = 0.3
_BETWEEN_OFFERS = 1.0
_WORK_PER_OFFER = 50
"""Offering plans takes at most one part in this many of the time."""


class Task(NamedTuple):
    """A run, with what earlier ones hand on: the plan of its `parent`, and the checkpoints it needs."""

    id: str
    number: int
    spec: RunSpec
    plan: Plan | None = None
    checkpoints: Sequence[Checkpoint] = ()
    paused: PausedRun | None = None
    max_seconds: float = math.inf
    """What is left of the operator's limit, for a run with no time limit of its own."""

    @property
    def checkpoint(self) -> Checkpoint | None:
        """The checkpoint of the run that this one resumes."""
        return next(iter(self.checkpoints), None)

    @property
    def gathered_tours(self) -> list[Tour]:
        """The routes of all the runs on parts that this one starts from."""
        return [tour for checkpoint in self.checkpoints for tour in checkpoint.tours]


class RunOutput(NamedTuple):
    outcome: Report
    plan: Plan | None
    """A run on a share of the problem has none, and nor has one on a bound."""
    checkpoint: Checkpoint | None = None
    paused: PausedRun | None = None
    """For a construction that was stopped: what it takes to go on, in any process."""


def do_run(
    cache: ProblemCache,
    options: Options,
    task: Task,
    offer: Callable[[Plan], object],
    stopped: Callable[[], bool],
    must_pause: Callable[[], bool] = lambda: False,
) -> RunOutput:
    """Do one run. Its plan is checked, and never worse than the parent's or a valid `start_from`.

    `offer` is given better plans on the way. `must_pause` ends the run between two steps. `stopped` does too,
    and also cuts a long step short, which may leave stops out.
    """
    spec = task.spec
    work_done = (task.paused and task.paused.work) or 0.0
    timer = RunTimer(spec, task.paused, task.max_seconds)
    with stoppable_by(stopped), stopwatch.counting_work(work_done) if spec.counts_work else nullcontext():
        if spec.share:
            output = _do_share(cache, options, task, spec.share, timer, stopped)
        elif spec.stage == "bound":
            output = _do_bound(cache, task, timer, stopped)
        else:
            output = _do_whole(cache, options, task, timer, offer, lambda: stopped() or must_pause())
        if must_stop():
            return output._replace(outcome=output.outcome.model_copy(update={"complete": False}))
    return output


def _do_whole(
    cache: ProblemCache,
    options: Options,
    task: Task,
    timer: RunTimer,
    offer: Callable[[Plan], object],
    stopped: Callable[[], bool],
) -> RunOutput:
    scenario = cache.scenario(task.spec.rules)
    best = BestPlan(cache, options, task.spec.rules, task.plan)
    solver: Solver
    if task.spec.sources:
        solver = _Finished(task.gathered_tours)
    elif options.start_from and task.spec.goal == "repair":
        given = scenario.tours(options.start_from.routes or [])
        solver = _Finished(repaired(scenario, given, task.spec.seed))
        with suppress(InvalidPlanError):
            used = [tour for tour in given if tour.stops]
            if not scenario.data.times_vary or all(map(scenario.schedule, used)):
                best.consider(used)
    else:
        solver = _solver(scenario, options, task)
    ending = _run_steps(solver, best, task.spec, timer, offer, stopped)
    work_in_steps = timer.work
    tours = solver.tours()
    if options.algorithm == "irci" and ending is not _Ending.STOPPED:  # No search follows that would.
        tours = with_all_that_fits(scenario, tours, task.spec.seed)
    plan = best.consider(tours)
    checkpoint = solver.checkpoint()
    report = _report(task, timer, checkpoint, complete=ending is _Ending.COMPLETE)
    outcome = Outcome(**dict(report), summary=plan.summary)
    if ending is _Ending.STOPPED and isinstance(solver, Construction):
        return RunOutput(outcome, plan, paused=PausedRun(outcome.seconds, work_in_steps, solver.saved()))
    return RunOutput(outcome, plan, checkpoint)


def _do_share(
    cache: ProblemCache,
    options: Options,
    task: Task,
    share: Share,
    timer: RunTimer,
    stopped: Callable[[], bool],
) -> RunOutput:
    spec = task.spec
    if task.plan:
        tours = cache.scenario(spec.rules).tours(task.plan.as_routes())
    elif spec.sources:
        tours = task.gathered_tours
    else:
        tours = _first_routes(cache, options, spec.rules)
    worths = {stop: worth for checkpoint in task.checkpoints for stop, worth in checkpoint.worths.items()}
    work = ShareOfWork(cache, spec, share, tours, worths)
    if spec.seconds is None:
        checkpoint = work.do(math.inf, stopped)
    else:
        deadline = stopwatch.now() + spec.seconds - timer.spent
        checkpoint = work.do(deadline, lambda: stopped() or timer.is_at_limit())
    return RunOutput(_report(task, timer, checkpoint, complete=work.is_complete), None, checkpoint)


def _do_bound(cache: ProblemCache, task: Task, timer: RunTimer, stopped: Callable[[], bool]) -> RunOutput:
    from softroute.proof.column_generation import ColumnGeneration  # HiGHS takes memory that few jobs need.

    spec = task.spec
    assert task.plan, "a bound starts from the best plan so far"
    proof = ColumnGeneration(cache.scenario(spec.rules), spec, task.plan, task.checkpoint)
    for _ in proof.steps():
        if timer.spent >= (spec.seconds or 0) or stopped() or timer.is_at_limit():
            break
    checkpoint = proof.checkpoint()
    return RunOutput(_report(task, timer, checkpoint, complete=proof.is_complete), None, checkpoint)


def _report(task: Task, timer: RunTimer, checkpoint: Checkpoint | None, *, complete: bool) -> Report:
    return Report(
        id=task.id,
        number=task.number,
        spec=task.spec,
        seconds=timer.seconds,
        work=timer.work,
        score=checkpoint.score if checkpoint else (),
        complete=complete,
    )


def _first_routes(cache: ProblemCache, options: Options, rules: Rules) -> list[Tour]:
    """The locks. With roads in parts no run can repair the user's own routes whole, so those too."""
    given = options.start_from.routes if options.start_from and cache.network.engines else None
    if not (given or rules.locked):
        return []
    scenario = cache.scenario(rules)
    tours = [tour for tour in with_locks(scenario, scenario.tours(given or []), bare=False) if tour.stops]
    return within_fleet(scenario.data, tours, len(rules.locked), scenario.data.max_vehicles)


class _Ending(Enum):
    COMPLETE = auto()
    OUT_OF_TIME = auto()
    STOPPED = auto()


class _Finished:
    """Routes that only have to be written up."""

    def __init__(self, tours: list[Tour]) -> None:
        self._tours = tours

    def step(self, seconds: float, progress: float) -> bool:
        return False

    def tours(self) -> list[Tour]:
        return self._tours

    def checkpoint(self) -> None:
        return None


def _solver(scenario: Scenario, options: Options, task: Task) -> Solver:
    spec = task.spec
    if task.plan is None:
        return Construction(scenario, spec, task.paused.state if task.paused else None)
    tours = scenario.tours(task.plan.as_routes())
    if spec.stage == "improve":
        return RouteImprovement(scenario, tours, spec, task.checkpoint)
    summary = task.plan.summary
    earlier = options.start_from.routes if options.start_from and scenario.network.week else None
    standing = Standing(tours, summary.violations, summary.longest, scenario.tours(earlier or []))
    return search_for(scenario, spec, standing, task.checkpoint)


def _run_steps(
    solver: Solver,
    best: BestPlan,
    spec: RunSpec,
    timer: RunTimer,
    offer: Callable[[Plan], object],
    stopped: Callable[[], bool],
) -> _Ending:
    first, last = spec.progress
    seconds = math.inf if spec.seconds is None else spec.seconds
    step = step_length(seconds)
    next_offer = _BETWEEN_OFFERS if best.plan else _FIRST_OFFER
    if spec.stage == "construct" and spec.repeats:
        # Construction only estimates prices, so a plan that is seen midway by chance must not win.
        next_offer = math.inf
    writing_up = 0.0
    progress = first
    while solver.step(step, progress):
        stopwatch.charge(SECONDS_A_STEP)
        spent = timer.spent
        if spent + writing_up >= seconds or timer.is_at_limit():
            return _Ending.OUT_OF_TIME
        if stopped():
            return _Ending.STOPPED
        progress = first + (last - first) * spent / (seconds - writing_up)
        if spent >= next_offer:
            known = best.plan
            if (found := best.consider(solver.tours())) is not known:
                offer(found)
            writing_up = timer.spent - spent
            next_offer = spent + max(_BETWEEN_OFFERS, _WORK_PER_OFFER * writing_up)
    return _Ending.COMPLETE
