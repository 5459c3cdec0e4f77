"""Large problems in parts. The sizes are turned down, so that small problems with every rule are cut up."""

import numpy as np
import pytest

import softroute
from benchmarks.generated import scattered, wholesaler
from benchmarks.tiny import (
    random_corner,
    random_day,
    random_linked_week,
    random_links,
    random_rules,
    random_week,
)
from softroute.model.runs import Tour
from softroute.routes.travel.network import Network
from softroute.workflows import dividing, state
from softroute.workflows.parts.cutting import cut_up
from softroute.workflows.parts.spare_vehicles import shared_fleet
from softroute.workflows.parts.territory import Territory
from tests.support.problems import mostly_slow, solved_if_locks_hold
from tests.support.work_clock import work_clock


@pytest.fixture
def tiny_parts(monkeypatch):
    monkeypatch.setattr(state, "_MOST_STOPS_UNDIVIDED", 0)
    monkeypatch.setattr(state, "_MOST_STOPS_REDUCED_WHOLE", 0)
    usual = dividing._USUAL._replace(stops=12, routes=1, first_stops=12)
    for name, size in {"USUAL": usual, "FEWEST_STOPS": 4, "FEWEST_ROUTES": 1, "SHORTEST_ROUND": 0.05}.items():
        monkeypatch.setattr(dividing, f"_{name}", size)


@pytest.mark.usefixtures("tiny_parts")
@pytest.mark.parametrize("seed", mostly_slow(range(6)))
@pytest.mark.parametrize("kind", [random_day, random_corner, random_rules])
def test_parts_keep_every_rule(kind, seed):
    problem, rules = kind(seed, 36, traffic=seed % 4 == 0)
    workflow = ("solve", "solve", "tradeoff")[seed % 3]
    plan = solved_if_locks_hold(problem, rules, time_limit=0.6, workflow=workflow)
    rules = dict(plan.options.rules(softroute.Problem.model_validate(problem)))
    assert any(run.spec.sources for run in plan.runs)
    assert not softroute.evaluate(problem, plan.as_routes(), **rules).broken


@pytest.mark.usefixtures("tiny_parts")
@pytest.mark.parametrize("seed", mostly_slow(range(5)))
@pytest.mark.parametrize("kind", [random_week, random_linked_week, random_links])
def test_parts_keep_the_rules_that_reach_across_routes(kind, seed):
    problem, rules = kind(seed, 24)
    for vehicle in problem["vehicles"]:
        vehicle["count"] = 6
    with work_clock():
        plan = solved_if_locks_hold(problem, rules, time_limit=1.5, parallel=2)
    rules = dict(plan.options.rules(softroute.Problem.model_validate(problem)))
    assert any(run.spec.sources for run in plan.runs)
    assert not softroute.evaluate(problem, plan.as_routes(), **rules).broken


@pytest.mark.usefixtures("tiny_parts")
@pytest.mark.parametrize("extra_driver_cost", [0, 5])
def test_a_week_in_parts_keeps_every_visit_and_its_fleet(extra_driver_cost):
    problem = wholesaler(150, 1)
    problem["vehicles"][0]["count"] = 6
    rules = {"objective": ["cost"], "extra_driver_cost": extra_driver_cost}
    plan = softroute.solve(problem, effort=2, parallel=3, **rules)
    assert (plan.unassigned, softroute.evaluate(problem, plan.as_routes(), **rules).broken) == ([], [])
    assert plan.runs[-1].spec.sources
    assert plan.summary.cost == plan.runs[-1].summary.cost < 0.9 * plan.runs[0].summary.cost


@pytest.mark.usefixtures("tiny_parts")
def test_a_users_plan_is_not_made_worse_in_parts():
    problem = scattered(60, 1)
    good = softroute.solve(problem, algorithm="irci")
    again = softroute.solve(problem, time_limit=0.2, start_from={"routes": good.as_routes()})
    assert again.summary.rank(["vehicles", "cost"]) <= good.summary.rank(["vehicles", "cost"])


def test_a_large_problem_gets_much_better_than_its_first_plan():
    with work_clock():
        plan = softroute.solve(scattered(4200, 1), time_limit=6, parallel=1, objective=["cost"])
    assert not plan.unassigned
    assert plan.summary.cost < 0.9 * plan.runs[0].summary.cost


@pytest.fixture(scope="module")
def territory():
    problem = scattered(400, 2)
    ids = [stop["id"] for stop in problem["stops"]]
    problem["vehicles"][0]["count"] = 50
    problem["relations"] = [{"kind": "together", "stops": [ids[0], ids[-1]]}]
    return Territory(Network(softroute.Problem.model_validate(problem)))


TOURS = [Tour(0, list(range(first, first + 10))) for first in range(1, 301, 10)]


@pytest.mark.parametrize("count", [1, 2, 7, 200])
def test_a_cut_parts_no_route_or_group_and_shares_out_the_whole_fleet(territory, count):
    random = np.random.default_rng(count)
    cuts = cut_up(territory, TOURS, count, random)
    assert sorted(stop for cut in cuts for stop in cut.stops) == list(range(1, 401))
    assert all(set(tour.stops) <= set(cut.stops) for cut in cuts for tour in cut.tours)
    assert any({1, 400} <= set(cut.stops) for cut in cuts)
    fleets = shared_fleet(territory, cuts, [], 40, random, for_absent=False)
    assert (sum(fleet.counts.get(0, 0) for fleet in fleets), sum(fleet.most for fleet in fleets)) == (50, 40)
    assert all(fleet.most >= len(cut.tours) for cut, fleet in zip(cuts, fleets, strict=True))


def test_parts_are_of_one_size_and_no_border_lasts(territory):
    halves = [cut_up(territory, [], 2, np.random.default_rng(seed))[0].stops for seed in range(8)]
    assert {len(half) for half in halves} <= {199, 200, 201}
    assert len({tuple(half) for half in halves}) == 8


SCARCE = {
    "skill": ({"skills": ["cold"]}, {"skills": ["cold"]}),
    "size": ({"demand": 60}, {"capacity": 400}),
    "shift": ({"windows": [[20_000, 30_000]]}, {"shift": [0, 30_000]}),
    "depot": ({"windows": [[20_000, 30_000]]}, {"depot": "night", "shift": None}),
}


@pytest.mark.usefixtures("tiny_parts")
@pytest.mark.parametrize("count", [1, 2, None])
@pytest.mark.parametrize("cause", SCARCE)
def test_stops_meet_the_few_vehicles_that_can_serve_them(cause, count):
    of_stops, of_vehicle = SCARCE[cause]
    stops = [{"id": n, "x": n % 12, "y": n // 12, "demand": 10} for n in range(120)]
    van = {"id": "van", "capacity": 50, "shift": [0, 10_000]}
    problem = {
        "depots": [{"id": "hub", "x": 5, "y": 5}, {"id": "night", "x": 500, "y": 500}],
        "vehicles": [van, van | {"id": "special", "count": count} | of_vehicle],
        "stops": [
            stop | of_stops | {"demand": of_stops.get("demand", 1)} if stop["id"] % 23 == 0 else stop
            for stop in stops
        ],
    }
    with work_clock():
        assert not softroute.solve(problem, time_limit=1, parallel=1).unassigned
