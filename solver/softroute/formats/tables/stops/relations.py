"""What a row asks of the plan beyond its own visit: its usual driver, and the rows that it is linked to."""

from typing import Any

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.finding.sheets import Sheet
from softroute.formats.tables.stops.rows import Entry
from softroute.formats.tables.vocabulary import folded
from softroute.model.complaints import quoted, rows_named

Fields = dict[str, Any]

_USUAL_COST = 10


def settle_preferences(raw: RawProblem, sheet: Sheet, stops: list[Entry], vehicles: list[Fields]) -> None:
    """A cell names a vehicle type, or a driver who is among the `names` of one."""
    types = {folded(str(name)): vehicle for vehicle in vehicles for name in _names_of(vehicle)}
    for stop in stops:
        cost = stop.fields.pop("prefers_cost", None)
        names = stop.fields.pop("prefers", [])
        owners = {name: types[folded(name)] for name in names if folded(name) in types}
        if len(owners) < len(names):  # A driver may be off today.
            stop.extra[sheet.holding("prefers")[0].name] = ", ".join(names)
        if owners:
            ids = list(dict.fromkeys(owner.get("id") for owner in owners.values()))
            stop.fields["prefers"] = {"vehicles": ids, "cost": _USUAL_COST if cost is None else cost}
        for name in names:
            if doubt := _doubt(name, owners.get(name), cost):
                raw.warn("usual_driver", doubt)


def _doubt(name: str, vehicle: Fields | None, cost: float | None) -> str | None:
    if vehicle is None:
        return f"The fleet has no vehicle or driver {quoted(name)}, so that name is only kept in extra."
    if len(_names_of(vehicle)) > 2 and folded(name) != folded(str(vehicle.get("id"))):
        return f"{quoted(name)} shares a vehicle type with others, any of whom counts as the usual driver."
    if cost is None:
        return (
            f"Another driver than the usual one adds {_USUAL_COST} to the cost. A column"
            ' "Usual driver cost" can say otherwise.'
        )
    return None


def _names_of(vehicle: Fields) -> list[Any]:
    names = vehicle.get("names")
    return [vehicle.get("id"), *(names if isinstance(names, list) else ())]


def settle_relations(raw: RawProblem, stops: list[Entry]) -> None:
    """A cell names another row by its id, or a group that other rows name too. Stops need their ids first."""
    together = _groups(raw, stops, "deliver_with", "which share one vehicle")
    alternatives = _joined(_groups(raw, stops, "alternative_to", "of which one is served"))
    whole = _groups(raw, stops, "all_or_none", "which are served all or none")
    raw.fields["relations"] = [
        {"kind": kind, "stops": group}
        for kind, groups in (("together", together), ("one_of", alternatives), ("all_or_none", whole))
        for group in groups
    ] or None


def _groups(raw: RawProblem, stops: list[Entry], field: str, meaning: str) -> list[list[str]]:
    ids = {stop.fields["id"] for stop in stops}
    named: dict[str, list[Entry]] = {}
    for stop in stops:
        for name in stop.fields.pop(field, ()):
            named.setdefault(name, []).append(stop)
    groups = []
    for name, members in named.items():
        group = list(dict.fromkeys([*([name] if name in ids else []), *(m.fields["id"] for m in members)]))
        if len(group) > 1:
            groups.append(group)
        if name not in ids:
            rows = rows_named([member.row for member in members])
            outcome = meaning if len(group) > 1 else "where it has no effect"
            raw.warn(field, f"{quoted(name)} is no row's id, so it names a group: {rows}, {outcome}.")
    return groups


def _joined(groups: list[list[str]]) -> list[list[str]]:
    """Groups that share a stop are one, as when two rows name each other."""
    group_of: dict[str, list[str]] = {}
    for group in groups:
        joined = list(dict.fromkeys([*(other for s in group for other in group_of.get(s, ())), *group]))
        group_of |= dict.fromkeys(joined, joined)
    return [group for stop, group in group_of.items() if stop == group[0]]
