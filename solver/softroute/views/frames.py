"""Data frames of pandas or Polars, neither of which is imported until a user asks for one."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any, Literal

from softroute.model.faults import InputError
from softroute.model.plan import Plan, numbered

Package = Literal["pandas", "polars"]
Rows = Sequence[Sequence[Any]]

_OF_A_VISIT = "arrival", "start", "end", "wait", "early", "late", "penalty"


def frame_as_csv(frame: Any) -> bytes:
    """Write a frame as the table that it is. An index with a name counts as a column."""
    if hasattr(frame, "write_csv"):
        return str(frame.write_csv()).encode()
    if hasattr(frame, "to_csv"):
        return str(frame.to_csv(index=any(frame.index.names), float_format="%.15g")).encode()
    message = f"give a path, bytes, or a pandas or Polars frame, and not {type(frame).__name__}"
    raise InputError(message, "source", code="wrong_type")


def frame_of(table: Rows, package: Package) -> Any:
    """Make a frame from rows, of which the first has the columns' names."""
    if package not in ("pandas", "polars"):
        raise InputError(f'package must be "pandas" or "polars", not "{package}"', "package")
    names, *rows = table
    columns = {name: [row[column] for row in rows] for column, name in enumerate(names)}
    return import_module(package).DataFrame(columns)


def visit_table(plan: Plan) -> Rows:
    """List a plan's visits in order, and then the stops that it leaves out with their reasons."""
    served = (
        [
            number,
            route.vehicle,
            sequence,
            visit.stop,
            *(float(getattr(visit, name)) for name in _OF_A_VISIT),
            None,
        ]
        for number, route in numbered(plan.routes)
        for sequence, visit in enumerate(route.visits, 1)
    )
    no_times = [None] * len(_OF_A_VISIT)
    left_out = ([None, None, None, left.stop, *no_times, left.reason] for left in plan.unassigned)
    rows: Rows = [["route", "vehicle", "sequence", "stop", *_OF_A_VISIT, "reason"], *served, *left_out]
    days = [route.day for route in plan.routes for _ in route.visits]
    return (
        [[day, *row] for day, row in zip(["day", *days, *[None] * len(plan.unassigned)], rows, strict=True)]
        if any(days)
        else rows
    )
