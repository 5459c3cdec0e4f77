"""Problems whose answers can be worked out on paper."""

from pathlib import Path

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
