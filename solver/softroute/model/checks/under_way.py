"""Faults in what a problem says of its vehicles under way."""

from collections import Counter
from collections.abc import Iterator

from softroute.model.complaints import quoted
from softroute.model.fault_codes import Code
from softroute.model.faults import Finding
from softroute.model.problem_fields import ProblemFields
from softroute.model.vehicles import UnderWay, Vehicle

Complaint = tuple[str, str, Code]
"""A field, what is wrong with it, and what kind of fault that is."""


def state_faults(problem: ProblemFields) -> Iterator[Finding]:
    if not problem.under_way:
        return
    types = {vehicle.id: vehicle for vehicle in problem.vehicles}
    claims = _Claims(problem)
    for number, state in enumerate(problem.under_way):
        complaints = [*_place_faults(problem, state), *claims.faults(state)]
        if state.vehicle is None and len(types) > 1:
            complaints.append(("vehicle", "name it, as the problem has several types", "missing"))
        elif state.vehicle is not None and state.vehicle not in types:
            complaints.append(("vehicle", f"there is no vehicle type {quoted(state.vehicle)}", "unknown_id"))
        else:
            complaints += _type_faults(problem.type_of(state), state, claims.of_type)
        yield from (Finding(("under_way", number, field), text, code) for field, text, code in complaints)


def _place_faults(problem: ProblemFields, state: UnderWay) -> Iterator[Complaint]:
    if state.stop and state.depot:
        yield "depot", "a vehicle is at a stop or at a depot: give one of them", "contradiction"
    if state.depot and all(depot.id != state.depot for depot in problem.depots):
        yield "depot", f"there is no depot {quoted(state.depot)}", "unknown_id"
    if state.on_board and not state.stop:
        yield "on_board", "needs the stop where the vehicle is: at a depot it loads anew", "missing"
    if state.stop and state.left is None:
        yield "left", "is needed for a vehicle at a stop, as its hours count from then", "missing"
    if state.left is not None and state.left > state.time:
        yield "left", "is later than time", "contradiction"


def _type_faults(vehicle: Vehicle, state: UnderWay, of_type: Counter[str]) -> Iterator[Complaint]:
    yield from _energy_faults(vehicle, state)
    of_type[vehicle.id] += 1
    if vehicle.count is not None and of_type[vehicle.id] > vehicle.count:
        yield "vehicle", f"that is more than the count of {quoted(vehicle.id)}", "contradiction"
    if vehicle.names and state.name not in vehicle.names:
        yield "name", f"is not among the names of {quoted(vehicle.id)}", "unknown_id"
    if state.breaks > len(vehicle.breaks):
        yield "breaks", f"{quoted(vehicle.id)} has only {len(vehicle.breaks)}", "out_of_range"
    if state.since_rests and len(state.since_rests) != len(vehicle.rests):
        yield (
            "since_rests",
            f"needs a number for each of its type's {len(vehicle.rests)} rests",
            "contradiction",
        )


def _energy_faults(vehicle: Vehicle, state: UnderWay) -> Iterator[Complaint]:
    if vehicle.battery is None and state.energy is not None:
        yield "energy", f"{quoted(vehicle.id)} has no battery", "contradiction"
    elif vehicle.battery and state.energy is None and state.left is not None:
        yield "energy", f"is needed, as {quoted(vehicle.id)} has a battery and has left", "missing"
    elif vehicle.battery and (state.energy or 0) > vehicle.battery.capacity:
        yield "energy", f"is more than the battery of {quoted(vehicle.id)} holds", "out_of_range"


class _Claims:
    """The names and stops that earlier vehicles have taken."""

    def __init__(self, problem: ProblemFields) -> None:
        self.of_type = Counter[str]()
        self._stops = {stop.id for stop in problem.stops}
        self._partners = {s.pickup: s.delivery for s in problem.shipments}
        self._partners |= {delivery: pickup for pickup, delivery in self._partners.items()}
        self._related = {stop for relation in problem.relations for stop in relation.stops}
        self._names: set[str] = set()
        self._owners: dict[str, str] = {}

    def faults(self, state: UnderWay) -> Iterator[Complaint]:
        if state.name in self._names:
            yield "name", f"{quoted(state.name)} is under way twice", "duplicate"
        self._names.add(state.name)
        if state.stop in self._partners or state.stop in self._related or state.stop in state.on_board:
            yield "stop", "only marks a place, so it cannot be on board, shipped or related", "contradiction"
        owned = {"stop": [state.stop] if state.stop else [], "on_board": state.on_board, "keeps": state.keeps}
        for field, stops in (owned | {"planned": state.planned, "avoids": state.avoids}).items():
            for stop in stops:
                if stop not in self._stops:
                    yield field, f"there is no stop {quoted(stop)}", "unknown_id"
                elif field in owned and (owner := self._owners.setdefault(stop, state.name)) != state.name:
                    yield field, f"{quoted(stop)} belongs to {quoted(owner)} already", "duplicate"
        for stop, times in Counter(state.on_board).items():
            if times > 1:
                yield "on_board", f"names {quoted(stop)} twice", "duplicate"
            if self._partners.get(stop, stop) not in state.on_board:
                advice = "list both ends, or state a collected shipment as the demand of its delivery"
                yield "on_board", f"{quoted(stop)} is one end of a shipment: {advice}", "contradiction"
