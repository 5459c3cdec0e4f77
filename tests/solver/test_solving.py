import os
import threading

import pytest

import softroute
from benchmarks import data
from benchmarks.generated import road_like, scattered
from softroute.formats.given_routes import read_routes
from tests.support.problems import LATE_BY_FIVE, ONE_CELL, starts, two_stops

EITHER = pytest.mark.parametrize("how", [{"algorithm": "irci"}, {"time_limit": 0.3}], ids=["irci", "hybrid"])


@EITHER
def test_serving_one_stop_late_saves_a_vehicle(how):
    hard, soft = (softroute.solve(two_stops(), soft=soft, **how) for soft in (None, LATE_BY_FIVE))
    assert (hard.summary.vehicles, hard.summary.cost) == (2, 50)
    assert (soft.summary.vehicles, soft.summary.cost, starts(soft)) == (1, 33, {"bakery": 10, "clinic": 20})


@EITHER
def test_the_objective_decides_between_a_vehicle_and_a_violation(how):
    plan = softroute.solve(two_stops(), soft=LATE_BY_FIVE, objective=["violations", "cost"], **how)
    assert (plan.summary.vehicles, plan.summary.violations) == (2, 0)


@EITHER
def test_priority_decides_who_is_left_out(how):
    problem = two_stops()
    problem["stops"][1]["priority"] = 3
    (left,) = softroute.solve(problem, max_vehicles=1, **how).unassigned
    assert left.stop == "bakery"
    assert left.reason == "fleet"
    assert not left.proven


@pytest.mark.parametrize(
    ("stop", "vehicle", "reason"),
    [
        ({"skills": ["cold"]}, {}, "skills"),
        ({"demand": 11}, {}, "capacity"),
        ({"windows": [[0, 14]]}, {}, "time_window"),
        ({}, {"max_distance": 25}, "route_limit"),
    ],
)
def test_a_stop_that_no_plan_can_serve_has_its_reason(stop, vehicle, reason):
    problem = two_stops()
    problem["stops"][1] |= stop
    problem["vehicles"][0] |= vehicle
    (left,) = softroute.solve(problem, **ONE_CELL).unassigned
    assert left.stop == "clinic"
    assert left.reason == reason
    assert left.proven


@EITHER
def test_a_one_way_ring_is_followed_and_an_island_is_unreachable(how):
    ring = [[0, 5, None, None], [None, 0, 5, None], [5, None, 0, None], [None, None, None, 0]]
    problem = {
        "depots": [{"id": "hub"}],
        "stops": [{"id": name} for name in "abc"],
        "travel": {"durations": ring},
    }
    plan = softroute.solve(problem, **how)
    assert (starts(plan), plan.unassigned[0].reason) == ({"a": 5, "b": 10}, "unreachable")


@EITHER
def test_soft_then_hard_names_the_difficult_stop_and_the_window_that_is_enough(how):
    result = softroute.solve(two_stops(), workflow="soft_then_hard", soft=LATE_BY_FIVE, **how).result
    assert (result.fleet_target, result.extra_vehicles, result.proven_min_vehicles) == (1, 1, 2)
    assert [(stop.stop, stop.late, stop.suggested_window) for stop in result.difficult_stops] == [
        ("clinic", 3, (15, 20))
    ]


def test_plans_that_serve_different_stops_have_no_extra_vehicles():
    result = softroute.solve(two_stops(), workflow="soft_then_hard", max_vehicles=1, **ONE_CELL).result
    assert (result.hard.summary.unassigned, result.extra_vehicles) == (1, None)


@EITHER
def test_the_frontier_runs_from_the_smallest_fleet_to_no_violations(how):
    solution = softroute.solve(two_stops(), workflow="tradeoff", **how)
    plans = [solution.plans[point.run_id] for point in solution.result.frontier]
    assert [(plan.summary.vehicles, plan.summary.violations) for plan in plans] == [(1, 1), (2, 0)]


def test_the_plan_warns_of_what_surprises_people():
    fleet = [{"id": "van", "fixed_cost": 5}, {"id": "lorry", "fixed_cost": 50}]
    plan = softroute.solve(two_stops(vehicles=fleet), soft={"late_penalty": 1}, **ONE_CELL)
    assert {warning.code for warning in plan.warnings} == {"unlimited_lateness", "costs_outranked"}


