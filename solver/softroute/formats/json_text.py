"""JSON, read with care: bounded in depth and size, and with no key that silently replaces another."""

import json
import re
from collections import Counter
from typing import Any

from softroute.formats.draft import LimitError, Limits
from softroute.model.faults import InputError, quoted

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_CONTAINERS_PER_STOP = 100


def parse_json(text: str, limits: Limits) -> Any:
    _check_shape(text, limits)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"the JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"the JSON cannot be read: {error}") from None


def _check_shape(text: str, limits: Limits) -> None:
    most = _CONTAINERS_PER_STOP * limits.max_stops
    too_many = f"the JSON holds far more entries than the {limits.max_stops:,} stops that max_stops allows"
    if text.count('"') > 4 * most:
        raise LimitError(too_many)
    brackets = _STRING.sub(b"", text.encode(errors="replace")).translate(None, _NOT_BRACKETS)
    if len(brackets) > 2 * most:
        raise LimitError(too_many)
    depth = 0
    for bracket in brackets:
        depth += 1 if bracket in b"[{" else -1
        if depth > limits.max_depth:
            raise LimitError(
                f"the JSON is nested deeper than the {limits.max_depth} levels that max_depth allows"
            )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f" with the id {quoted(fields['id'])}" if "id" in fields else ""
        raise InputError(f"the key {quoted(key)} comes twice in one object{owner}", key[:100])
    return fields
