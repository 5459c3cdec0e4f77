"""How often half a second on one core finds the optimum of a random six-stop problem."""

import argparse

import softroute
from benchmarks import report
from benchmarks.exhaustive import optimum, random_case


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=0.5)
    arguments = parser.parse_args()
    report.header("Features", "Problems", "Optimal", "Seeds missed")
    for fleets in (False, True):
        missed = []
        for seed in range(arguments.problems):
            problem, rules = random_case(seed, 6, fleets=fleets)
            plan = softroute.solve(problem, time_limit=arguments.seconds, parallel=1, **rules)
            if plan.summary.rank(rules["objective"]) != optimum(problem, rules):
                missed.append(seed)
        report.row(
            "windows and fleets" if fleets else "windows",
            arguments.problems,
            arguments.problems - len(missed),
            missed,
        )


if __name__ == "__main__":
    main()
