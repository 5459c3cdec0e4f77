"""The time and the work that one run has taken."""

from softroute.compiling import stopwatch
from softroute.model.runs import PausedRun, RunSpec


class RunTimer:
    """It starts with a run, or goes on from where that `paused`. `max_seconds` is the operator's limit."""

    def __init__(self, spec: RunSpec, paused: PausedRun | None, max_seconds: float) -> None:
        self._spec = spec
        self._max_seconds = max_seconds
        self._real_start = stopwatch.real_time() - (paused.seconds if paused else 0)
        self.met_limit = False

    @property
    def seconds(self) -> float:
        return stopwatch.real_time() - self._real_start

    @property
    def spent(self) -> float:
        """How much of its budget is used, which is in work or in seconds."""
        return stopwatch.now() if self._spec.counts_work else self.seconds

    @property
    def work(self) -> float | None:
        """The run's `work` as its report has it."""
        return self.spent if self._spec.counts_work and not self.met_limit else None

    def is_at_limit(self) -> bool:
        """Say whether the operator's limit ends the run now. A time limit of its own keeps it within that."""
        if self._spec.counts_work or self._spec.seconds is None:
            self.met_limit = self.seconds >= self._max_seconds
        return self.met_limit
