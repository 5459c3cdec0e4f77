"""Rules that users write as Python functions: declaring them, finding them by name, and
reading their fields.
"""

import hashlib
import inspect
import keyword
import math
import os
import re
import runpy
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, update_wrapper
from pathlib import Path
from traceback import extract_tb
from types import CodeType, FunctionType
from typing import Any, TypeVar

from softroute.model.complaints import quoted
from softroute.model.faults import Fault, InputError
from softroute.model.options import Rules
from softroute.model.problem import Problem
from softroute.model.stops import Stop
from softroute.model.vehicles import Vehicle

R = TypeVar("R", bound=Rules)

VISIT_FIELDS = ("trip", "distance", "demand", "pickup", "load", "distance_on", "service")
"""What every visit has. A rule's own field of the same name takes the place of one of the last two."""
VEHICLE_FIELDS = ("capacity",)
_RESERVED = VISIT_FIELDS[:5]
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?(0,\d+|\d+,(\d\d?|\d{4,}))", re.ASCII)
"""A comma before three digits could set off thousands, so that is no number."""
_ROUNDING = 1e-9

_BY_HASH: dict[str, "OwnRule"] = {}


class OwnRule:
    """A function that has been declared with `softroute.rule`. Calling it calls the function."""

    def __init__(self, function: FunctionType, stop: Sequence[str], vehicle: Sequence[str]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.name = function.__name__
        self.description = inspect.getdoc(function) or ""
        self.stop = list(dict.fromkeys(stop))
        self.vehicle = list(dict.fromkeys(vehicle))

    def __call__(self, vehicle: Any, visits: Any) -> Any:
        return self.function(vehicle, visits)

    def hash(self) -> str:
        """Sum up its fields and source, with the functions and values from outside that it uses now."""
        parts = [repr((self.stop, self.vehicle)), *_sources(self.function, set())]
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]

    def cost(self, vehicle: Any, visits: Any) -> float:
        """Ask it about one route in plain Python. Raises InputError if it raises or answers nonsense."""
        try:
            answer = self.function(vehicle, visits)
        except Exception as error:
            line = _line_in(self.function.__code__.co_filename, error)
            raise self.failure(f"raised {type(error).__name__} in line {line}: {error}") from error
        if not (hasattr(answer, "__float__") and float(answer) >= -_ROUNDING):
            raise self.failure(f"answered {answer}, but must answer 0 or more, or infinity")
        return max(float(answer), 0.0)

    def failure(self, what: str) -> InputError:
        return InputError(f"own_rules: the rule {quoted(self.name)} {what}", "own_rules")


def rule(*, stop: Sequence[str] = (), vehicle: Sequence[str] = ()) -> Callable[[Callable[..., Any]], OwnRule]:
    """Declare a function of `(vehicle, visits)` as a rule, for the `own_rules` of `solve` and `evaluate`.

    It is given one route, and answers what it adds to the cost: 0 or more, or infinity to forbid the route.

    Args:
        stop: The fields that each visit is to have, from its stop's `extra`.
        vehicle: The fields that the vehicle is to have, from its type's `extra`.

    Raises:
        InputError: If a field's name is not one that Python code can use.
    """
    for path, fields in (("stop", stop), ("vehicle", vehicle)):
        if isinstance(fields, str):
            raise InputError(f"{path}: must be a list of names, such as [{quoted(fields)}]", path)
        for name in fields:
            if not str(name).isidentifier() or keyword.iskeyword(name):
                raise InputError(f"{path}: {quoted(name)} is no name that Python code can use", path)
            if path == "stop" and name in _RESERVED:
                raise InputError(f"stop: every visit has {quoted(name)} already", path, code="duplicate")

    def declare(function: Callable[..., Any]) -> OwnRule:
        if not (isinstance(function, FunctionType) and function.__name__.isidentifier()):
            raise InputError("a rule must be a function that is written with def", "own_rules")
        return OwnRule(function, stop, vehicle)

    return declare


def outside_values(function: FunctionType) -> dict[str, Any]:
    """Give what a function takes from its module and from the functions around it, by name."""
    names = _names_in(function.__code__)
    found = {name: value for name, value in function.__globals__.items() if name in names}
    return found | dict(inspect.getclosurevars(function).nonlocals)


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(c) for c in code.co_consts if isinstance(c, CodeType)))


