"""Rows whose load is collected: for the depot, or for another row."""

from typing import Any

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.doubts import rows_named
from softroute.formats.tables.rows import Entry
from softroute.formats.tables.vocabulary import means
from softroute.model.complaints import quoted


def settle_pickups(raw: RawProblem, stops: list[Entry]) -> None:
    """Stops need their ids first."""
    pairs: dict[str, list[Entry]] = {}
    for stop in stops:
        if "shipment" in stop.fields:
            pairs.setdefault(stop.fields.pop("shipment"), []).append(stop)
    shipments = [shipment for name, ends in pairs.items() if (shipment := _shipment(raw, name, ends))]
    raw.fields["shipments"] = shipments or None
    for stop in filter(_is_collected, stops):
        if "demand" in stop.fields and not stop.fields.get("pickup"):
            stop.fields["pickup"] = stop.fields.pop("demand")


def _is_collected(stop: Entry) -> bool:
    return means(stop.fields.get("type", ""), "collection")


def _shipment(raw: RawProblem, name: str, ends: list[Entry]) -> dict[str, Any] | None:
    """Its load may stand in either row, or in both."""
    pickups = list(filter(_is_collected, ends))
    rows = rows_named([end.row for end in ends])
    if len(ends) != 2 or len(pickups) != 1:
        if pickups:
            raw.refuse(
                f"shipment {quoted(name)} ({rows}) needs one row of type pickup and one other",
                "shipments",
                code="contradiction",
            )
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
    return {
        "pickup": pickups[0].fields["id"],
        "delivery": delivery.fields["id"],
        "load": next(iter(loads), None),
    }
