"""Three rules of one's own. docs/own-rules.md explains them."""

import math

import softroute


@softroute.rule(stop=["frozen"], vehicle=["cold_km"])
def frozen_first(vehicle, visits):
    """Frozen goods are delivered within so many kilometres of the depot where they were loaded."""
    driven = 0.0
    trip = 0
    for visit in visits:
        driven = visit.distance + (driven if visit.trip == trip else 0.0)
        trip = visit.trip
        if visit.frozen and driven > vehicle.cold_km:
            return math.inf
    return 0.0


@softroute.rule(vehicle=["fuel_price"])
def fuel_by_load(vehicle, visits):
    """Carrying one unit of load for one kilometre costs the vehicle's fuel_price."""
    carried = sum(visit.distance * (visit.load + visit.demand - visit.pickup) for visit in visits)
    return vehicle.fuel_price * (carried + visits[-1].distance_on * visits[-1].load)


@softroute.rule(stop=["old_town"], vehicle=["old_town_permits"])
def permits(vehicle, visits):
    """A vehicle makes no more calls in the old town than it has permits for."""
    calls = sum(visit.old_town for visit in visits)
    return math.inf if calls > vehicle.old_town_permits else 0.0
