"""Refusals, worded for the person who has to fix the input."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

M = TypeVar("M", bound=BaseModel)
Location = tuple[str | int, ...]

MOST_FAULTS = 1000
_OWNERS = {"stops": "stop", "depots": "depot", "vehicles": "vehicle", "jobs": "job"}


class Fault(NamedTuple):
    """One thing wrong with the input, and where, as in `stops[3].demand`."""

    path: str
    message: str


class InputError(ValueError):
    """The input was refused. `faults` lists everything found wrong with it."""

    def __init__(self, faults: str | Iterable[Fault], path: str = "") -> None:
        found = [Fault(path, faults)] if isinstance(faults, str) else list(faults)
        if len(found) > MOST_FAULTS:
            found[MOST_FAULTS:] = [Fault("", f"and {len(found) - MOST_FAULTS} more faults")]
        # Messages quote the input, which may hold halves of surrogate pairs.
        self.faults = [Fault(*(text.encode(errors="replace").decode() for text in f)) for f in found]
        super().__init__("\n".join(fault.message for fault in self.faults))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults,)


class Finding(NamedTuple):
    """A fault that a validator found by looking at several fields together."""

    location: Location
    message: str

    def as_error(self) -> InitErrorDetails:
        kind = PydanticCustomError("finding", "{message}", {"message": self.message})
        return {"type": kind, "loc": self.location, "input": None}


def validated(model: type[M], data: Any, rows: Mapping[Location, int] | None = None) -> M:
    """`data` as a `model`, or an InputError. `rows` says where in a table each entry stood."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False)
        raise InputError(_fault(detail, model, data, rows or {}) for detail in details) from None


def unknown_key(key: str, known: Iterable[str]) -> str:
    nearest = get_close_matches(key[:100].lower(), list(known), n=1, cutoff=0)
    return f'unknown key "{key[:100]}"' + (f'; the nearest known key is "{nearest[0]}"' if nearest else "")


def quoted(value: Any) -> str:
    text = f'"{value}"' if isinstance(value, str) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _fault(detail: ErrorDetails, model: type[BaseModel], data: Any, rows: Mapping[Location, int]) -> Fault:
    location = tuple(part for part in detail["loc"] if part not in ("<list>", "<number>", "<terms>", "<off>"))
    owner, inside = owner_named(location, data, rows)
    if detail["type"] == "extra_forbidden":
        inside = inside[:-1]
        complaint = unknown_key(str(location[-1]), _keys_at(model, location[:-1]))
    else:
        complaint = _complaint(detail)
    return Fault(_path(location), ": ".join(filter(None, [owner, _path(inside), complaint])))


def _complaint(detail: ErrorDetails) -> str:
    kind = detail["type"]
    given = detail["input"]
    message = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if kind == "missing":
        return "is required"
    if kind == "finite_number" or (isinstance(given, float) and given != given):
        return "must be a finite number, not NaN or Infinity"
    if kind == "model_type":
        message = "must be an object"
    if kind in ("finding", "value_error") or isinstance(given, dict | list | tuple):
        return message
    return f"{message}, not {quoted(given)}"


def owner_named(location: Location, data: Any, rows: Mapping[Location, int]) -> tuple[str, Location]:
    """The stop, depot or vehicle that `location` lies in, by name, and the way on from there."""
    for depth, part in enumerate(location):
        try:
            data = data[part]
        except (LookupError, TypeError):
            break
        if depth and location[depth - 1] in _OWNERS and isinstance(data, dict):
            name = f"number {int(part) + 1}" if data.get("id") is None else quoted(str(data["id"]))
            row = rows.get(location[: depth + 1])
            owner = f"{_OWNERS[str(location[depth - 1])]} {name}" + (f" (row {row})" if row else "")
            return owner, location[depth + 1 :]
    return "", location


def _path(location: Sequence[str | int]) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")


def _keys_at(model: type[BaseModel], location: Location) -> Iterable[str]:
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            model = next(_models_in(model.model_fields[part].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
