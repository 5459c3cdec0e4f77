"""Missing legs, optional stops, locks and reloads together, and what plans claim of the stops they leave out.

SOFTROUTE_TEST_CORNERS sets how many random problems must end in a valid plan.
"""

import json
import os
import threading

import pytest

import softroute
from benchmarks.exhaustive.day import optimum
from benchmarks.tiny import random_case, random_corner
from softroute.workflows.local import LocalJob
from tests.support.problems import mostly_slow, solved_if_locks_hold, two_stops
from tests.support.work_clock import work_clock

IRCI = {"algorithm": "irci"}
HUB = {"id": "hub", "x": 0, "y": 0}


@pytest.mark.parametrize("seed", mostly_slow(range(int(os.environ.get("SOFTROUTE_TEST_CORNERS", "24")))))
@pytest.mark.parametrize("options", [IRCI, {"time_limit": 0.12}], ids=["irci", "hybrid"])
def test_every_accepted_problem_ends_in_a_valid_plan(seed, options):
    problem, rules = random_corner(seed, 4 + seed % 7 if seed % 20 else 32, traffic=seed % 2 == 0)
    plan = solved_if_locks_hold(problem, rules, **options)
    assert not softroute.evaluate(problem, plan.as_routes(), **rules).broken


def test_an_optional_stop_without_a_way_home_ends_no_route():
    """Nearest first goes mill, shop, farm, and is stuck: only the mill has a leg to the hub."""
    stops = [{"id": "mill"}, {"id": "shop"}, {"id": "farm", "skip_cost": 50}]
    durations = [[0, 1, 9, None], [1, 0, 1, None], [None, None, 0, 1], [None, 1, None, 0]]
    problem = {"depots": [{"id": "hub"}], "stops": stops, "travel": {"durations": durations}}
    sweep = {"deltas": [[1000, 1, 0, 0, 0, 0, 0]], "widths": [1]}
    plan = softroute.solve(problem, sweep=sweep, **IRCI)
    assert [route.visits[-1].stop for route in plan.routes] == ["mill"]


@pytest.mark.parametrize("lock", ["start", "order"])
def test_a_reload_may_come_between_locked_stops(lock):
    """West, reload, and both in the east drives 20 + 102. Reloading after the locked two drives 220."""
    stops = [
        {"id": "west", "x": -10, "y": 0, "demand": 4},
        {"id": "east", "x": 50, "y": 0, "demand": 6},
        {"id": "next door", "x": 51, "y": 0, "demand": 4},
    ]
    van = {"id": "van", "count": 1, "capacity": 10, "max_trips": 2}
    rules = {"locked": [{"stops": ["west", "east"], "lock": lock}]}
    plan = solved_if_locks_hold({"depots": [HUB], "vehicles": [van], "stops": stops}, rules, time_limit=0.3)
    assert (plan.summary.distance, [reload.after for reload in plan.routes[0].reloads]) == (122, [1])


@pytest.mark.parametrize("seed", mostly_slow([11, 65, 40, 63, 68, 77, 85, 119]))
def test_the_search_finds_the_optimum_of_a_corner(seed):
    """These need several visits to be moved at once, such as a stop and a reload in a locked route."""
    problem, rules = random_corner(seed, 5, traffic=False)
    plan = solved_if_locks_hold(problem, rules, time_limit=1)
    assert plan.summary.rank(rules["objective"]) == optimum(problem, rules)


def test_the_longest_route_is_cut_by_choosing_which_stop_stays_out():
    """The van takes one stop. That in town is the nearer, but the one by the motorway is the quicker."""
    travel = {
        "distances": [[0, 5, 30], [5, 0, 30], [30, 30, 0]],
        "durations": [[0, 20, 10], [20, 0, 20], [10, 20, 0]],
    }
    problem = {
        "depots": [{"id": "hub"}],
        "vehicles": [{"id": "van", "count": 1, "max_stops": 1}],
        "stops": [{"id": "town"}, {"id": "motorway"}],
        "travel": travel,
    }
    plan = solved_if_locks_hold(problem, {"objective": ["longest", "cost"]}, time_limit=0.3)
    assert (plan.summary.longest, plan.summary.cost) == (20, 60)


def insertions(problem, plan, stop):
    routes = [route.model_dump() for route in plan.as_routes()]
    yield from ([*routes, {"vehicle": vehicle["id"], "stops": [stop]}] for vehicle in problem["vehicles"])
    for number, route in enumerate(routes):
        for at in range(len(route["stops"]) + 1):
            stops = [*route["stops"][:at], stop, *route["stops"][at:]]
            reloads = [r | {"after": r["after"] + (r["after"] > at)} for r in route.get("reloads", ())]
            yield [*routes[:number], route | {"stops": stops, "reloads": reloads}, *routes[number + 1 :]]


@pytest.mark.parametrize("seed", mostly_slow(range(86, 98)))
def test_irci_leaves_out_no_stop_that_fits_by_plain_insertion(seed):
    problem, rules = random_case(seed, 9, fleets=True)
    rules["max_vehicles"] = 2
    plan = softroute.solve(problem, parallel=1, **rules, **IRCI)
    for left in plan.unassigned:
        for routes in () if left.proven else insertions(problem, plan, left.stop):
            assert softroute.evaluate(problem, routes, **rules).broken, left


def every_plan(problem, **options):
    job = LocalJob(
        softroute.Problem(**problem), softroute.Options(**options), lambda _: None, threading.Event()
    )
    with work_clock():
        job.solve()
    return [job._plans[number] for number in job._runs]


@pytest.mark.parametrize("seed", mostly_slow(range(10)))
@pytest.mark.parametrize("workflow", ["soft_then_hard", "tradeoff"])
def test_a_proven_claim_survives_every_other_plan_of_the_job(seed, workflow):
    problem, rules = random_case(seed, 7, fleets=True)
    plans = every_plan(problem, workflow=workflow, parallel=1, time_limit=0.3, **rules)
    served = {visit.stop for plan in plans for route in plan.routes for visit in route.visits}
    assert served.isdisjoint(left.stop for plan in plans for left in plan.unassigned if left.proven)


@pytest.mark.parametrize(("workflow", "reason"), [("tradeoff", "fleet"), ("soft_then_hard", "time_window")])
def test_a_hard_run_proves_nothing_of_a_stop_that_soft_terms_can_serve(workflow, reason):
    problem = two_stops()
    problem["stops"][1]["windows"] = [[0, 12]]
    plans = every_plan(problem, workflow=workflow, soft={"max_late": 10}, parallel=1, time_limit=0.2)
    assert {(left.reason, left.proven) for plan in plans for left in plan.unassigned} == {(reason, False)}


@pytest.mark.parametrize("end", [0, 1])
def test_a_skip_cost_at_one_end_of_a_shipment_is_warned_of(end):
    problem = two_stops(shipments=[{"pickup": "bakery", "delivery": "clinic"}])
    problem["stops"][end]["skip_cost"] = 1
    with pytest.warns(UserWarning, match='skip_cost at one end only.*"bakery" to "clinic"'):
        softroute.read(json.dumps(problem).encode())
    assert [notice.code for notice in softroute.solve(problem, **IRCI).warnings] == ["no_effect"]
