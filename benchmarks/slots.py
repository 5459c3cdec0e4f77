"""What more slots than this machine has would gain, simulated by doing their runs one after another.

Each run is timed as it is done, and the job's clock moves as it would with so many slots side by side. That
leaves out the database and the broker.
"""

import argparse

import softroute
from benchmarks import data, report
from softroute.model.runs import Checkpoint, Report
from softroute.workflows.planner import Planner
from softroute.workflows.problem_cache import ProblemCache
from softroute.workflows.running import Task, do_run
from softroute.workflows.warm_up import warm_up


def played(problem: softroute.Problem, seconds: float, slots: int) -> tuple[float, float]:
    """The plan's cost, and the seconds in which one slot works alone."""
    options = softroute.Options(objective=("cost",), time_limit=seconds, parallel=slots)
    options = options.completed(len(problem.stops))
    cache = ProblemCache(problem)
    plans: dict[int, softroute.Plan] = {}
    checkpoints: dict[int, Checkpoint] = {}
    planner = Planner(lambda: cache, options, plans.__getitem__)
    alone = 0.0
    while isinstance(specs := planner.next, list):
        reports: list[Report] = []
        for number, spec in enumerate(specs, planner.next_number):
            start = None if spec.parent is None else plans[spec.parent]
            task = Task("", number, spec, start, [checkpoints[run] for run in spec.checkpoints_needed])
            outcome, plan, checkpoint, _ = do_run(cache, options, task, lambda _: None, lambda: False)
            reports.append(outcome)
            plans |= {number: plan} if plan else {}
            checkpoints |= {number: checkpoint} if checkpoint else {}
            alone += 0 if spec.share else outcome.seconds
        planner.learn(reports)
    return min(plan.summary.cost for plan in plans.values()), alone


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problem", default="Ghent1")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--slots", type=int, nargs="+", default=[1, 2, 8, 64])
    arguments = parser.parse_args()
    problem = softroute.read(data.folder() / "huge" / f"{arguments.problem}.vrp", rounding="nearest")
    best_known = data.best_known(arguments.problem) or 1
    warm_up()
    report.header("Slots", "Above the best known", "Serial share")
    for slots in arguments.slots:
        cost, alone = played(problem, arguments.seconds, slots)
        report.row(slots, f"{cost / best_known - 1:.2%}", f"{alone / arguments.seconds:.0%}")


if __name__ == "__main__":
    main()
