"""How each (Δ, W) did in one sweep, or across many."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from softroute.model.gaps import gaps_to_best
from softroute.model.options import Level
from softroute.model.runs import RunRecord
from softroute.model.times import plain_number

_COLOURS = "#14568c", "#8dbbe0", "#b5d3ec", "#d7e7f5", "#f1f6fb"

Delta = tuple[float, ...]


class JobRuns(NamedTuple):
    runs: Sequence[RunRecord]
    objective: Sequence[Level]


class HeatCell(NamedTuple):
    """One Δ with one W. Its figures are means over its `run_ids`, and its `shade` is 0 for the best."""

    run_ids: list[str]
    vehicles: float
    cost: float
    gap: float
    shade: int


@dataclass
class HeatMap:
    """The first plans of sweeps with soft or with hard `rules`, by Δ and then W. A notebook shows it."""

    rules: str
    cells: dict[Delta, dict[int, HeatCell]]

    @property
    def widths(self) -> list[int]:
        return sorted({width for row in self.cells.values() for width in row})

    @property
    def has_a_choice(self) -> bool:
        return sum(map(len, self.cells.values())) > 1

    def _repr_html_(self) -> str:
        head = "".join(f"<th>W = {width}</th>" for width in self.widths)
        rows = (
            f"<tr><th>{weights(delta)}</th>{''.join(_as_html(row.get(width)) for width in self.widths)}</tr>"
            for delta, row in self.cells.items()
        )
        caption = f"<caption>Vehicles · cost with {self.rules} windows. Darker is better.</caption>"
        return f"<table>{caption}<tr><th>Δ (δ1 to δ6)</th>{head}</tr>{''.join(rows)}</table>"


def heat_maps(jobs: Iterable[JobRuns]) -> list[HeatMap]:
    """Make a map for each kind of windows that these jobs swept. Cells rank by their mean gap to the best."""
    gaps: dict[str, dict[tuple[Delta, int], list[tuple[RunRecord, float]]]] = {}
    for runs, objective in jobs:
        for rules in dict.fromkeys(run.rules for run in runs):
            swept = [
                (run, run.summary.rank(objective))
                for run in runs
                if run.rules == rules and run.delta and run.summary
            ]
            by_rank = gaps_to_best(rank for _, rank in swept)
            for run, rank in swept:
                cells = gaps.setdefault(rules, defaultdict(list))
                cells[run.delta or (), run.width or 1].append((run, by_rank[rank]))
    return [_heat_map(rules, cells) for rules, cells in gaps.items()]


def weights(delta: Delta) -> str:
    """Write δ1 to δ6. δ0 is shown only where it is small enough to matter."""
    return (f"{delta[0]:g} | " if delta[0] < 1e6 else "") + " ".join(map(plain_number, delta[1:]))


def _heat_map(rules: str, found: dict[tuple[Delta, int], list[tuple[RunRecord, float]]]) -> HeatMap:
    mean_gaps = {cell: fmean(gap for _, gap in runs) for cell, runs in found.items()}
    places = {gap: place for place, gap in enumerate(sorted(set(mean_gaps.values())))}
    cells: dict[Delta, dict[int, HeatCell]] = {}
    for (delta, width), gap in mean_gaps.items():
        runs = [run for run, _ in found[delta, width]]
        summaries = [run.summary for run in runs if run.summary]
        cells.setdefault(delta, {})[width] = HeatCell(
            run_ids=[run.id for run in runs],
            vehicles=fmean(summary.vehicles for summary in summaries),
            cost=fmean(summary.cost for summary in summaries),
            gap=gap,
            shade=math.ceil(places[gap] * (len(_COLOURS) - 1) / len(places)),
        )
    return HeatMap(rules, cells)


def _as_html(cell: HeatCell | None) -> str:
    if cell is None:
        return "<td></td>"
    style = f"background: {_COLOURS[cell.shade]}; color: {'#000' if cell.shade else '#fff'}"
    return f'<td style="{style}">{plain_number(cell.vehicles)} · {cell.cost:,.1f}</td>'
