"""Random problems with every rule, large enough for the search to estimate as it does on real days."""

import random
from functools import partial

import pytest

import softroute
from benchmarks.tiny import random_linked_week, random_rules_with_links, random_week
from tests.support.problems import mostly_slow

STOPS = 40
DRAWS = {
    "day": partial(random_rules_with_links, traffic=False),
    "week": random_week,
    "linked week": random_linked_week,
}


@pytest.mark.parametrize("seed", mostly_slow(range(6)))
@pytest.mark.parametrize("kind", DRAWS)
def test_a_plan_holds_when_it_is_evaluated_and_so_does_one_that_starts_from_its_ruins(kind, seed):
    problem, rules = DRAWS[kind](seed, STOPS)
    rules.pop("locked", None)
    rules.pop("max_vehicles", None)
    rules |= {"max_violations": 2} if seed % 2 else {}
    for vehicle in problem["vehicles"]:
        vehicle["count"] = 6
    plan = softroute.solve(problem, effort=0.1, **rules)
    draw = random.Random(seed)
    routes = [route for route in plan.as_routes() if draw.random() < 0.8]
    ruins = [route.model_copy(update={"stops": route.stops[::-1]}) for route in routes]
    for found in (plan, softroute.solve(problem, effort=0.1, start_from={"routes": ruins}, **rules)):
        again = softroute.evaluate(problem, found.as_routes(), **rules)
        assert found.routes
        assert (again.broken, again.plan.summary.cost) == ([], pytest.approx(found.summary.cost))