def test_two_small_vehicles_beat_one_large_by_cost_alone():
    fleet = [
        {"id": "lorry", "capacity": 8, "fixed_cost": 100},
        {"id": "bike", "capacity": 4, "fixed_cost": 1},
    ]
    plan = softroute.solve(two_stops(vehicles=fleet), soft=LATE_BY_FIVE, objective=["cost"], time_limit=0.3)
    assert ([route.vehicle for route in plan.routes], plan.summary.cost) == (["bike", "bike"], 52)


def test_irci_gives_one_plan_on_any_number_of_slots_and_improves_on_its_sweep(monkeypatch):
    monkeypatch.setattr("softroute.workflows.local.usable_cores", lambda: 3)
    one, three = (softroute.solve(scattered(40, 1), algorithm="irci", parallel=slots) for slots in (1, 3))
    constructed = [
        run.summary.rank(one.options.objective) for run in one.runs if run.spec.stage == "construct"
    ]
    assert (one.options.parallel, three.options.parallel) == (1, 3)
    assert one.routes == three.routes
    assert one.summary.rank(one.options.objective) < min(constructed)


@pytest.mark.parametrize("rollout", ["full", "route"])
@pytest.mark.slow
def test_looking_ahead_beats_the_plain_nearest_neighbour(rollout):
    sweep = {"deltas": [[1e9, 0.4, 0.4, 0.2, 0, 0, 0]], "widths": [1, 10], "rollout": rollout}
    plain, wide = softroute.solve(scattered(60, 2), algorithm="irci", sweep=sweep).runs[:2]
    assert wide.summary.rank(["vehicles", "cost"]) < plain.summary.rank(["vehicles", "cost"])


def test_a_start_is_repaired_when_stops_have_come_and_gone():
    plan = softroute.solve(two_stops(), start_from={"routes": [{"stops": ["closed", "clinic"]}]}, **ONE_CELL)
    assert (plan.runs[0].spec.goal, plan.runs[0].summary.unassigned) == ("repair", 0)


def test_the_result_is_never_worse_than_a_valid_start():
    problem = road_like(60, 1)
    good = softroute.solve(problem, time_limit=0.5)
    again = softroute.solve(problem, start_from={"routes": good.as_routes()}, time_limit=0.001)
    assert again.summary.rank(good.options.objective) <= good.summary.rank(good.options.objective)


def test_stopping_keeps_the_best_so_far_which_only_improves():
    stop = threading.Event()
    seen = []

    def on_progress(progress):
        seen.append(progress.best.rank(["vehicles", "cost"]))
        if progress.runs_done >= 5:
            stop.set()

    plan = softroute.solve(scattered(80, 3), time_limit=3600, on_progress=on_progress, stop=stop)
    assert (plan.result, plan.summary.rank(["vehicles", "cost"])) == (None, seen[-1])
    assert seen == sorted(seen, reverse=True)


def test_a_problem_too_large_for_a_matrix_is_served_in_full():
    assert softroute.solve(scattered(2100, 1), soft={"max_late": 30}, time_limit=1.5).summary.unassigned == 0


@pytest.mark.skipif(
    "SOFTROUTE_BENCHMARK_DATA" not in os.environ, reason="set SOFTROUTE_BENCHMARK_DATA to the public data"
)
def test_the_best_known_plan_of_a_public_problem_is_priced_as_published_and_not_made_worse():
    problem = softroute.read(data.folder() / "large/R1_10_4.vrp", rounding="dimacs")
    routes = read_routes((data.folder() / "large/R1_10_4.sol").read_bytes(), problem)
    found = softroute.evaluate(problem, routes)
    assert (found.plan.summary.cost, found.broken) == (pytest.approx(42_440.7), [])
    continued = softroute.solve(problem, start_from={"routes": routes}, objective=["cost"], time_limit=2)
    assert continued.summary.unassigned == 0
    assert continued.summary.cost <= 42_440.7 + 1e-6
