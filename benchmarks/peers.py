"""softroute and other solvers on the same problems, one core and seconds, priced by the same code.

python -m benchmarks.peers SET [--seconds S] [--seeds N] [--solvers ...] [--plot FILE]
"""

import argparse
import time
from functools import partial
from itertools import accumulate
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import softroute
from benchmarks import data, generated, report
from benchmarks.solvers import with_commiv, with_ortools, with_pyvroom, with_pyvrp
from benchmarks.solvers.scaled import Found, Scaled
from softroute.model.options import Level

SECONDS = {"solomon": 3, "large": 30, "shipments": 30, "vroom": 5} | dict.fromkeys(
    ("roads", "fleets", "days", "releases", "alternatives"), 10
)
FLEET_FIRST = ("solomon", "shipments")
ABLE = {"shipments": ["softroute", "commiv"]} | {
    name: ["softroute", "PyVRP"] for name in ("days", "releases", "alternatives")
}
"""For the sets that the others are not given here."""
ROAD_SIZES = (200, 300, 400, 550, 700, 900)

Histories = dict[str, dict[str, list[tuple[float, float]]]]


def with_softroute(scaled: Scaled, seconds: float, *, fleet_first: bool, seed: int) -> Found:
    history = list[tuple[float, float]]()
    began = time.perf_counter()

    def note(progress: softroute.Progress) -> None:
        if progress.best and not progress.best.unassigned:
            history.append((time.perf_counter() - began, progress.best.cost))

    objective: list[Level] = ["vehicles", "cost"] if fleet_first else ["cost"]
    plan = softroute.solve(
        scaled.problem, time_limit=seconds, parallel=1, objective=objective, seed=seed, on_progress=note
    )
    return Found(plan.as_routes(), history)


SOLVERS = {
    "softroute": with_softroute,
    "PyVRP": with_pyvrp.solve,
    "commiv": with_commiv.solve,
    "OR-Tools": with_ortools.solve,
}


class Medians(NamedTuple):
    """One solver's figures on one problem, as medians over the seeds."""

    cost: float
    vehicles: float
    spread: float
    """From the lowest cost to the highest, as a share of the median."""

    def __str__(self) -> str:
        return f"{self.cost:,.1f} ({self.vehicles:g}), spread {self.spread:.1%}"


def problems_of(name: str) -> list[softroute.Problem]:
    if name == "roads":
        return [generated.road_like(size, size) for size in ROAD_SIZES]
    if name == "days":
        return [
            generated.delivery_day(size, rule) for rule in ("returns", "reloads") for size in (200, 500, 1000)
        ]
    return [problem for problem in data.collection(name) if name != "shipments" or len(problem.stops) > 900]


def compare(name: str, seconds: float, solvers: list[str], seeds: int) -> Histories:
    problems = problems_of(name)
    softroute.solve(problems[0], time_limit=0.1)
    results: dict[str, list[Medians | None]] = {solver: [] for solver in solvers}
    histories: Histories = {}
    report.header(f"{name}, {seconds:g} s, {seeds} seeds", "Best known", *solvers)
    for problem in problems:
        for solver in solvers:
            solve = partial(SOLVERS[solver], Scaled(problem), seconds, fleet_first=name in FLEET_FIRST)
            found = [solve(seed=seed) for seed in range(seeds)]
            results[solver].append(_medians(problem, found))
            histories.setdefault(str(problem.name), {})[solver] = found[0].history
        cells = (results[solver][-1] or "no plan" for solver in solvers)
        report.row(problem.name, data.best_known(str(problem.name)) or "", *cells)
    report.row("Total", "", *(_total(results[solver]) for solver in solvers))
    report.row("Above the first", "", *(_above(results[solver], results[solvers[0]]) for solver in solvers))
    return histories


def _medians(problem: softroute.Problem, found: list[Found]) -> Medians | None:
    """Judge a solver's plans. The result is None if any seed gives no valid plan for all stops."""
    judged = [softroute.evaluate(problem, one.routes) for one in found]
    if any(one.broken or one.plan.unassigned for one in judged):
        return None
    costs = [one.plan.summary.cost for one in judged]
    vehicles = median(one.plan.summary.vehicles for one in judged)
    return Medians(median(costs), vehicles, (max(costs) - min(costs)) / median(costs))


def _total(results: list[Medians | None]) -> str:
    found = [medians for medians in results if medians]
    missing = f", {len(results) - len(found)} without a plan" if len(found) < len(results) else ""
    return f"{sum(one.cost for one in found):,.0f} ({sum(one.vehicles for one in found):g}){missing}"


def _above(results: list[Medians | None], firsts: list[Medians | None]) -> str:
    gaps = [ours.cost / first.cost - 1 for ours, first in zip(results, firsts, strict=True) if ours and first]
    return f"{mean(gaps):+.2%}" if gaps else ""


def plot(histories: Histories, seconds: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.5), layout="constrained")
    for axes, (name, curves) in zip(figure.subplots(2, 3, sharex=True).flat, histories.items(), strict=False):
        lowest = min(cost for history in curves.values() for _, cost in history)
        traced = {solver: history for solver, history in curves.items() if history}
        for (solver, history), style in zip(traced.items(), ("-", "--", ":"), strict=False):
            gaps = [100 * (cost / lowest - 1) for cost in accumulate((cost for _, cost in history), min)]
            axes.step(
                [*(at for at, _ in history), seconds],
                gaps + gaps[-1:],
                style,
                where="post",
                label=solver,
            )
        axes.set(title=name, yscale="symlog", ylim=(0, 100), xlim=(0, seconds))
        axes.set_yticks([0, 1, 2, 5, 10, 20, 50], ["0", "1", "2", "5", "10", "20", "50"])
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.supxlabel("Seconds on one core")
    figure.supylabel("Cost above the best plan found (%)")
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SECONDS)
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS)
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    seconds = arguments.seconds or SECONDS[arguments.set]
    if arguments.set == "vroom":
        with_pyvroom.compare(seconds, arguments.seeds)
        return
    solvers = arguments.solvers or ABLE.get(arguments.set, list(SOLVERS))
    histories = compare(arguments.set, seconds, solvers, arguments.seeds)
    if arguments.plot:
        plot(histories, seconds, arguments.plot)


if __name__ == "__main__":
    main()
