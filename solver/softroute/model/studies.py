"""What a study says of its settings."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple, Self

from pydantic import Field

from softroute.model.options import Rules
from softroute.model.plan import Output, Summary
from softroute.model.runs import Result


class Trial(NamedTuple):
    """A job of a study that has succeeded."""

    job_id: str
    instance_id: str
    instance_name: str | None
    setting: int
    seed: int
    seconds: float
    rules: Rules
    summary: Summary
    result: Result | None = None


class MeanSummary(Output):
    """The mean of each figure of some summaries."""

    vehicles: float
    violations: float
    on_time_share: float
    unassigned: float
    unassigned_priority: float
    distance: float
    duration: float
    penalty: float
    cost: float
    longest: float

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> Self | None:
        if not trials:
            return None
        return cls(
            **{
                name: fmean(getattr(trial.summary, name) or 0 for trial in trials)
                for name in cls.model_fields
            }
        )


class Difference(Output):
    """A figure's mean less the first setting's, with its 95% confidence interval if there is one."""

    mean: float
    low: float | None
    high: float | None


class SettingRow(Output):
    """Wins, ties and losses count instances against the first setting. Under other rules there are none."""

    name: str
    jobs_done: int
    mean: MeanSummary | None
    wins: int | None = None
    ties: int | None = None
    losses: int | None = None
    p_value: float | None = Field(default=None, description="Of the two-sided sign test, without the ties.")
    seed_p_value: float | None = Field(default=None, description="On one instance: of the test across seeds.")
    differences: dict[str, Difference] = Field(default_factory=dict, description="By figure.")


class InstanceMeans(Output):
    """One instance's figures under each setting, as the mean over the seeds."""

    id: str
    name: str | None
    means: list[MeanSummary | None]
