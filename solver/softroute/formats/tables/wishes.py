"""What a row asks of the plan beyond its own visit: its usual driver, and the orders that it goes with."""

from typing import Any

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.rows import Entry
from softroute.formats.tables.vocabulary import folded
from softroute.model.complaints import quoted

_USUAL_COST = 10


def settle_preferences(raw: RawProblem, stops: list[Entry], vehicles: list[dict[str, Any]]) -> None:
    """A cell names a vehicle type, or a driver who is among the `names` of one."""
    types = {folded(str(name)): vehicle for vehicle in vehicles for name in _names_of(vehicle)}
    shared = set()
    is_cost_assumed = False
    for stop in stops:
        cost = stop.fields.pop("prefers_cost", None)
        if not (names := stop.fields.pop("prefers", None)):
            continue
        if unknown := [name for name in names if folded(name) not in types]:
            stop.complain(
                "prefers",
                f"the fleet has no vehicle or driver {quoted(unknown[0])}: name one in a sheet of vehicles"
                " or the parameter fleet, or keep the column as extra with the parameter columns",
            )
            continue
        owners = {name: types[folded(name)] for name in names}
        shared |= {
            name for name, owner in owners.items() if len(_names_of(owner)) > 2 and name in owner["names"]
        }
        ids = list(dict.fromkeys(owner.get("id") for owner in owners.values()))
        stop.fields["prefers"] = {"vehicles": ids, "cost": _USUAL_COST if cost is None else cost}
        is_cost_assumed |= cost is None
    if is_cost_assumed:
        raw.warn(
            "usual_driver",
            f"Another driver than the usual one adds {_USUAL_COST} to the cost, as {_USUAL_COST} km would."
            ' A column "Usual driver cost" can say otherwise.',
        )
    if shared:
        raw.warn(
            "usual_driver",
            f"{quoted(min(shared))} shares a vehicle type with other drivers, any of whom counts as the usual"
            " one. Give each driver a row of their own.",
        )


def _names_of(vehicle: dict[str, Any]) -> list[Any]:
    names = vehicle.get("names")
    return [vehicle.get("id"), *(names if isinstance(names, list) else ())]


def settle_companions(raw: RawProblem, stops: list[Entry]) -> None:
    """A cell names another row by its id, or a group that other rows name too. Stops need their ids first."""
    ids = {stop.fields["id"] for stop in stops}
    groups: dict[str, list[Entry]] = {}
    for stop in stops:
        for name in stop.fields.pop("deliver_with", ()):
            groups.setdefault(name, []).append(stop)
    relations = []
    for name, members in groups.items():
        together = list(dict.fromkeys([*([name] if name in ids else []), *(m.fields["id"] for m in members)]))
        if len(together) > 1:
            relations.append({"kind": "together", "stops": together})
        elif name not in ids:
            raw.warn(
                "no_effect", f"Row {members[0].row} is to go with {quoted(name)}, which no other row has."
            )
    raw.fields["relations"] = relations or None
