"""A capacity typed as "1.200", which is 1.2 to some and 1,200 to others. The loads say which."""

import re
from typing import Any

from softroute.formats.raw_problem import RawProblem
from softroute.model.amounts import as_list

_GROUPED = re.compile(r"\s*[1-9]\d{0,2}[.,]\d{3}\s*", re.ASCII)


class _PerhapsThousands(float):
    """A number that was read with a decimal mark, which may have grouped thousands."""


def marked(number: float, text: str) -> float:
    """The number that was read from `text`, marked if it might be a thousand times as much."""
    return _PerhapsThousands(number) if number < 1000 and _GROUPED.fullmatch(text) else number


def typed(amount: Any) -> Any:
    """A form passes on as text what it cannot decide."""
    is_open = isinstance(amount, str) and _GROUPED.fullmatch(amount)
    return _PerhapsThousands(amount.replace(",", ".")) if is_open else amount


def settle_thousands(raw: RawProblem, vehicles: list[Any]) -> None:
    """Parts of the wrong shape are left alone, for validation to name."""
    changed = set()
    for vehicle in vehicles:
        if not isinstance(vehicle, dict) or (capacity := vehicle.get("capacity")) is None:
            continue
        amounts = [*map(typed, as_list(capacity))]
        for kind, amount in enumerate(amounts):
            if isinstance(amount, _PerhapsThousands):
                loads = _loads(raw, kind)
                is_decimal = any(load % 1 for load in loads) and max(loads) <= amount
                amounts[kind] = float(amount if is_decimal else round(1000 * amount))
                changed |= set() if is_decimal else {amount}
        vehicle["capacity"] = amounts if isinstance(capacity, list) else amounts[0]
    for amount in sorted(changed):
        raw.warn(
            "thousands",
            f"The capacity {amount:.3f} was read as {1000 * amount:.0f}, which suits the loads. If it has"
            f" decimals, write it as {amount:.4f}.",
        )


def _loads(raw: RawProblem, kind: int) -> list[float]:
    stops = raw.fields.get("stops")
    given = (
        stop.get(field)
        for stop in (stops if isinstance(stops, list) else [])
        if isinstance(stop, dict)
        for field in ("demand", "pickup")
    )
    return [
        part
        for load in map(as_list, given)
        for part in load[kind : kind + 1]
        if isinstance(part, int | float)
    ]