def _sources(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    seen.add(function)
    try:
        yield inspect.getsource(function)
    except OSError:
        yield repr((function.__code__.co_code, function.__code__.co_consts, function.__code__.co_names))
    yield repr(function.__defaults__)
    for name, given in sorted(outside_values(function).items()):
        value = given.function if isinstance(given, OwnRule) else given
        if isinstance(value, FunctionType):
            yield from () if value in seen else _sources(value, seen)
        elif not (inspect.ismodule(value) or callable(value)):
            listed = value.tolist() if hasattr(value, "tolist") else value
            yield f"{name} = {sorted(listed) if isinstance(listed, set | frozenset) else listed!r}"


def _line_in(file: str, error: BaseException) -> int | None:
    lines = [frame.lineno for frame in extract_tb(error.__traceback__) if frame.filename == file]
    return lines[-1] if lines else getattr(error, "lineno", None)


@cache
def rules_in(files: str) -> dict[str, OwnRule]:
    """Run Python files, which are listed with commas between them, and give their rules by name."""
    found: dict[str, OwnRule] = {}
    for file in filter(None, map(str.strip, files.split(","))):
        try:
            names = runpy.run_path(file, run_name=Path(file).stem)
        except Exception as error:
            where = f", in line {line}" if (line := _line_in(file, error)) else ""
            raise InputError(f"the rules in {file} cannot be loaded{where}: {error}", "rules") from error
        declared = [value for value in names.values() if isinstance(value, OwnRule)]
        if not declared:
            raise InputError(f"{file} has no function under @softroute.rule(...)", "rules", code="missing")
        for own in declared:
            if found.setdefault(own.name, own) is not own:
                raise InputError(f"two rules are named {quoted(own.name)}", "rules", code="duplicate")
    return found


def rules_of_environment() -> dict[str, OwnRule]:
    return rules_in(os.environ.get("SOFTROUTE_RULES", ""))


def own_rules_of(rules: Rules) -> list[OwnRule]:
    """Find the functions that a job names: by their hash if this process knows it, or else by name."""
    return [_BY_HASH.get(rules.rule_hashes.get(name, "")) or _named(name, {}) for name in rules.own_rules]


def with_hashes(rules: R, functions: Sequence[object] = ()) -> R:
    """Note the hash of each rule that is named, which is among `functions` or in SOFTROUTE_RULES."""
    given = {own.name: own for own in functions if isinstance(own, OwnRule)}
    found = {own.hash(): own for own in (_named(name, given) for name in rules.own_rules)}
    _BY_HASH.update(found)
    return rules.model_copy(update={"rule_hashes": {own.name: digest for digest, own in found.items()}})


def _named(name: str, given: Mapping[str, OwnRule]) -> OwnRule:
    if name in given:
        return given[name]
    if name not in (known := rules_of_environment()):
        listed = f"SOFTROUTE_RULES has {', '.join(known)}" if known else "SOFTROUTE_RULES lists no file"
        raise InputError(
            f"own_rules: there is no rule {quoted(name)}: {listed}", "own_rules", code="unknown_id"
        )
    return known[name]


def field_of(owner: Stop | Vehicle, name: str) -> float:
    """Read a field of a stop's or a vehicle's `extra` as a number. Raises InputError if it is none."""
    given = (owner.extra or {}).get(name)
    value = given.strip().lower() if isinstance(given, str) else given
    if value in (None, "", "false", "true"):
        return float(value == "true")
    is_number = isinstance(value, int | float) or (isinstance(value, str) and _NUMBER.fullmatch(value))
    if is_number and math.isfinite(number := float(str(value * 1).replace(",", "."))):
        return number
    kind = "stop" if isinstance(owner, Stop) else "vehicle"
    message = f"{kind} {quoted(owner.id)}: a rule needs {quoted(name)} as a number, and it is {quoted(given)}"
    raise InputError(message, f"{kind}s.extra.{name}", code="wrong_type")


def check_fields(problem: Problem, rules: Rules) -> None:
    """Raise InputError unless each field of the job's own rules is a number, and something has it."""
    faults = []
    for own in own_rules_of(rules):
        asked: list[tuple[str, list[str], Sequence[Stop | Vehicle]]]
        asked = [("stop", own.stop, problem.stops), ("vehicle", own.vehicle, problem.vehicles)]
        for kind, name, owners in ((kind, name, owners) for kind, names, owners in asked for name in names):
            having = [owner for owner in owners if name in (owner.extra or ())]
            if not having:
                message = (
                    f"the rule {quoted(own.name)} needs {quoted(name)}, which no {kind} has in its extra"
                )
                faults.append(Fault("own_rules", f"own_rules: {message}", "missing"))
            for owner in having:
                try:
                    field_of(owner, name)
                except InputError as error:
                    faults += error.faults
    if faults:
        raise InputError(dict.fromkeys(faults))
