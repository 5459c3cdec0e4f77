"""What all the input models share: strictness, and the kinds of number and text they hold."""

from importlib.metadata import version
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

VERSION = version("softroute")

TOLERANCE = 1e-6
"""Every rule holds within this much, so that 0.1 + 0.2 fits a capacity of 0.3."""

LARGEST = 1e12
"""The largest number a problem may hold. A matrix cell this large stands for a missing road."""


class Model(BaseModel):
    """Frozen, refuses unknown keys, and reads a null as a key left out."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: Any) -> Any:
        return without_nulls(data) if isinstance(data, dict) else data


def without_nulls(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def added_field(default: Any = None, **options: Any) -> Any:
    """Declare a field of a problem or of a job's options that was added after the first release.

    At its default it is left out of every dump. So a problem that does not use it keeps its id, and a client
    of the release before, which refuses unknown keys, can read it.
    """
    return Field(default=default, exclude_if=lambda value: value == default, **options)


def as_text(value: Any) -> Any:
    """Ids and skills are text, also where they were written as numbers."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value) if type(value) in (int, float) else value


def _storable(text: str) -> str:
    if "\0" in text:
        raise ValueError("must not contain a NUL character")
    return text


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Text = Annotated[str, Field(max_length=500), AfterValidator(_storable)]
Id = Annotated[str, Field(min_length=1, max_length=500), BeforeValidator(as_text), AfterValidator(_storable)]
Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
Time = Annotated[Number, BeforeValidator(lambda time: time, json_schema_input_type=float | str)]
"""Held as a number. A problem converts clock times and dates before its parts see them."""
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, ge=TOLERANCE, le=LARGEST)]
Count = Annotated[int, Field(strict=True, ge=0, le=10**9), BeforeValidator(_whole)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=10**9), BeforeValidator(_whole)]


def number_or_list(value: Any) -> str:
    """Picks a branch of a union, so that a fault is reported once and not for every branch."""
    return "<list>" if isinstance(value, list | tuple) else "<number>"
