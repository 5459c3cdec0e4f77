"""Rows that depend on each other: visits by several people, one visit after another, and orders that go
whole.
"""

from copy import deepcopy
from typing import Any

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.finding.sheets import Sheet
from softroute.formats.tables.grids.cells import text_of
from softroute.formats.tables.stops.rows import Entry
from softroute.model.complaints import quoted

Fields = dict[str, Any]

_LARGEST_CREW = 10


def settle_chains(raw: RawProblem, stops: list[Entry]) -> None:
    """Add a relation `after` for each row that a row follows. Stops need their ids first."""
    ids = {stop.fields["id"] for stop in stops}
    for stop in stops:
        gaps: Fields = {
            field: stop.fields.pop(field) for field in ("min_gap", "max_gap") if field in stop.fields
        }
        earlier = stop.fields.pop("follows", [])
        if gaps and not earlier:
            raw.warn("no_effect", f"The gap in row {stop.row} has no effect, as that row follows no other.")
        for name in earlier:
            if name in ids:
                _add(raw, {"kind": "after", "stops": [name, stop.fields["id"]], **gaps})
            else:
                stop.complain("follows", f"it is to come after {quoted(name)}, which is no row's id")


def with_crews(raw: RawProblem, sheet: Sheet, stops: list[Entry]) -> list[Entry]:
    """Give a finished stop that needs several people a copy for each further one, which has no load."""
    listed = []
    for stop in stops:
        size = stop.fields.pop("crew", 1)
        if size not in range(1, _LARGEST_CREW + 1):
            header = quoted(sheet.holding("crew")[0].name)
            stop.complain(
                "crew", f"{header} must be a whole number from 1 to {_LARGEST_CREW}, not {text_of(size)}"
            )
            size = 1
        crew = [stop, *(_helper(stop, number) for number in range(2, int(size) + 1))]
        if crew[1:]:
            _add(raw, {"kind": "at_once", "stops": [each.fields["id"] for each in crew]})
        listed += crew
    return listed


def _helper(stop: Entry, number: int) -> Entry:
    fields = {
        name: deepcopy(value)
        for name, value in stop.fields.items()
        if name not in ("release", "max_ride", "prefers")
    }
    for name in {"demand", "pickup", "skip_cost"} & fields.keys():
        fields[name] = [0.0] * len(fields[name]) if isinstance(fields[name], list) else 0.0
    return Entry(stop.row, fields | {"id": f"{stop.fields['id']} ({number})"})


def _add(raw: RawProblem, relation: Fields) -> None:
    raw.fields["relations"] = raw.fields.get("relations") or []
    raw.fields["relations"].append(relation)
