"""What one slot does when it is woken: claim work and do it, until there is none."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from typing import NamedTuple

from softroute.compiling.loading import NotCompiledError, without_compiling
from softroute.model.faults import InputError
from softroute.model.plan import Plan
from softroute.roads.errors import RoadsError
from softroute.workflows.running import Task, do_run
from softroute_service.broker import Broker
from softroute_service.settings import Settings
from softroute_store.errors import UnavailableError, UnreadableError
from softroute_store.queue import Claim, LeasedRun
from softroute_store.store import Store
from softroute_worker.caches import Jobs, Problems
from softroute_worker.compiler import BackgroundCompiler

_TURN = 1.0
"""Seconds that a slot stays with one job, which lets a small job finish in one go."""

_MOST_SET_ASIDE = 50

_SPEAK_PLAINLY = InputError, RoadsError, UnreadableError

_log = logging.getLogger("softroute.worker")

Report = Callable[[], bool]
"""Stores what came of a claim. It can be tried again."""


class Held(NamedTuple):
    claim: Claim
    lost: threading.Event
    """The heartbeat sets it when the lease has ended."""


class Executor:
    def __init__(self, name: str, store: Store, broker: Broker, settings: Settings) -> None:
        self.name = name
        self.stopping = threading.Event()
        self.held: Held | None = None
        self.set_aside: dict[str, tuple[Claim, NotCompiledError, BackgroundCompiler]] = {}
        """By token: the runs that wait for kernels. The slot keeps their leases, and does other work."""
        self._has_compiler_failed = False
        """The slot then compiles what it needs itself, and a job learns the cause."""
        self._store = store
        self._broker = broker
        self._max_time_limit = settings.max_time_limit
        self._problems = Problems(store, settings.geography)
        self._jobs = Jobs(store, self._problems)

    def drain(self) -> None:
        while self._take_turn():
            pass

    def _take_turn(self) -> bool:
        """Work for a while on the job whose turn it is. False if there is no work."""
        ends = time.monotonic() + _TURN
        job_id = None
        with suppress(UnavailableError):  # The heartbeat logs the outage, and wakes a slot after it.
            while not self.stopping.is_set() and (job_id is None or time.monotonic() < ends):
                if (claim := self._store.queue.claim(self.name, job_id)) is None:
                    break
                job_id = claim.job_id
                self._do(claim)
        return job_id is not None

    def _do(self, claim: Claim) -> None:
        about = f"job={claim.job_id}" + (f" run={claim.run.id}" if claim.run else "")
        self.held = held = Held(claim, threading.Event())
        try:
            report = self._solve(claim, claim.run, held.lost) if claim.run else self._plan(claim)
        except NotCompiledError as missing:
            _log.info("%s waits for kernels to be compiled", about)
            report = partial(self._set_aside, claim, missing)
        except UnavailableError:
            self._jobs.forget(claim.job_id)
            report = partial(self._store.queue.hand_back, claim)
        except Exception as error:
            _log.exception("%s failed", about)
            cause = str(error) if isinstance(error, _SPEAK_PLAINLY) else f"{type(error).__name__}: {error}"
            report = partial(self._store.queue.fail, claim, cause)
        try:
            if not self._deliver(report, about):
                _log.info("%s dropped: the job has ended, or the work has gone to another slot", about)
        finally:
            self.held = None

    def _set_aside(self, claim: Claim, missing: NotCompiledError) -> bool:
        if is_held := self._store.queue.note_compiling(claim):
            self.set_aside[claim.token] = claim, missing, BackgroundCompiler(missing.names)
        return is_held

    def tend_set_aside(self) -> None:
        """Keep the leases of the runs that wait for kernels, and hand back those that need wait no longer."""
        for token, (claim, missing, compiler) in list(self.set_aside.items()):
            if compiler.has_ended:
                self._has_compiler_failed |= not missing.is_resolved
            elif not missing.is_resolved:
                compiler.start()
            is_over = compiler.has_ended or (missing.is_resolved and not compiler.is_running)
            if is_over or self.stopping.is_set():
                compiler.stop()
                self._store.queue.hand_back(claim)
                self._broker.wake()
            elif self._store.queue.beat(claim):
                continue
            compiler.stop()
            del self.set_aside[token]

    def _deliver(self, report: Report, about: str) -> bool:
        """Finished work waits for a database that is down or full."""
        while True:
            try:
                return report()
            except UnavailableError as error:
                _log.warning("%s cannot be stored yet: %s", about, error)
                if self.stopping.wait(1):
                    raise

    def _solve(self, claim: Claim, run: LeasedRun, lost: threading.Event) -> Report:
        queue = self._store.queue
        instance_id, options = self._jobs.config(claim.job_id)
        problem = self._problems.get(instance_id)
        # Other runs are short. A cell of the sweep takes as long as it takes, so it pauses for other jobs.
        others_wait = self._watch_queue(claim.job_id) if run.spec.stage == "construct" else lambda: False

        def offer(plan: Plan) -> None:
            with suppress(UnavailableError):
                queue.offer(claim, plan, plan.summary.rank(options.ranking))

        def stopped() -> bool:
            return lost.is_set() or self.stopping.is_set()

        task = self._task(claim, run)
        may_wait = len(self.set_aside) < _MOST_SET_ASIDE and not self._has_compiler_failed
        with without_compiling() if may_wait else nullcontext():
            outcome, plan, checkpoint, paused = do_run(problem, options, task, offer, stopped, others_wait)
        if paused or (self.stopping.is_set() and not outcome.complete):
            if plan and not run.spec.repeats:
                offer(plan)
            return partial(queue.hand_back, claim, paused)
        level = logging.INFO if outcome.seconds >= _TURN else logging.DEBUG
        _log.log(level, "job=%s run=%s %s took %.2f s", claim.job_id, run.id, run.spec.stage, outcome.seconds)
        rank = plan.summary.rank(options.ranking) if plan else ()
        return partial(queue.finish, claim, outcome, plan, rank, checkpoint)

    def _watch_queue(self, job_id: str) -> Callable[[], bool]:
        """A function that says whether another job waits for a slot. It looks once in each turn."""
        looked = time.monotonic()

        def others_wait() -> bool:
            nonlocal looked
            if time.monotonic() >= looked + _TURN:
                looked = time.monotonic()
                with suppress(UnavailableError):
                    return self._store.queue.has_ready_job(other_than=job_id)
            return False

        return others_wait

    def _task(self, claim: Claim, run: LeasedRun) -> Task:
        runs = self._store.runs
        spec = run.spec
        options = self._jobs.config(claim.job_id).options
        # With an effort, `parallel` may be more than there are slots.
        parallel = 1 if options.effort else options.parallel or 1
        return Task(
            id=run.id,
            number=run.number,
            spec=spec,
            plan=None if spec.parent is None else runs.plan_numbered(claim.job_id, spec.parent),
            checkpoints=runs.checkpoints(claim.job_id, spec.checkpoints_needed),
            paused=run.paused,
            max_seconds=self._max_time_limit - claim.job_seconds / parallel,
        )

    def _plan(self, claim: Claim) -> Report:
        queue = self._store.queue
        planner = self._jobs.planner(claim.job_id)
        planner.learn(self._store.runs.outcomes(claim.job_id, planner.next_number))
        if not isinstance(specs := planner.next, list):
            _log.info(
                "job=%s succeeded with run=%s of %d", claim.job_id, specs.run_ids[-1], planner.next_number
            )
            self._jobs.forget(claim.job_id)
            return partial(queue.conclude, claim, specs)
        further_slots = min(len(specs), self._jobs.config(claim.job_id).options.parallel or 1) - 1

        def report() -> bool:
            if added := queue.add_round(claim, specs):
                self._broker.wake(further_slots)
            return added

        return report
