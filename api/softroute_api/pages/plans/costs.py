"""What a plan's cost is made of."""

from softroute.formats.exports.itinerary import Itinerary
from softroute.model.plan import Visit


def cost_parts(itinerary: Itinerary) -> dict[str, float]:
    """Split a plan's cost into named parts that add up to it."""
    plan = itinerary.plan
    driven = [(itinerary.vehicles[route.vehicle], route) for route in plan.routes]
    vehicles = sum(vehicle.fixed_cost for vehicle, _ in driven)
    distance = sum(vehicle.distance_cost * route.distance for vehicle, route in driven)
    skipped = sum(itinerary.stops[left.stop].skip_cost or 0 for left in plan.unassigned)
    wishes = [
        (vehicle, itinerary.stops[visit.stop].prefers) for vehicle, route in driven for visit in route.visits
    ]
    unusual = sum(wish.cost for vehicle, wish in wishes if wish and vehicle.id not in wish.vehicles)
    overtime = sum(v.overtime.cost * (route.overtime or 0) for v, route in driven if v.overtime)
    calls = (call for _, route in driven for call in route.calls() if not isinstance(call, Visit))
    energy = sum(call.energy * itinerary.depots[call.depot].energy_cost for call in calls)
    # Driving is paid as in free traffic, which a plan does not give, so the cost of time is what is left.
    time = (
        plan.summary.cost - vehicles - distance - plan.summary.penalty - skipped - unusual - overtime - energy
    )
    return {
        "vehicles": vehicles,
        "distance": distance,
        "working time": max(round(time, 4), 0),
        "overtime": overtime,
        "energy": energy,
        "other drivers than the usual": unusual,
        "missed windows": plan.summary.penalty,
        "stops left out": skipped,
    }
