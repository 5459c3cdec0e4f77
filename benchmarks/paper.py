"""The tables of Figliozzi (2010) beside softroute's own results, as studies on a server with two slots.

A cell is vehicles / percent on time / distance.
"""

import argparse
import re
from collections import defaultdict
from statistics import mean
from typing import Any, NamedTuple

from benchmarks import data, report
from benchmarks.server import served
from softroute.model.studies import MeanSummary, SettingRow
from softroute_client import Client

METHODS: dict[str, dict[str, Any]] = {
    "short": {"algorithm": "irci", "sweep": {"preset": "short"}},
    "extended": {"algorithm": "irci", "sweep": {"preset": "extended"}},
    "hybrid": {"time_limit": 10},
}


class Figures(NamedTuple):
    vehicles: float
    on_time: float
    distance: float

    @classmethod
    def of(cls, means: MeanSummary) -> "Figures":
        return cls(means.vehicles, round(100 * means.on_time_share, 6), means.distance)

    def __str__(self) -> str:
        return f"{round(self.vehicles, 2):g} / {self.on_time:.0f} / {self.distance:.0f}"

    def is_as_good_as(self, other: "Figures") -> bool:
        """Published distances are rounded, some to whole numbers."""
        ours = self.vehicles, -self.on_time, self.distance - 0.5
        return ours <= (other.vehicles, -other.on_time, other.distance)


def reproduce(client: Client, name: str, methods: list[str], fleet_of: str | None, seed: int) -> None:
    """One study, with a setting for each method."""
    benchmark = data.published()[name]
    published = benchmark["results"]
    instances = [
        client.upload(
            data.folder() / f"solomon/{problem}.txt",
            vehicles=results[fleet_of]["vehicles"] if fleet_of else None,
        )
        for problem, results in published.items()
    ]
    job = benchmark["job"] | ({"objective": ["violations", "cost"]} if fleet_of else {})
    settings = {method: job | METHODS[method] for method in methods}
    study = client.wait_for_study(client.submit_study(instances, settings, seeds=[seed], label=name))
    others = list(next(iter(published.values())))
    table = {
        problem: {other: Figures(**figures) for other, figures in published[problem].items()}
        | {method: Figures.of(means) for method, means in zip(methods, instance.means, strict=True) if means}
        for problem, instance in zip(published, study.instances, strict=True)
    }
    columns = [*others, *methods]
    report.header(name, *columns)
    for problem, row in table.items():
        report.row(problem, *(str(row.get(column, "")) for column in columns))
    report.row("Total", *(str(_total([row[c] for row in table.values() if c in row])) for c in columns))
    for setting in study.rows:
        _verdict(setting, others, table)
    seconds = (study.finished_at or study.created_at) - study.created_at
    print(f"\n{seconds.total_seconds() / len(study.job_ids):.1f} s a job.", *study.notes)
    if "class_means" in benchmark:
        _class_means(benchmark["class_means"], {problem: row[methods[-1]] for problem, row in table.items()})


def _verdict(setting: SettingRow, others: list[str], table: dict[str, dict[str, Figures]]) -> None:
    behind = [
        problem
        for problem, row in table.items()
        if not all(row[setting.name].is_as_good_as(row[other]) for other in others if other in row)
    ]
    left_out = setting.jobs_done * setting.mean.unassigned if setting.mean else 0
    print(f"\n{setting.name}: {left_out:g} stops left out. Against the first method:", end=" ")
    print(
        f"{setting.wins} wins, {setting.ties} ties and {setting.losses} losses (p = {setting.p_value:.2g})."
    )
    print(f"Behind a published result on {len(behind)} of {len(table)}: {', '.join(behind)}")


def _total(column: list[Figures]) -> Figures:
    vehicles, on_time, distance = zip(*column, strict=True)
    return Figures(sum(vehicles), mean(on_time), sum(distance))


def _class_means(published: dict[str, Any], ours: dict[str, Figures]) -> None:
    classes = defaultdict(list)
    for name, figures in ours.items():
        classes[re.sub(r"\d\d$", "", name)].append(figures)
    report.header("Mean vehicles / distance", *classes)
    for author, means in published.items():
        report.row(author, *(f"{means[c]['vehicles']:.2f} / {means[c]['distance']:.0f}" for c in classes))
    report.row(
        "softroute",
        *(f"{mean(f.vehicles for f in c):.2f} / {mean(f.distance for f in c):.0f}" for c in classes.values()),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", help=f"one of {', '.join(METHODS)}, or several with commas between them")
    parser.add_argument("sets", nargs="*", default=["soft-5", "soft-10", "late-only", "hard"])
    parser.add_argument("--fleet-of", help="use the fleets of this published method, such as IRCIe")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with served() as server:
        for name in arguments.sets:
            reproduce(server.client, name, arguments.methods.split(","), arguments.fleet_of, arguments.seed)


if __name__ == "__main__":
    main()
