"""Mixed fleets against their best known plans: by cost alone, 30 seconds on two slots."""

from statistics import mean

from benchmarks import data, report
from benchmarks.server import served, solved


def main() -> None:
    gaps = []
    report.header("fleets", "Best known", "softroute", "Above", "Left out")
    with served() as server:
        for problem in data.collection("fleets"):
            summary, _ = solved(server.client, problem, objective=["cost"], time_limit=30)
            best = data.best_known(str(problem.name)) or summary.cost
            gaps.append(summary.cost / best - 1)
            report.row(problem.name, best, summary.cost, f"{gaps[-1]:.2%}", summary.unassigned)
    report.row("Mean", "", "", f"{mean(gaps):.2%}", "")


if __name__ == "__main__":
    main()
