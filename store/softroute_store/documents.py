"""Models as stored JSON. Each document says which format it has, and an older one is upgraded as it is read.

A new field with a default needs nothing here. For any other change, raise FORMAT and add to `_UPGRADES`.
"""

import zlib
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel
from pydantic_core import from_json, to_json

from softroute.model.runs import Checkpoint, RunSpec
from softroute_store.errors import UnreadableError
from softroute_store.tables import Document

M = TypeVar("M", bound=BaseModel)

FORMAT = 3


def _name_checkpoint_fields(by_position: list[Any]) -> Document:
    tours, score, max_routes, per_overload = by_position
    named_tours = [{"vehicle": vehicle, "stops": stops} for vehicle, stops in tours]
    return {"tours": named_tours, "score": score, "max_routes": max_routes, "per_overload": per_overload}


def _name_the_goal_longest(spec: Document) -> Document:
    return spec | {"goal": "longest"} if spec.get("shortens") else spec


_UPGRADES: dict[tuple[type[BaseModel], int], Callable[[Any], Document]] = {
    (Checkpoint, 1): _name_checkpoint_fields,
    (RunSpec, 2): _name_the_goal_longest,
}
"""By model and format: the step to the next format."""


def dump(model: BaseModel) -> Document:
    return {"format": FORMAT, **model.model_dump(mode="json")}


def load(model: type[M], document: Any) -> M:
    """Raises UnreadableError. A document that names no format has the first."""
    try:
        fields = dict(document) if isinstance(document, dict) else document
        format = fields.pop("format", 1) if isinstance(fields, dict) else 1
        return model.model_validate(upgraded(model, fields, format))
    except (ValueError, TypeError, LookupError) as error:
        raise UnreadableError(model.__name__, error) from error


def load_or_none(model: type[M], document: Any) -> M | None:
    """Load a document that lists and pages can do without, and give None if it is damaged."""
    try:
        return None if document is None else load(model, document)
    except UnreadableError:
        return None


def upgraded(model: type[BaseModel], fields: Any, format: int) -> Any:
    if format > FORMAT:
        raise UnreadableError(model.__name__, f"its format, {format}, is newer than this softroute")
    for older in range(format, FORMAT):
        if step := _UPGRADES.get((model, older)):
            fields = step(fields)
    return fields


def compress(document: Document) -> bytes:
    return zlib.compress(to_json(document))


def decompress(stored: bytes, what: str) -> Any:
    try:
        return from_json(zlib.decompress(stored))
    except (zlib.error, ValueError) as error:
        raise UnreadableError(what, error) from error
