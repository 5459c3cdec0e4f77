"""What one slot does when it is woken: claim work and do it, until there is none."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial

from pydantic import TypeAdapter

from softroute.model.plan import Plan
from softroute.search.phases import Trail
from softroute.workflows.bench import Bench
from softroute.workflows.course import LONGEST_SLICE
from softroute.workflows.planner import Planner
from softroute.workflows.running import Task, do_run
from softroute_store.errors import UnavailableError
from softroute_store.queue import Claim, LeasedRun
from softroute_store.store import Store
from softroute_worker.broker import Broker

_TURN = 1.0
"""Seconds that a slot stays with one job, which lets a small job finish in one go."""
_MOST_HELD = 3
_PROBLEMS_KEPT = 4
_JOBS_KEPT = 16
_TRAILS = TypeAdapter(Trail)

_log = logging.getLogger("softroute.worker")

Report = Callable[[], bool]
"""Stores what came of a claim. It can be tried again."""


class Work:
    def __init__(self, name: str, store: Store, broker: Broker) -> None:
        self.name = name
        self._store = store
        self._broker = broker
        self.stopping = threading.Event()
        self.held: list[tuple[Claim, threading.Event]] = []
        """The claim in hand, after those that are giving way. The pulse sets the event of a lost one."""
        self._bench = lru_cache(_PROBLEMS_KEPT)(
            lambda instance_id: Bench(store.instances.problem(instance_id))
        )
        self._brief = lru_cache(_JOBS_KEPT)(store.queue.brief)
        self._planner = lru_cache(_PROBLEMS_KEPT)(self._new_planner)

    def drain(self) -> None:
        while self._take_turn():
            pass

    def _take_turn(self) -> bool:
        """With the job that has waited longest. False if there is no work."""
        busy_with = [claim.job_id for claim, _ in self.held]
        ends = time.monotonic() + _TURN
        job_id = None
        with suppress(UnavailableError):  # The pulse logs the outage, and wakes a slot after it.
            while not self.stopping.is_set() and (job_id is None or time.monotonic() < ends):
                if (claim := self._store.queue.claim(self.name, job_id, except_for=busy_with)) is None:
                    break
                job_id = claim.job_id
                self._do(claim)
        return job_id is not None

    def _do(self, claim: Claim) -> None:
        about = f"job={claim.job_id}" + (f" run={claim.run.id}" if claim.run else "")
        self.held.append((claim, lost := threading.Event()))
        try:
            report = self._solve(claim, claim.run, lost) if claim.run else self._plan(claim)
        except UnavailableError:
            self._planner.cache_clear()
            report = partial(self._store.queue.hand_back, claim)
        except Exception as error:
            _log.exception("%s failed", about)
            report = partial(self._store.queue.fail, claim, f"{type(error).__name__}: {error}")
        try:
            if not self._deliver(report, about):
                _log.info("%s dropped: the job has ended, or the work has gone to another slot", about)
        finally:
            self.held.pop()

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
        store = self._store
        (instance_id, options) = self._brief(claim.job_id)
        gives_way_at = time.monotonic() + LONGEST_SLICE + _TURN

        def offer(plan: Plan) -> None:
            with suppress(UnavailableError):
                store.queue.offer(claim, plan, plan.summary.rank(options.ranking))

        def stopped() -> bool:
            nonlocal gives_way_at
            # A cell of the sweep cannot be cut into slices, so a long one pauses for other jobs instead.
            if time.monotonic() >= gives_way_at and len(self.held) < _MOST_HELD:
                self._take_turn()
                gives_way_at = time.monotonic() + _TURN
            return lost.is_set() or self.stopping.is_set()

        outcome, plan, trail = do_run(
            self._bench(instance_id), options, self._task(claim.job_id, run), offer, stopped
        )
        if self.stopping.is_set() and not outcome.complete:
            offer(plan)
            return partial(store.queue.hand_back, claim)
        level = logging.INFO if outcome.seconds >= _TURN else logging.DEBUG
        _log.log(level, "job=%s run=%s %s took %.2f s", claim.job_id, run.id, run.spec.stage, outcome.seconds)
        rank = plan.summary.rank(options.ranking)
        return partial(
            store.queue.finish, claim, outcome, plan, rank, _TRAILS.dump_json(trail) if trail else None
        )

    def _task(self, job_id: str, run: LeasedRun) -> Task:
        runs = self._store.runs
        spec = run.spec
        plan = None if spec.parent is None else runs.plan_numbered(job_id, spec.parent)
        trail = None if spec.resume is None else runs.trail_json(job_id, spec.resume)
        return Task(*run, plan, _TRAILS.validate_json(trail) if trail else None)

    def _plan(self, claim: Claim) -> Report:
        planner = self._planner(claim.job_id)
        queue = self._store.queue
        planner.learn(self._store.runs.outcomes(claim.job_id, planner.seen))
        if not isinstance(specs := planner.next, list):
            _log.info("job=%s succeeded with run=%s of %d", claim.job_id, specs.run_ids[-1], planner.seen)
            return partial(queue.conclude, claim, specs)
        helpers = min(len(specs), self._brief(claim.job_id).options.parallel or 1) - 1

        def report() -> bool:
            if added := queue.add_round(claim, specs):
                self._broker.wake(helpers)
            return added

        return report

    def _new_planner(self, job_id: str) -> Planner:
        instance_id, options = self._brief(job_id)
        return Planner(self._bench(instance_id), options, partial(self._store.runs.plan_numbered, job_id))
