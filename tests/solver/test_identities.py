"""A route keeps its number and its driver from one plan to the next."""

import pytest

import softroute
from benchmarks.generated import scattered
from softroute.model.identities import forerunners
from tests.support.problems import HUB, day, mostly_slow
from tests.support.work_clock import work_clock


@pytest.mark.parametrize("seed", mostly_slow(range(20)))
def test_routes_that_keep_most_of_their_stops_keep_their_number_and_driver(seed):
    problem = scattered(41, seed)
    problem["vehicles"][0] |= {"count": 30, "names": [f"van {number}" for number in range(30)]}
    options = {"time_limit": 0.3, "parallel": 1, "objective": ["cost"]}
    with work_clock():
        before = softroute.solve(problem | {"stops": problem["stops"][1:]}, **options)
        start = [route.model_copy(update={"number": 2 * route.number}) for route in before.as_start()]
        after = softroute.solve(problem, start_from={"routes": start[::-1]}, **options)
    heirs = {
        old.number: new
        for old in start
        for new in after.as_start()
        if 2 * len({*old.stops} & {*new.stops}) > max(len(old.stops), len(new.stops))
    }
    assert heirs
    assert [(new.number, new.name) for new in heirs.values()] == [
        (o.number, o.name) for o in start if o.number in heirs
    ]
    assert [route.number for route in after.routes] == sorted({route.number for route in after.routes})


def test_a_route_that_keeps_most_of_a_small_one_goes_before_one_that_took_a_part_of_a_large_one():
    assert forerunners(["abcdefgh", "xy"], ["abcxy", "de", "fg"]) == {0: 1, 1: 0}


def test_a_route_that_is_locked_with_its_reloads_keeps_them():
    """Reloading after the first stop would be shorter."""
    van = {"id": "van", "count": 1, "capacity": 10, "max_trips": 2}
    problem = day(*[{"demand": 4}] * 3, vehicles=[van])
    lock = {"stops": list("abc"), "lock": "route", "reloads": [{"depot": HUB["id"], "after": 2}]}
    plan = softroute.solve(problem, locked=[lock], time_limit=0.2)
    assert ([reload.after for reload in plan.routes[0].reloads], plan.summary.distance) == ([2], 100)
    moved = [{"stops": list("abc"), "reloads": [{"depot": HUB["id"], "after": 1}]}]
    assert [broken.rule for broken in softroute.evaluate(problem, moved, locked=[lock]).broken] == ["locked"]


def test_two_routes_cannot_have_one_number():
    with pytest.raises(softroute.InputError, match="another route has the number 3"):
        softroute.evaluate(day({}, {}), [{"stops": [stop], "number": 3} for stop in "ab"])
