"""Refusals, worded for the person who has to fix the input."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, ClassVar, NamedTuple, Self, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from softroute.model.complaints import complaint_of, quoted
from softroute.model.fault_codes import Code

M = TypeVar("M", bound=BaseModel)
Location = tuple[str | int, ...]

MOST_FAULTS = 1000
_OWNERS = {"stops": "stop", "depots": "depot", "vehicles": "vehicle", "jobs": "job"}
_NO_FIELDS = ("<list>", "<number>", "<terms>", "<off>", "[key]")
"""What Pydantic adds to a location, to say which branch of a union it took or that a key is at fault."""
_ALIKE = 0.65
"""How much of two keys must be the same for one to be a slip for the other."""


class _PathAndMessage(NamedTuple):
    path: str
    message: str


class Fault(_PathAndMessage):
    """One thing wrong with the input. `path` says where, as in `stops[3].demand`, and `code` what kind it is.

    It unpacks as `path, message`.
    """

    code: Code

    def __new__(cls, path: str, message: str, code: Code) -> Self:
        fault = super().__new__(cls, _encodable(path), _encodable(message))
        fault.code = code
        return fault

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (*self, self.code)

    def inside(self, path: str, preface: str = "") -> "Fault":
        """The same fault, seen from what holds the faulty part at `path`."""
        return Fault(f"{path}.{self.path}".rstrip("."), preface + self.message, self.code)


class InputError(ValueError):
    """The input was refused. `faults` lists everything found wrong with it."""

    _usual_code: ClassVar[Code] = "invalid_value"

    def __init__(self, faults: str | Iterable[Fault], path: str = "", *, code: Code | None = None) -> None:
        self.faults = (
            [Fault(path, faults, code or self._usual_code)] if isinstance(faults, str) else list(faults)
        )
        if (more := len(self.faults) - MOST_FAULTS) > 0:
            self.faults[MOST_FAULTS:] = [Fault("", f"and {more} more faults", "more_faults")]
        super().__init__("\n".join(fault.message for fault in self.faults))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults,)


class MalformedError(InputError):
    """A file or a body does not keep to its format, so that its values cannot even be told apart."""

    _usual_code = "malformed"


class Finding(NamedTuple):
    """A fault that a validator found by looking at several fields together."""

    location: Location
    message: str
    code: Code

    def as_error(self) -> InitErrorDetails:
        kind = PydanticCustomError(
            "finding", "{message}", {"code": self.code, "message": _encodable(self.message)}
        )
        return {"type": kind, "loc": self.location, "input": None}


def validated(model: type[M], data: Any, rows: Mapping[Location, int] | None = None) -> M:
    """`data` as a `model`, or an InputError. `rows` says where in a table each entry stood."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False)
        raise InputError(_fault(detail, model, data, rows or {}) for detail in details) from None


def unknown_key(key: str, known: Iterable[str]) -> str:
    """The complaint about a key, with the known one that was probably meant if there is any."""
    typed = key[:100].lower()
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", key[:100]).lower())
    names = list(known)
    akin = [
        name for name in names if any(_share_a_stem(word, part) for word in words for part in name.split("_"))
    ]
    nearest = get_close_matches(typed, names, 1, _ALIKE) or get_close_matches(typed, akin, 1, 0)
    return f'unknown key "{key[:100]}"' + (f'; the nearest known key is "{nearest[0]}"' if nearest else "")


def _encodable(text: str) -> str:
    """Paths and messages quote the input, which may hold halves of surrogate pairs."""
    return text.encode(errors="replace").decode()


def _share_a_stem(one: str, other: str) -> bool:
    """Whether one key begins with the other, as "latitude" does with "lat"."""
    shorter, longer = sorted((one, other), key=len)
    return len(shorter) > 2 and shorter != "max" and longer.startswith(shorter)


def _fault(detail: ErrorDetails, model: type[BaseModel], data: Any, rows: Mapping[Location, int]) -> Fault:
    location = tuple(part for part in detail["loc"] if part not in _NO_FIELDS)
    owner, inside = owner_named(location, data, rows)
    code: Code = "unknown_key"
    if detail["type"] == "extra_forbidden":
        inside = inside[:-1]
        complaint = unknown_key(str(location[-1]), _keys_at(model, location[:-1]))
    else:
        code, complaint = complaint_of(detail)
    return Fault(_path(location), ": ".join(filter(None, [owner, _path(inside), complaint])), code)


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
