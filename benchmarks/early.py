"""How soon softroute's plans are good, against PyVRP's, on the problems of 1,000 stops and one core."""

import math

import softroute
from benchmarks import data, report
from benchmarks.peers import with_softroute
from benchmarks.solvers import with_pyvrp
from benchmarks.solvers.scaled import Scaled

History = list[tuple[float, float]]

_JOB = 10
_QUICK = 1.5
_PATIENT = 60


def best_by(history: History, moment: float) -> float:
    return min((cost for at, cost in history if at <= moment), default=math.inf)


def ahead_from(ours: History, theirs: History) -> float:
    """The moment from which our best so far is never the dearer."""
    moments = [tick / 100 for tick in range(100 * _JOB + 1)]
    return max((moment for moment in moments if best_by(ours, moment) > best_by(theirs, moment)), default=0)


def main() -> None:
    problems = data.collection("large")
    softroute.solve(problems[0], time_limit=0.1)
    report.header(
        "Problem", f"Ahead in a {_JOB} s job from", f"softroute, {_QUICK} s", f"PyVRP, {_PATIENT} s"
    )
    for problem in problems:
        scaled = Scaled(problem)
        job, quick = (with_softroute(scaled, s, fleet_first=False, seed=0).history for s in (_JOB, _QUICK))
        theirs = with_pyvrp.solve(scaled, _PATIENT, fleet_first=False, seed=0).history
        costs = (f"{best_by(history, math.inf):,.0f}" for history in (quick, theirs))
        report.row(problem.name, f"{ahead_from(job, theirs):.2f} s", *costs)


if __name__ == "__main__":
    main()
