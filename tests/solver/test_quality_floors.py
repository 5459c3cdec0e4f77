"""How good the search's plans are after a fixed number of moves, on problems too large to be exhaustive on.

Each floor lies between the mean that the search reaches and what it reaches with half its moves. Lower a
floor when the search gets better. Raise one only with a reason.
"""

from statistics import fmean

import pytest

import softroute
from benchmarks.generated import delivery_day, scattered
from tests.support.work_clock import MOVES_IN_A_SECOND, work_clock

SOFT = {"max_early": 30, "max_late": 30}


def summaries(problem, moves, seeds, **options):
    with work_clock():
        limit = moves / MOVES_IN_A_SECOND
        plans = [
            softroute.solve(problem, time_limit=limit, parallel=1, seed=s, **options) for s in range(seeds)
        ]
    assert not any(plan.unassigned for plan in plans)
    return [plan.summary for plan in plans]


@pytest.mark.parametrize(
    ("problem", "soft", "moves", "seeds", "floor"),
    [
        pytest.param(lambda: scattered(100, 1), None, 3000, 12, 1430, id="100 hard"),
        pytest.param(lambda: delivery_day(200, "reloads"), None, 3000, 6, 2305, id="200 with reloads"),
        pytest.param(lambda: scattered(300, 2), SOFT, 4000, 6, 2768, id="300 soft"),
        pytest.param(lambda: scattered(1000, 4), None, 12_000, 3, 6580, id="1000 hard"),
    ],
)
def test_cost(problem, soft, moves, seeds, floor):
    found = summaries(problem(), moves, seeds, soft=soft, objective=["cost"])
    assert fmean(summary.cost for summary in found) <= floor


def roomy_vans():
    problem = scattered(200, 5)
    problem["vehicles"][0]["capacity"] = 1000
    return problem


def test_vehicles():
    found = summaries(roomy_vans(), 10_000, 4, soft=SOFT, objective=["vehicles", "cost"])
    assert fmean(summary.vehicles for summary in found) <= 9.5


def test_violations():
    found = summaries(roomy_vans(), 5000, 6, soft=SOFT, objective=["violations", "cost"], max_vehicles=10)
    assert fmean(summary.violations for summary in found) <= 18.5


def test_the_work_clock_makes_a_job_repeat_exactly():
    assert summaries(scattered(100, 1), 1000, 1) == summaries(scattered(100, 1), 1000, 1)
