"""Driving a workflow in this process. Kernels release the GIL, so threads stand in for worker slots."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from softroute.cores import usable_cores
from softroute.model.base import VERSION
from softroute.model.faults import InputError
from softroute.model.options import Options, check_routes
from softroute.model.plan import Plan
from softroute.model.problem import Problem
from softroute.model.runs import Checkpoint, Outcome, Progress, Report, Result, RunSpec
from softroute.roads.geography import geography_for
from softroute.routes.checking.locks import check_locks
from softroute.routes.rules.own import check_own_rules
from softroute.solution import Solution
from softroute.workflows.planner import Planner
from softroute.workflows.problem_cache import ProblemCache
from softroute.workflows.run_plans import RunPlans
from softroute.workflows.running import Task, do_run


class LocalJob:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        on_progress: Callable[[Progress], object],
        stop: threading.Event,
    ) -> None:
        if options.start_from and options.start_from.job_id:
            raise InputError(
                "start_from.job_id needs a server: give routes instead",
                "start_from.job_id",
                code="unsupported",
            )
        if options.start_from:
            check_routes(
                problem, options.start_from.routes or [], "start_from.routes", allow_unknown_stops=True
            )
        check_own_rules(problem, options)
        self._options = options.completed(len(problem.stops)).on_slots(usable_cores())
        self._cache = ProblemCache(problem, geography_for(problem))
        if options.locked:
            check_locks(self._cache.network, options)
        self._on_progress = on_progress
        self._stop = stop
        self._runs: dict[int, Report] = {}
        self._checkpoints: dict[int, Checkpoint | None] = {}
        self._plans = RunPlans(self._cache, self._options)
        self._best: tuple[tuple[float, ...], Plan] | None = None
        self._total = 0
        self._lock = threading.Lock()
        self._failed = False

    def solve(self) -> Solution:
        """Raises InterruptedError if it is stopped before there is any plan."""
        planner = Planner(lambda: self._cache, self._options, self._plans.__getitem__)
        with ThreadPoolExecutor(min(self._options.parallel or 1, usable_cores())) as slots:
            try:
                while isinstance(specs := planner.next, list):
                    numbers = range(self._total, self._total + len(specs))
                    self._total = numbers.stop
                    needed = {number for spec in specs for number in spec.checkpoints_needed}
                    self._checkpoints = {number: self._checkpoints[number] for number in needed}
                    list(slots.map(self._run, numbers, specs))
                    if self._stop.is_set():
                        return self._solution(None)
                    planner.learn([self._runs[number] for number in numbers])
            except BaseException:
                self._failed = True
                raise
        return self._solution(specs)

    def _stopped(self) -> bool:
        return self._failed or self._stop.is_set()

    def _run(self, number: int, spec: RunSpec) -> None:
        if self._stopped():
            return
        start = None if spec.parent is None else self._plans[spec.parent]
        checkpoints = (self._checkpoints.get(earlier) for earlier in spec.checkpoints_needed)
        task = Task(str(number), number, spec, start, list(filter(None, checkpoints)))
        report, plan, checkpoint, _ = do_run(
            self._cache, self._options, task, lambda p: self._offer(task, p), self._stopped
        )
        self._runs[number] = report
        self._checkpoints[number] = checkpoint
        if plan and spec.parent is not None and plan is start:
            self._plans.inherit(number, spec.parent)
        elif plan:
            self._plans.add(number, spec.rules, plan)
        if plan:
            self._offer(task, plan)

    def _offer(self, task: Task, plan: Plan) -> None:
        rank = (*plan.summary.rank(self._options.ranking), task.number)
        with self._lock:
            if task.spec.counts and (self._best is None or rank < self._best[0]):
                self._best = rank, plan
            best = self._best[1].summary if self._best else None
            self._on_progress(Progress(runs_done=len(self._runs), runs_total=self._total, best=best))

    def _solution(self, result: Result | None) -> Solution:
        if self._best is None:
            raise InterruptedError("stopped before there was a plan")
        plan = self._best[1]
        return Solution(
            **dict(plan) | {"warnings": [*plan.warnings, *(result.warnings if result else [])]},
            version=VERSION,
            problem=self._cache.problem,
            options=self._options,
            result=result,
            runs=[run for _, run in sorted(self._runs.items()) if isinstance(run, Outcome)],
            plans={run_id: self._plans[int(run_id)] for run_id in (result.run_ids if result else [])},
        )
