import re

import pytest

import softroute
from softroute import InputError
from softroute.routes.checking.check import route_rules
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Network
from softroute_store.problems import NewInstance
from tests.support.problems import two_stops, working_day

QUICK = {"time_limit": 0.2, "parallel": 1}


def test_a_day_has_names_reloads_breaks_and_loads():
    (route,) = softroute.solve(working_day(), objective=["vehicles", "cost"], **QUICK).routes
    assert route.name == "Blue"
    assert [(visit.stop, visit.load) for visit in route.visits] == [
        ("bakery", [3]),
        ("mill", [7]),
        ("shop", [3]),
        ("clinic", [0]),
    ]
    assert [(reload.after, reload.end - reload.start) for reload in route.reloads] == [(3, 15)]
    assert [(rest.start, rest.end) for rest in route.breaks] == [(720, 750)]


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"stops": ["bakery", "mill", "shop", "clinic"]}, "capacity"),
        ({"stops": ["bakery", "shop", "mill"]}, "shipments"),
        ({"stops": ["mill", "shop"], "reloads": [{"depot": "hub", "after": 1}]}, "shipments"),
    ],
)
def test_an_evaluation_names_the_rule_of_the_day_that_is_broken(changes, rule):
    assert rule in {broken.rule for broken in softroute.evaluate(working_day(), [changes]).broken}


@pytest.mark.parametrize("breaks", [[], [(700, 730)], [(720, 730)], [(720, 750), (760, 790)]])
def test_the_checker_notices_a_break_that_is_missed_misplaced_short_or_extra(breaks):
    problem = softroute.Problem.model_validate(working_day())
    plan = softroute.solve(problem, objective=["vehicles", "cost"], **QUICK)
    fields = plan.model_dump()
    fields["routes"][0]["breaks"] = [{"start": start, "end": end} for start, end in breaks]
    scenario = Scenario(Network(problem), plan.options.rules(problem))
    route = softroute.Plan(**fields).routes[0]
    broken = route_rules(scenario.network.index, scenario.rules, scenario.allowances, route, 0)
    assert "breaks" in {rule.rule for rule in broken}


def test_a_lock_gets_the_reload_that_it_needs():
    lock = {"stops": ["bakery", "clinic"], "lock": "route"}
    routes = softroute.solve(working_day(), locked=[lock], **QUICK).as_routes()
    assert [[reload.after for reload in r.reloads] for r in routes if r.stops == lock["stops"]] == [[1]]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"locked": [{"stops": ["mill"]}]}, "break the rule shipments"),
        ({"locked": [{"stops": ["moon"]}]}, 'there is no stop "moon"'),
        ({"locked": [{"stops": ["bakery"]}, {"stops": ["clinic"]}], "max_vehicles": 1}, "max_vehicles"),
        (
            {
                "locked": [{"stops": ["clinic", "bakery"]}],
                "workflow": "tradeoff",
                "soft": {"late_penalty": 1},
            },
            "with hard windows, these stops break the rule windows",
        ),
    ],
)
def test_a_lock_that_cannot_hold_is_refused_with_the_cause(options, words):
    with pytest.raises(InputError, match=re.escape(words)):
        softroute.solve(working_day(), **options)


@pytest.mark.parametrize(
    ("vehicle", "words"),
    [
        ({"profile": "bike"}, 'travel.profiles has no "bike"'),
        ({"names": ["Blue"], "count": 2}, "it has 1, and count is 2"),
        ({"reload_depots": ["tip"]}, 'there is no depot "tip"'),
        ({"breaks": [{"window": [50, 40], "duration": 5}]}, "ends at 40, before it starts"),
    ],
)
def test_a_vehicles_day_is_checked(vehicle, words):
    with pytest.raises(InputError, match=re.escape(words)):
        softroute.solve(two_stops(vehicles=[{"id": "van", **vehicle}]))


def test_a_break_belongs_to_the_night_of_its_own_shift():
    pause = {"window": ["02:00", "03:00"], "duration": 30}
    fleet = [
        softroute.Vehicle(id="early", breaks=[softroute.Break(window=(120, 180), duration=30)]),
        {"id": "night", "shift": ["22:00", "06:00"], "breaks": [pause]},
    ]
    problem = softroute.Problem(**two_stops(vehicles=fleet))
    assert [vehicle.breaks[0].window for vehicle in problem.vehicles] == [(120, 180), (1560, 1620)]


def test_a_problem_that_spells_out_the_defaults_keeps_its_id():
    spelt = two_stops(shipments=[], travel={"traffic": [], "profiles": {}})
    spelt["vehicles"][0] |= {"max_trips": 1, "speed_factor": 1, "breaks": [], "driving_cost": 0}
    spelt["stops"][0] |= {"pickup": 0, "setup": 0}
    assert len({NewInstance.of(softroute.Problem(**fields), []).id for fields in (spelt, two_stops())}) == 1


def test_a_profiles_matrices_are_stored_and_read_back():
    bike = {"durations": [[0, 1, None], [1, 0, 3], [2, 3, 0]]}
    problem = softroute.Problem(**two_stops(travel={"profiles": {"bike": bike}}))
    assert NewInstance.of(problem, []).problem().model_dump() == problem.model_dump()


def test_objectives_that_may_surprise_are_warned_of():
    problem = two_stops()
    problem["stops"][0]["skip_cost"] = 1000
    plan = softroute.solve(problem, objective=["longest", "cost"], **QUICK)
    assert {warning.code for warning in plan.warnings} == {"costs_outranked", "unlimited_fleet"}
    assert not softroute.solve(problem, objective=["cost"], **QUICK).warnings


def test_a_start_loses_the_reloads_that_its_vehicles_may_not_make():
    route = {"stops": ["bakery", "clinic"], "reloads": [{"depot": "hub", "after": 1}]}
    plan = softroute.solve(two_stops(), start_from={"routes": [route]}, soft={"max_late": 99}, **QUICK)
    assert (plan.summary.distance, plan.routes[0].reloads) == (30, [])


def test_a_start_is_not_made_longer_for_an_optional_stop():
    spots = {"a": (6, 1), "b": (-1, 3), "c": (7, 0), "d": (2, 2)}
    optional = {"id": "far", "x": 0, "y": 20, "skip_cost": 100}
    problem = {
        "depots": [{"id": "depot", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "count": 2}],
        "stops": [*({"id": name, "x": x, "y": y} for name, (x, y) in spots.items()), optional],
    }
    routes = [{"vehicle": "van", "stops": stops} for stops in (["b", "d"], ["a", "c"])]
    plan = softroute.solve(
        problem, objective=["longest", "cost"], start_from={"routes": routes}, algorithm="irci"
    )
    assert plan.summary.longest <= softroute.evaluate(problem, routes).plan.summary.longest + 1e-9
