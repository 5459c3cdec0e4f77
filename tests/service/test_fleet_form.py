"""The desk's forms and figures, without a browser."""

import pytest

from softroute_api.pages.planning.fleet_form import TypedVehicle, typed_of, vehicles_of
from softroute_api.pages.rendering import figures_that_add_up


def vehicle(minute=1, **typed):
    return vehicles_of([TypedVehicle(**typed)], minute)[0]


@pytest.mark.parametrize(
    ("typed", "read"),
    [("60", 60), ("1,5", 1.5), ("1,200", 1200), ("1.200", "1.200"), ("800; 12", [800, 12]), ("lots", "lots")],
)
def test_a_capacity_is_read_as_it_is_typed(typed, read):
    assert vehicle(capacity=typed)["capacity"] == read


def test_hours_and_rates_come_in_the_problems_unit():
    read = vehicle(minute=60, driving="9", perHour="36", drivingStretch="4,5")
    assert (read["max_driving"], read["duration_cost"]) == (32400, pytest.approx(0.01))
    assert read["rests"] == [{"after_driving": 16200, "duration": 2700}]


def test_a_kept_vehicle_comes_back_from_the_form_with_what_that_cannot_show():
    kept = {
        "id": "van",
        "count": 2,
        "names": ["Red", "Blue"],
        "capacity": [1.125, 12],
        "shift": ["08:00", "16:30"],
        "breaks": [{"window": ["12:00", "13:00"], "duration": 45, "owed_after": 360}],
        "rests": [{"after_working": 360, "duration": 30}],
        "overtime": {"after": 480, "cost": 0.5},
        "duration_cost": 0.5,
        "speed_factor": 0.8,
    }
    assert vehicle(**typed_of(kept)) == kept


@pytest.mark.parametrize(
    ("parts", "shown"),
    [([600.4, 300.4, 200.3], ["601", "300", "200"]), ([3.34, 3.33, 3.36], ["3.3", "3.3", "3.4"])],
)
def test_the_parts_of_a_cost_add_up_to_its_total(parts, shown):
    assert figures_that_add_up(parts) == shown


def test_a_battery_is_typed_as_its_range_and_comes_back_as_typed():
    typed = {"range": "200", "battery": "50", "charged": "80", "reserve": "10", "power": "60"}
    read = vehicle(**typed, tips="tip", endEmpty="on")
    assert read["battery"] == pytest.approx(
        {"capacity": 50, "per_distance": 0.25, "start": 40, "reserve": 5, "max_rate": 1}
    )
    assert (read["reload_depots"], read["end_empty"]) == (["tip"], True)
    assert typed_of(read).items() >= typed.items()
