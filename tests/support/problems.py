"""Problems whose answers can be worked out on paper."""

from pathlib import Path

import pytest

import softroute
from tests.support.work_clock import work_clock

ROOT = Path(__file__).parents[2]
DELIVERIES = ROOT / "examples/deliveries.csv"
ONE_CELL = {"algorithm": "irci", "sweep": {"deltas": [[1000, 1, 0, 0, 0, 0, 0]], "widths": [2]}}
LATE_BY_FIVE = {"max_late": 5}


def two_stops(**changes):
    """Hard windows take two vans and 50 distance. One van drives 30, and is at the clinic at 20, 3 late."""
    return {
        "depots": [{"id": "hub", "x": 0, "y": 0, "window": [0, 100]}],
        "vehicles": [{"id": "van", "capacity": 10}],
        "stops": [
            {"id": "bakery", "x": 10, "y": 0, "demand": 4, "service": 5, "windows": [[10, 10]]},
            {"id": "clinic", "x": 15, "y": 0, "demand": 4, "windows": [[15, 17]]},
        ],
    } | changes


def starts(plan):
    return {visit.stop: visit.start for route in plan.routes for visit in route.visits}


def solved_if_locks_hold(problem, rules, **options):
    """By the work clock. A random lock that is refused is taken out of `rules`."""
    with work_clock():
        try:
            return softroute.solve(problem, **rules, **{"parallel": 1} | options)
        except softroute.InputError as refusal:
            if [fault.code for fault in refusal.faults] != ["broken_rule"]:
                raise
            del rules["locked"]
            return softroute.solve(problem, **rules, **{"parallel": 1} | options)


def working_day():
    """One van does it all in two trips, with a break before the last stop."""
    van = {
        "id": "van",
        "count": 2,
        "names": ["Blue", "Red"],
        "capacity": 10,
        "max_trips": 2,
        "reload_time": 15,
    }
    van["breaks"] = [{"window": ["12:00", "12:00"], "duration": 30}]
    return {
        "depots": [{"id": "hub", "x": 0, "y": 0, "window": ["08:00", "17:00"]}],
        "vehicles": [van],
        "stops": [
            {
                "id": "bakery",
                "x": 30,
                "y": 0,
                "demand": 8,
                "pickup": 3,
                "service": 10,
                "windows": [["08:30", "09:00"]],
            },
            {"id": "mill", "x": 30, "y": 20, "service": 10, "windows": [["09:00", "09:45"]]},
            {"id": "shop", "x": 0, "y": 25, "service": 10, "windows": [["09:30", "10:30"]]},
            {"id": "clinic", "x": -40, "y": 0, "demand": 9, "service": 10, "windows": [["13:00", "14:00"]]},
        ],
        "shipments": [{"pickup": "mill", "delivery": "shop", "load": 4}],
        "travel": {"traffic": [{"from": "09:00", "speed_factor": 0.8}, {"from": "10:00", "speed_factor": 1}]},
    }


def mostly_slow(seeds):
    """As parameters, of which `make test-fast` takes every third."""
    return [pytest.param(seed, marks=[pytest.mark.slow] if at % 3 else []) for at, seed in enumerate(seeds)]


HUB = {"id": "hub", "x": 0, "y": 0}


def day(*stops, **more):
    """Stops a, b, c and so on lie along one road, 10 apart."""
    placed = [{"id": "abcd"[at], "x": 10 * (at + 1), "y": 0, **stop} for at, stop in enumerate(stops)]
    return {"depots": [HUB], "stops": placed, **more}


def long_haul():
    """400 minutes of driving, with a rest after 270, to the nearer of two alternatives."""
    lorry = {
        "id": "lorry",
        "rests": [{"after_driving": 270, "duration": 45}],
        "overtime": {"after": 420, "cost": 1},
    }
    return {
        "depots": [HUB | {"window": ["07:00", "19:00"]}],
        "vehicles": [lorry],
        "stops": [{"id": "home", "x": 220, "y": 0}, {"id": "locker", "x": 200, "y": 0, "service": 20}],
        "relations": [{"kind": "one_of", "stops": ["home", "locker"]}],
    }
