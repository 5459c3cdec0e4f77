"""Soft terms: how far outside its windows a service may start, and at what price."""

import math
import re
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    model_serializer,
)

from softroute.model.base import LARGEST, Model, NonNegative, number_or_list, without_nulls
from softroute.model.complaints import quoted

_SHARE = re.compile(r"\d{1,6}(\.\d+)?\s*%", re.ASCII)


def _limit(value: Any) -> Any:
    if isinstance(value, str) and (value == "unlimited" or _SHARE.fullmatch(value)):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= LARGEST:
        return value
    expected = 'a finite time of at least 0, a share of the day such as "10%", or "unlimited"'
    raise ValueError(f"must be {expected}, not {quoted(value)}")


Limit = Annotated[float | str, BeforeValidator(_limit), Field(examples=[15, "10%", "unlimited"])]


def limit_as_time(limit: float | str | None, day: float) -> float:
    """A limit in time units. No limit is infinite."""
    if limit is None or limit == "unlimited":
        return math.inf
    return float(limit.rstrip("%")) / 100 * day if isinstance(limit, str) else limit


class Segment(Model):
    """Being more than `after` outside a window costs `fixed`, and `rate` up to the next segment."""

    after: NonNegative
    fixed: NonNegative = 0
    rate: NonNegative = 0


def _in_rising_order(segments: list[Segment]) -> list[Segment]:
    for first, second in pairwise(segments):
        if second.after <= first.after:
            found = f"{second.after:g} follows {first.after:g}"
            raise ValueError(f'segments must be in rising order of "after", but {found}')
    return segments


Segments = Annotated[list[Segment], Field(min_length=1, max_length=100), AfterValidator(_in_rising_order)]
Penalty = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[Segments, Tag("<list>")],
    Discriminator(number_or_list),
]


class SoftTerms(Model):
    """A side with a limit alone has rate 1, with a penalty alone is unlimited, with neither is hard."""

    max_early: Limit | None = None
    max_late: Limit | None = None
    early_penalty: Penalty | None = None
    late_penalty: Penalty | None = None

    def overridden_by(self, own: "SoftTerms") -> "SoftTerms":
        return self.model_copy(update=without_nulls(dict(own)))

    @model_serializer(mode="wrap")
    def _as_sent(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return annotation would replace the model's schema in the OpenAPI document.
        return without_nulls(serialize(self))


Soft = Annotated[
    Annotated[Literal[False], Tag("<off>")] | Annotated[SoftTerms, Tag("<terms>")],
    Discriminator(
        lambda value: (
            "<off>" if value is False else "<terms>" if isinstance(value, dict | SoftTerms) else None
        ),
        custom_error_type="soft_type",
        custom_error_message="must be false or an object of soft terms",
    ),
]

TEN_PERCENT = SoftTerms(max_early="10%", max_late="10%")
