"""Whether one setting beats another, over instances and seeds."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple, Self

from pydantic import Field

from softroute.model.options import Rules
from softroute.model.plan import Output, Summary, rank_of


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


class SettingRow(Output):
    """Wins, ties and losses count instances against the first setting. Under other rules there are none."""

    name: str
    jobs_done: int
    mean: MeanSummary | None
    wins: int | None = None
    ties: int | None = None
    losses: int | None = None
    p_value: float | None = Field(default=None, description="Of the two-sided sign test, without the ties.")


class InstanceMeans(Output):
    """For each setting, the mean over its seeds."""

    id: str
    name: str | None
    means: list[MeanSummary | None]


def compare_settings(
    names: Sequence[str], trials: Iterable[Trial]
) -> tuple[list[SettingRow], list[InstanceMeans], list[str]]:
    """Also gives notes on the settings that cannot be compared."""
    by_instance: dict[tuple[str, str | None], list[list[Trial]]] = defaultdict(lambda: [[] for _ in names])
    for trial in trials:
        by_instance[trial.instance_id, trial.instance_name][trial.setting].append(trial)
    rows = []
    notes = []
    for number, name in enumerate(names):
        own = [trial for settings in by_instance.values() for trial in settings[number]]
        pairs = [
            (settings[number], settings[0])
            for settings in by_instance.values()
            if settings[number] and settings[0]
        ]
        differences = dict.fromkeys(
            rule for ours, first in pairs for rule in ours[0].rules.differences(first[0].rules)
        )
        if differences:
            rules = " and ".join(differences)
            notes.append(f'"{name}" is not compared with "{names[0]}": their rules differ in {rules}.')
        row = SettingRow(name=name, jobs_done=len(own), mean=MeanSummary.of(own))
        rows.append(row if differences else row.model_copy(update=_score(pairs)))
    instances = [
        InstanceMeans(id=instance_id, name=name, means=[*map(MeanSummary.of, settings)])
        for (instance_id, name), settings in by_instance.items()
    ]
    return rows, instances, notes


def sign_test(wins: int, losses: int) -> float:
    """The chance of a split at least so uneven, if each instance were the toss of a coin."""
    tosses = wins + losses
    tail = sum(math.comb(tosses, heads) for heads in range(min(wins, losses) + 1))
    return min(2 * tail / (1 << tosses), 1.0)


def _score(pairs: Sequence[tuple[list[Trial], list[Trial]]]) -> dict[str, float]:
    ranks = [[rank_of(MeanSummary.of(side), side[0].rules.objective) for side in pair] for pair in pairs]
    wins = sum(1 for ours, first in ranks if ours < first)
    losses = sum(1 for ours, first in ranks if ours > first)
    return {
        "wins": wins,
        "ties": len(pairs) - wins - losses,
        "losses": losses,
        "p_value": sign_test(wins, losses),
    }
