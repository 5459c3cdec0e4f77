"""Whether one setting beats another, over instances and seeds. SciPy is loaded by the first test."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

from softroute.model.plan import Rank, rank_of
from softroute.model.studies import Difference, InstanceMeans, MeanSummary, SettingRow, Trial

_MOST_PERMUTATIONS = 20_000
"""Up to eight seeds a side, that is all of them. Beyond, so many are drawn."""


def compare_settings(
    names: Sequence[str], trials: Iterable[Trial]
) -> tuple[list[SettingRow], list[InstanceMeans], list[str]]:
    """Compare each setting with the first, and give notes on those that cannot be compared."""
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
        score = _score(pairs) | (_evidence(pairs) if number and pairs else {})
        rows.append(row if differences else row.model_copy(update=score))
    instances = [
        InstanceMeans(id=instance_id, name=name, means=[*map(MeanSummary.of, settings)])
        for (instance_id, name), settings in by_instance.items()
    ]
    return rows, instances, notes


def _score(pairs: Sequence[tuple[list[Trial], list[Trial]]]) -> dict[str, object]:
    ranks = [[rank_of(MeanSummary.of(side), side[0].rules.objective) for side in pair] for pair in pairs]
    wins = sum(1 for ours, first in ranks if ours < first)
    losses = sum(1 for ours, first in ranks if ours > first)
    return {
        "wins": wins,
        "ties": len(pairs) - wins - losses,
        "losses": losses,
        "p_value": sign_test(wins, losses),
    }


def _evidence(pairs: Sequence[tuple[list[Trial], list[Trial]]]) -> dict[str, object]:
    """Over the instances if there are several, and else over the seeds of the one."""

    def figures(side: list[Trial], name: str) -> list[float]:
        return [getattr(trial.summary, name) or 0 for trial in side]

    def difference(name: str) -> Difference:
        sides = [[figures(side, name) for side in pair] for pair in pairs]
        gaps = [fmean(ours) - fmean(first) for ours, first in sides]
        low, high = (interval_of_pairs(gaps) if len(pairs) > 1 else interval_of_means(*sides[0])) or (
            None,
            None,
        )
        return Difference(mean=fmean(gaps), low=low, high=high)

    found: dict[str, object] = {"differences": {name: difference(name) for name in MeanSummary.model_fields}}
    if len(pairs) == 1:
        found["seed_p_value"] = rank_test(
            *([t.summary.rank(t.rules.objective) for t in side] for side in pairs[0])
        )
    return found


def sign_test(wins: int, losses: int) -> float:
    """The chance of a split at least so uneven, if each instance were the toss of a coin."""
    from scipy.stats import binomtest

    return float(binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0


def rank_test(ours: Sequence[Rank], first: Sequence[Rank]) -> float | None:
    """Apply Mann and Whitney's test to the plans' order by the objective.

    Two settings' seeds make no pairs. With ties its tables do not hold, so the seeds are permuted instead.
    """
    from scipy.stats import PermutationMethod, mannwhitneyu

    if min(len(ours), len(first)) < 2:
        return None
    order = {rank: place for place, rank in enumerate(sorted({*ours, *first}))}
    places = [[order[rank] for rank in side] for side in (ours, first)]
    has_ties = len(order) < len(ours) + len(first)
    method = PermutationMethod(_MOST_PERMUTATIONS, batch=1000, rng=0) if has_ties else "exact"
    return float(mannwhitneyu(*places, method=method).pvalue) if len(order) > 1 else 1.0


def interval_of_pairs(gaps: Sequence[float]) -> tuple[float, float]:
    """Student's, for the mean of paired differences."""
    from scipy.stats import ttest_1samp

    if _is_constant(gaps):
        return fmean(gaps), fmean(gaps)
    low, high = ttest_1samp(gaps, 0).confidence_interval()
    return float(low), float(high)


def interval_of_means(ours: Sequence[float], first: Sequence[float]) -> tuple[float, float] | None:
    """Welch's. Against a setting that always gives the same, that is Student's of the other."""
    from scipy.stats import ttest_ind

    if min(len(ours), len(first)) < 2:
        return None
    if _is_constant(first):
        return interval_of_pairs([value - first[0] for value in ours])
    if _is_constant(ours):
        return interval_of_pairs([ours[0] - value for value in first])
    low, high = ttest_ind(ours, first, equal_var=False).confidence_interval()
    return float(low), float(high)


def _is_constant(values: Sequence[float]) -> bool:
    return math.isclose(min(values), max(values), rel_tol=1e-9, abs_tol=1e-9)
