"""From what a reader made of a file to a valid problem, or to a refusal that names each cause once."""

import re

from softroute.formats.limits import Limits
from softroute.formats.locating import refuse_unlocated
from softroute.formats.raw_problem import RawProblem
from softroute.formats.traffic import with_traffic
from softroute.model.faults import MOST_FAULTS, Fault, InputError, validated
from softroute.model.problem import Problem

_ROWS_NAMED = 5
_CELL = re.compile(r"(?P<part>\w+)\[(?P<index>\d+)\]\.?(?P<field>\w*)")


def validated_problem(raw: RawProblem, limits: Limits) -> Problem:
    try:
        problem = validated(Problem, raw.fields, raw.rows)
    except InputError as error:
        further = _not_told(error.faults, raw.unread)
        raise InputError(
            raw.faults[: MOST_FAULTS + 1] + (_by_column(further, raw) if raw.is_table else further)
        ) from None
    if faults := [*raw.faults, *limits.problem_faults(problem)]:
        raise InputError(faults)
    refuse_unlocated(problem, raw)
    return with_traffic(problem, raw.traffic) if raw.traffic else problem


def _not_told(faults: list[Fault], unread: set[str]) -> list[Fault]:
    """Drop the faults that only follow from a part that was left unread, whose cause is already named."""
    holders = {path[: found.start()] for path in unread for found in re.finditer(r"[.\[]|$", path)}
    return [fault for fault in faults if fault.path not in holders]


def _by_column(faults: list[Fault], raw: RawProblem) -> list[Fault]:
    """The same complaint of the same field is told once, with the other rows that it holds for."""
    alike: dict[object, list[tuple[Fault, int | None]]] = {}
    for fault in faults:
        cell = _CELL.match(fault.path)
        if cell and (row := raw.rows.get((cell["part"], int(cell["index"])))):
            complaint = re.sub(r'"[^"]*"|-?[\d.:]+', "", fault.message)
            alike.setdefault((cell["part"], cell["field"], complaint), []).append((fault, row))
        else:
            alike[fault] = [(fault, None)]
    return [_with_rows(first, [row for _, row in others]) for (first, _), *others in alike.values()]


def _with_rows(fault: Fault, rows: list[int | None]) -> Fault:
    if not rows:
        return fault
    named = ", ".join(f"row {row}" for row in rows[:_ROWS_NAMED])
    more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
    return Fault(fault.path, f"{fault.message}. Likewise {named}{more}", fault.code)
