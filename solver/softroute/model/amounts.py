"""The kinds of value that stops and vehicles both have."""

import json
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    Tag,
)

from softroute.model.base import (
    Id,
    NonNegative,
    Positive,
    Time,
    number_or_list,
)
from softroute.model.weeks.calendar import MOST_DAYS


def _plain_json(extra: dict[str, Any]) -> dict[str, Any]:
    try:
        json.dumps(extra, allow_nan=False, ensure_ascii=False).encode()
    except (TypeError, ValueError):
        raise ValueError("must hold plain JSON values and valid text, with no NaN or Infinity") from None
    return extra


Extra = Annotated[dict[str, Any], AfterValidator(_plain_json)]
Window = tuple[Time, Time]
Days = Annotated[list[Id], Field(min_length=1, max_length=MOST_DAYS)]
PauseLength = Annotated[Positive, Field(ge=0.001)]
Amount = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[list[NonNegative], Field(min_length=1, max_length=100), Tag("<list>")],
    Discriminator(number_or_list),
]


def as_list(amount: float | list[float] | None) -> list[float]:
    return [] if amount is None else amount if isinstance(amount, list) else [amount]
