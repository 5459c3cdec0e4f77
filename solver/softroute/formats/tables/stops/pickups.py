"""Rows whose load is collected: for the depot, or for another row."""

import re
from typing import Any

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.stops.rows import Entry
from softroute.formats.tables.vocabulary import means
from softroute.model.amounts import as_list
from softroute.model.complaints import quoted, rows_named

_UNPAIRED = (
    "its load has a minus, and no one row has it with a plus: for a shipment, name both rows alike in a"
    ' column "shipment", and for a collection, write "pickup" in a column "type"'
)


def with_origins(raw: RawProblem, stops: list[Entry]) -> list[Entry]:
    """A row that names where its load is collected becomes two stops. They need their ids first."""
    ends = []
    for stop in stops:
        if (origin := stop.origin) and origin.has_position:
            name = stop.fields["id"]
            origin.fields |= {"id": f"{name} pickup", "type": "pickup", "shipment": name}
            origin.extra = dict(stop.extra)
            stop.fields["shipment"] = name
            if "pickup" in stop.fields:
                origin.fields["pickup"] = stop.fields.pop("pickup")
            stop.fields.pop("type", None)
            ends.append(origin)
        ends.append(stop)
    if len(ends) > len(stops):
        raw.warn(
            "shipments",
            "A row with two places is a shipment, collected at one and delivered to the other. If the loads"
            " leave from the depot, keep the pickup's columns as extra with the parameter columns.",
        )
    return ends


def pair_by_signs(raw: RawProblem, stops: list[Entry]) -> None:
    """A load with a minus is delivered from the row that has it with a plus. Ids may still repeat."""
    with_minus = [stop for stop in stops if min(_load(stop), default=0) < 0 and max(_load(stop)) <= 0]
    with_plus: dict[tuple[float, ...], list[Entry]] = {}
    for stop in stops:
        if max(_load(stop), default=0) > 0 and ("type" not in stop.fields or is_collected(stop)):
            with_plus.setdefault(_load(stop), []).append(stop)
    pairings = {stop.row: _pairing(stop) for stop in stops} if with_minus else {}
    guessed = []
    for stop in with_minus:
        load = tuple(map(abs, _load(stop)))
        stop.fields["demand"] = list(load) if len(load) > 1 else load[0]
        if is_collected(stop):
            continue
        rivals = with_plus.get(load, [])
        named = [other for other in rivals if pairings[other.row] == pairings[stop.row]]
        above = [other for other in rivals if other.row == stop.row - 1]
        if not (found := next((some for some in (named, rivals, above) if len(some) == 1), None)):
            stop.complain("demand", _UNPAIRED)
            continue
        (pickup,) = found
        rivals.remove(pickup)
        pickup.fields["type"] = "pickup"
        pickup.fields["shipment"] = stop.fields.setdefault("shipment", f"row {stop.row}")
        guessed.append(stop.row)
    if guessed:
        raw.warn(
            "shipments",
            f"A load with a minus was read as a shipment from the row that has it with a plus:"
            f" {rows_named(guessed)}."
            ' If it is collected for the depot, give its row the type "pickup".',
        )


def _load(stop: Entry) -> tuple[float, ...]:
    return tuple(as_list(stop.fields.get("demand")))


def _pairing(stop: Entry) -> str:
    """What the two rows of a shipment have in common, as "pickup_7" and "delivery_7" do."""
    if "shipment" in stop.fields:
        return str(stop.fields["shipment"])
    words = re.findall(r"[^\W\d_]+|\d+", stop.fields.get("id", ""))
    return " ".join(
        word
        for word in words
        if len(word) > 1 or word.isdecimal()
        if not means(word, "collection", "delivery")
    )


def settle_pickups(raw: RawProblem, stops: list[Entry]) -> None:
    """Stops need their ids first."""
    pairs: dict[str, list[Entry]] = {}
    for stop in stops:
        if "shipment" in stop.fields:
            pairs.setdefault(stop.fields.pop("shipment"), []).append(stop)
    shipments = [shipment for name, ends in pairs.items() if (shipment := _shipment(raw, name, ends))]
    raw.fields["shipments"] = shipments or None
    for stop in filter(is_collected, stops):
        if "demand" in stop.fields and not stop.fields.get("pickup"):
            stop.fields["pickup"] = stop.fields.pop("demand")


def is_collected(stop: Entry) -> bool:
    return means(stop.fields.get("type", ""), "collection")


def _shipment(raw: RawProblem, name: str, ends: list[Entry]) -> dict[str, Any] | None:
    """Make a shipment of two rows. Its load and its longest ride may stand in either, or in both."""
    pickups = list(filter(is_collected, ends))
    rows = rows_named([end.row for end in ends])
    if len(ends) != 2 or len(pickups) != 1:
        if pickups:
            message = f"shipment {quoted(name)} ({rows}) needs one row of type pickup and one other"
            raw.refuse(message, "shipments", code="contradiction")
        else:
            for end in ends:
                end.extra["shipment"] = name
        return None
    (delivery,) = (end for end in ends if end is not pickups[0])
    given = [end.fields.pop("demand", None) for end in ends] + [pickups[0].fields.pop("pickup", None)]
    loads = [load for load in given if (any(load) if isinstance(load, list) else load)]
    if any(load != loads[0] for load in loads):
        raw.refuse(
            f"shipment {quoted(name)} ({rows}) has two different loads", "shipments", code="contradiction"
        )
    rides = [end.fields.pop("max_ride") for end in ends if "max_ride" in end.fields]
    return {
        "pickup": pickups[0].fields["id"],
        "delivery": delivery.fields["id"],
        "load": next(iter(loads), None),
        "max_ride": min(rides, default=None),
    }
