"""What a slot keeps between runs, so that it does not load a problem or replay a job each time."""

from functools import partial

from cachetools import LRUCache

from softroute.model.faults import InputError
from softroute.model.own_rules import with_hashes
from softroute.roads.geography import NOWHERE, Geography
from softroute.workflows.planner import Planner
from softroute.workflows.problem_cache import ProblemCache
from softroute_store.queue import JobConfig
from softroute_store.store import Store

_PROBLEM_BYTES = 300 * 2**20
_FEWEST_JOBS_TO_TIDY = 16


class Problems:
    """The last ones used, within a budget of memory. One that is larger than that is kept alone."""

    def __init__(self, store: Store, geography: Geography = NOWHERE) -> None:
        self._store = store
        self._geography = geography
        self._kept = LRUCache[str, ProblemCache](
            _PROBLEM_BYTES, getsizeof=lambda cache: min(cache.bytes_needed, _PROBLEM_BYTES)
        )

    def get(self, instance_id: str) -> ProblemCache:
        if instance_id not in self._kept:
            self._kept[instance_id] = ProblemCache(
                self._store.instances.problem(instance_id), self._geography
            )
        return self._kept[instance_id]


class Jobs:
    """The options and the planner of every unfinished job that this slot has worked on."""

    def __init__(self, store: Store, problems: Problems) -> None:
        self._store = store
        self._problems = problems
        self._configs: dict[str, JobConfig] = {}
        self._planners: dict[str, Planner] = {}
        self._tidy_at = _FEWEST_JOBS_TO_TIDY

    def config(self, job_id: str) -> JobConfig:
        if job_id not in self._configs:
            self._forget_ended()
            config = self._store.queue.job_config(job_id)
            if with_hashes(config.options) != config.options:
                raise InputError(
                    "own_rules: a worker has another source for them than the job was given", "own_rules"
                )
            self._configs[job_id] = config
        return self._configs[job_id]

    def planner(self, job_id: str) -> Planner:
        if job_id not in self._planners:
            instance_id, options = self.config(job_id)
            load_problem = partial(self._problems.get, instance_id)
            self._planners[job_id] = Planner(
                load_problem, options, partial(self._store.runs.plan_numbered, job_id)
            )
        return self._planners[job_id]

    def forget(self, job_id: str) -> None:
        self._configs.pop(job_id, None)
        self._planners.pop(job_id, None)

    def _forget_ended(self) -> None:
        """Drop the jobs that another slot has ended. It looks each time that their number has doubled."""
        if len(self._configs) >= self._tidy_at:
            for job_id in self._configs.keys() - self._store.jobs.unfinished_among(self._configs):
                self.forget(job_id)
            self._tidy_at = max(2 * len(self._configs), _FEWEST_JOBS_TO_TIDY)
