"""The ways in which a phase of the search leaves valid plans for a while, and comes back."""

import pytest

import softroute
from benchmarks.generated import scattered
from softroute.compiling import stopwatch
from softroute.model.options import Rules
from softroute.model.runs import Tour
from softroute.routes.checking.plans import checked_plan
from softroute.routes.scheduling.prices import Pricing
from softroute.search.phases import full_fleet
from softroute.search.phases.annealing import Annealing
from softroute.search.phases.last_violations import LastViolations
from softroute.workflows.problem_cache import ProblemCache


@pytest.fixture(scope="module")
def fewest():
    """A plan with as few vans as its windows allow."""
    problem = scattered(80, 2)
    problem["vehicles"][0]["capacity"] = 1000
    return softroute.solve(problem, effort=1, parallel=1, objective=["vehicles", "cost"])


def annealed(plan, objective):
    """The best plan of a hundred steps from this one, and whether a stop was absent after each."""
    scenario = ProblemCache(plan.problem).scenario(Rules(objective=objective))
    with stopwatch.counting_work(0):
        annealing = Annealing(scenario, scenario.tours(plan.as_routes()), Pricing.EXACT, None, 0)
        absences = []
        for step in range(100):
            annealing.step(0.002, step / 100)
            absences.append(annealing.searcher.search.absent_count > 0)
    return checked_plan(scenario, annealing.tours()), absences


def test_with_a_full_fleet_stops_stay_out_on_the_way_but_not_in_the_end(fewest):
    plan, absences = annealed(fewest, ("vehicles", "cost"))
    assert any(absences)
    assert (plan.unassigned, plan.summary.vehicles) == ([], fewest.summary.vehicles)


def test_with_vehicles_to_spare_no_stop_stays_out(fewest):
    assert not any(annealed(fewest, ("cost",))[1])


def test_a_search_that_does_not_find_its_way_back_is_set_back(fewest, monkeypatch):
    for name in ("_FIRST_PRICE", "_LEAST_PRICE", "_PRICE_OF_A_TRY", "_ADAPTING"):
        monkeypatch.setattr(full_fleet, name, 1e-3)
    monkeypatch.setattr(full_fleet, "_SETBACK", 1e6)
    _, absences = annealed(fewest, ("vehicles", "cost"))
    assert any(absences[:50])
    assert not any(absences[50:])


def test_the_last_violation_is_removed_under_hard_windows(monkeypatch):
    stops = [{"id": x, "x": x, "y": 0, "windows": [[0, due]]} for x, due in ((10, 10), (20, 99), (30, 99))]
    problem = {"depots": [{"id": "hub", "x": 0, "y": 0}], "vehicles": [{"id": "van"}], "stops": stops}
    rules = Rules(soft={"max_late": 99})
    scenario = ProblemCache(softroute.Problem.model_validate(problem)).scenario(rules)
    phase = LastViolations(scenario, [Tour(0, [3, 2, 1])], None, 0)
    monkeypatch.setattr(phase.searcher, "run", lambda seconds: None)
    assert phase.step(0.001, 0.1)
    assert not phase.step(0.001, 0.5)
    summary = checked_plan(scenario, phase.tours()).summary
    assert (summary.unassigned, summary.vehicles, summary.violations) == (0, 1, 0)
