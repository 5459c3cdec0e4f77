"""Plans for several days: Cordeau's periodic problems, and a wholesaler with thousands of visits."""

import argparse
import json
import resource
import time
from statistics import fmean

import softroute
from benchmarks import data, report
from benchmarks.generated import wholesaler


def periodic(seconds: float) -> None:
    known = json.loads((data.folder() / "periodic/best.json").read_text())
    report.header("Problem", "Visits", "Best known", "softroute", "Above")
    gaps = []
    for problem in data.collection("periodic"):
        best = known[problem.name]
        cost = softroute.solve(problem, objective=["cost"], time_limit=seconds, parallel=1).summary.cost
        gaps.append(cost / best - 1)
        report.row(
            problem.name,
            sum(stop.visit_count for stop in problem.stops),
            best,
            f"{cost:.2f}",
            f"{gaps[-1]:.1%}",
        )
    report.row("Mean", "", "", "", f"{fmean(gaps):.2%}")


def large(seconds: float) -> None:
    problem = wholesaler(2000, 1)
    softroute.solve(wholesaler(20, 1), extra_driver_cost=5, time_limit=0.1)  # It loads the kernels.
    began = time.perf_counter()
    plan = softroute.solve(problem, objective=["cost"], extra_driver_cost=5, time_limit=seconds, parallel=1)
    took = time.perf_counter() - began
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
    report.header("Visits", "Not served", "Drivers", "Cost", "Seconds", "Peak memory, MiB")
    visits = sum(len(route.visits) for route in plan.routes)
    summary = plan.summary
    report.row(
        visits, summary.unassigned, summary.vehicles, f"{summary.cost:,.0f}", f"{took:.1f}", f"{memory:.0f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["periodic", "large"])
    parser.add_argument("--seconds", type=float)
    arguments = parser.parse_args()
    if arguments.kind == "periodic":
        periodic(arguments.seconds or 10)
    else:
        large(arguments.seconds or 60)


if __name__ == "__main__":
    main()
