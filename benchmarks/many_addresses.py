"""A day with too many addresses for whole matrices by road, from the sheet to the plan."""

import argparse
import os
import random
import time
import warnings
from pathlib import Path

import softroute
from benchmarks import report
from benchmarks.addresses import doors_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("region", type=Path)
    parser.add_argument("--stops", type=int, default=20_000)
    parser.add_argument("--seconds", type=float, default=45)
    arguments = parser.parse_args()
    os.environ["SOFTROUTE_REGION"] = str(arguments.region)
    warnings.simplefilter("ignore")
    hub, *doors = random.Random(1).choices(doors_of(arguments.region), k=arguments.stops + 1)
    rows = [f"{n};{door.street} {door.number};{door.postcode} {door.town};1" for n, door in enumerate(doors)]
    sheet = "\n".join(["id;address;town;load", *rows]).encode()
    began = time.perf_counter()
    problem = softroute.read(sheet, depot=f"{hub.lat},{hub.lon}", capacity=60, roads=True)
    read = time.perf_counter()
    plan = softroute.solve(problem, objective=["cost"], time_limit=arguments.seconds)
    report.header("Reading", "Solving", "Left out", "First plan, km", "Last plan, km")
    seconds = (f"{span:.0f} s" for span in (read - began, time.perf_counter() - read))
    report.row(
        *seconds,
        len(plan.unassigned),
        *(f"{each.distance:,.0f}" for each in (plan.runs[0].summary, plan.summary)),
    )


if __name__ == "__main__":
    main()
