"""Going back to a depot for another trip, once no stop can follow on this one."""

import math

from softroute.compiling import entry_if, kernel
from softroute.irci.partial_plan import ConstructionRules, PartialPlan, step_to
from softroute.routes.data import SLACK, ProblemData
from softroute.routes.travel.legs import leg
from softroute.routes.travel.traffic import arrival


@entry_if(lambda data: data.has_reloads)
def reload_if_stuck(data: ProblemData, rules: ConstructionRules, partial: PartialPlan) -> None:
    """Go to the nearest depot if no stop can follow on this trip, but one could on the next."""
    tail = partial.tails[0]
    vehicle = data.vehicles[tail.vehicle]
    if (
        tail.size == 0
        or tail.reloading
        or tail.trips >= vehicle.max_trips
        or _can_go_on(data, rules, partial)
    ):
        return
    partial.tails[1] = tail
    depot = data.reload_depots[vehicle.first_reload_depot]
    for other in data.reload_depots[vehicle.first_reload_depot : vehicle.end_reload_depot]:
        if leg(data, vehicle, tail.place, other).duration < leg(data, vehicle, tail.place, depot).duration:
            depot = other
    terms = data.places[vehicle.first_reload + depot]
    distance, duration, cost = leg(data, vehicle, tail.place, depot)
    start = max(arrival(data, tail.free, duration), terms.opens)
    tail.leave_by = min(tail.leave_by, terms.closes - tail.busy - duration)
    tail.place = depot
    tail.free = start + terms.service
    tail.free_by = terms.closes + terms.service
    tail.busy += duration + terms.service
    tail.distance += distance
    tail.cost += cost
    tail.room = min(vehicle.capacity, rules.full_load)
    tail.pickup_room = vehicle.capacity
    tail.trips += 1
    tail.reloading = True
    if start > terms.closes + SLACK or not _can_go_on(data, rules, partial):
        partial.tails[0] = partial.tails[1]


@kernel
def _can_go_on(data: ProblemData, rules: ConstructionRules, partial: PartialPlan) -> bool:
    for stop in partial.order[partial.tails[0].placed :]:
        if step_to(data, rules, partial, stop).measure < math.inf:
            return True
    return False
