"""A problem that is one long route gets a search of its own."""

import math
import random

import pytest

import softroute


def lattice(**vehicle):
    """The shortest way through 12 by 10 points takes only steps of 1."""
    points = [(x, y) for x in range(12) for y in range(10)]
    random.Random(1).shuffle(points)
    ends = {(0, 0): "hub", (11, 0): "yard"} if "end_depot" in vehicle else {(0, 0): "hub"}
    return {
        "depots": [{"id": name, "x": x, "y": y} for (x, y), name in ends.items()],
        "vehicles": [{"id": "van", "count": 1, **vehicle}],
        "stops": [{"id": f"{x} {y}", "x": x, "y": y} for x, y in points if (x, y) not in ends],
    }


@pytest.mark.parametrize(
    ("vehicle", "length"), [({}, 120), ({"open_end": True}, 119), ({"end_depot": "yard"}, 119)]
)
@pytest.mark.parametrize("parallel", [1, 2])
def test_it_finds_the_shortest_way_wherever_the_route_ends(vehicle, length, parallel):
    plan = softroute.solve(lattice(**vehicle), effort=0.6, parallel=parallel)
    assert plan.summary.distance == pytest.approx(length)
    last = plan.runs[-1]
    assert last.spec.goal == "cost"
    assert math.isclose(last.score[0], length, rel_tol=0.05)
