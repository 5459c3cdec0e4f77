"""The tables of Figliozzi (2010) beside softroute's own results, through a server with two slots.

A cell is vehicles / percent on time / distance.
"""

import argparse
import re
from collections import defaultdict
from statistics import mean
from typing import Any, NamedTuple

import softroute
from benchmarks import data, report
from benchmarks.server import served, solved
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

    def __str__(self) -> str:
        return f"{round(self.vehicles, 2):g} / {self.on_time:.0f} / {self.distance:.0f}"

    def is_as_good_as(self, other: "Figures") -> bool:
        """Published distances are rounded, some to whole numbers."""
        ours = self.vehicles, -self.on_time, self.distance - 0.5
        return ours <= (other.vehicles, -other.on_time, other.distance)


def reproduce(client: Client, name: str, method: str, fleet_of: str | None) -> None:
    benchmark = data.published()[name]
    rows = dict[str, dict[str, Figures]]()
    seconds = list[float]()
    left_out = 0
    report.header(name, *(others := list(next(iter(benchmark["results"].values())))), f"softroute {method}")
    for problem_name, results in benchmark["results"].items():
        problem = softroute.read(data.folder() / f"solomon/{problem_name}.txt")
        options = benchmark["job"] | METHODS[method]
        if fleet_of:
            options |= {"max_vehicles": results[fleet_of]["vehicles"], "objective": ["violations", "cost"]}
        summary, taken = solved(client, problem, **options)
        rows[problem_name] = row = {other: Figures(**figures) for other, figures in results.items()}
        row["ours"] = Figures(summary.vehicles, round(100 * summary.on_time_share, 6), summary.distance)
        seconds = [*seconds, taken]
        left_out = left_out + summary.unassigned
        report.row(problem_name, *(str(row.get(column, "")) for column in (*others, "ours")))
    report.row(
        "Total", *(str(_total([row[c] for row in rows.values() if c in row])) for c in (*others, "ours"))
    )
    behind = [n for n, row in rows.items() if not all(map(row["ours"].is_as_good_as, row.values()))]
    print(f"\n{mean(seconds):.1f} s a problem, at most {max(seconds):.1f} s. {left_out} stops left out.")
    print(f"Behind a published result on {len(behind)} of {len(rows)}: {', '.join(behind)}")
    if "class_means" in benchmark:
        _class_means(benchmark["class_means"], {name: row["ours"] for name, row in rows.items()})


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
    parser.add_argument("method", choices=METHODS)
    parser.add_argument("sets", nargs="*", default=["soft-5", "soft-10", "late-only", "hard"])
    parser.add_argument("--fleet-of", help="use the fleets of this published method, such as IRCIe")
    arguments = parser.parse_args()
    with served() as server:
        for name in arguments.sets:
            reproduce(server.client, name, arguments.method, arguments.fleet_of)


if __name__ == "__main__":
    main()
