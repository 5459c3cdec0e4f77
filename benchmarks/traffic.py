"""Solomon's 56 in the twelve kinds of traffic of Figliozzi (2012), through a server with two slots.

The day has five equal periods. A cell is the total of vehicles.
"""

import argparse
from typing import Any

import softroute
from benchmarks import data, report
from benchmarks.server import served, solved


def in_traffic(problem: softroute.Problem, speeds: list[float]) -> softroute.Problem:
    assert problem.depots[0].window
    period = problem.depots[0].window[1] / len(speeds)
    traffic = [
        softroute.Period(from_=number * period, speed_factor=speed) for number, speed in enumerate(speeds)
    ]
    return problem.model_copy(update={"travel": softroute.Travel(traffic=traffic)})


def main() -> None:
    profiles = data.published()["traffic"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("profiles", nargs="*", default=list(profiles))
    parser.add_argument("--seconds", type=float, default=3, help="0 for IRCI alone")
    arguments = parser.parse_args()
    job: dict[str, Any] = {"time_limit": arguments.seconds} if arguments.seconds else {"algorithm": "irci"}
    problems = data.collection("solomon")
    report.header("Traffic", "Speeds", "Published IRCI", "softroute", "Stops left out")
    with served() as server:
        for name in arguments.profiles:
            speeds = profiles[name]["speeds"]
            found = [solved(server.client, in_traffic(problem, speeds), **job)[0] for problem in problems]
            totals = sum(summary.vehicles for summary in found), sum(summary.unassigned for summary in found)
            report.row(name, ", ".join(f"{speed:g}" for speed in speeds), profiles[name]["vehicles"], *totals)


if __name__ == "__main__":
    main()
