"""JSON, read with care: bounded in depth and size, and with no key that silently replaces another."""

import json
import json.decoder
import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from softroute.formats.limits import LimitError, Limits
from softroute.model.complaints import quoted
from softroute.model.faults import InputError, MalformedError
from softroute.model.matrix import PackedMatrix, Row

_DEPTH_STEPS = dict.fromkeys(b"[{", 1) | dict.fromkeys(b"]}", -1)
_OTHER_BYTES = bytes(set(range(256)) - set(b'[]{}"'))
_STRING = re.compile(rb'"[^"]*"?')
_CONTAINERS_PER_STOP = 100
_LONG_FIRST_ROW = re.compile(r"\[\s*(?=\[(?:[^,\[\]{}\"]++,){100})")
_AFTER_ROW = re.compile(r"\s*(?:(,)\s*|\])")


def parse_json(text: str, limits: Limits) -> Any:
    """Valid matrices of over 100 rows come back packed, and never exist as lists."""
    _check_shape(text, limits)
    try:
        return _Decoder().decode(text)
    except json.JSONDecodeError as error:
        raise MalformedError(
            f"the JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except InputError:
        raise
    except ValueError as error:
        raise MalformedError(f"the JSON cannot be read: {error}") from None


class _Decoder(json.JSONDecoder):
    """Walks the outer objects itself, and leaves all else to the standard library's fast scanner."""

    def __init__(self) -> None:
        super().__init__(object_pairs_hook=_without_repeats)
        self._scan_whole = json.JSONDecoder(object_pairs_hook=_without_repeats).scan_once  # type: ignore[attr-defined]
        self._end = 0
        self.scan_once = self._scan

    def _scan(self, text: str, at: int) -> Any:
        if text.startswith("{", at):
            return json.decoder.JSONObject((text, at + 1), True, self._scan, None, _without_repeats)  # type: ignore[attr-defined]
        if opening := _LONG_FIRST_ROW.match(text, at):
            try:
                return PackedMatrix.of(self._rows(text, opening.end())), self._end
            except (ValueError, TypeError, OverflowError, StopIteration, RuntimeError):
                pass  # As lists, its fault is found again and named.
        return self._scan_whole(text, at)

    def _rows(self, text: str, at: int) -> Iterator[Row]:
        lengths = []
        while True:
            row, at = self._scan_whole(text, at)
            if not (_is_valid_row(row) and (after := _AFTER_ROW.match(text, at))):
                raise ValueError("not a row of a matrix")
            yield row
            lengths.append(len(row))
            self._end = at = after.end()
            if not after[1]:
                break
        if set(lengths) != {len(lengths)}:
            raise ValueError("not square")


def _is_valid_row(row: Any) -> bool:
    if not (isinstance(row, list) and set(map(type, row)) <= {int, float, type(None)}):
        return False
    numbers = list(filter(None, row))
    return min(numbers, default=0) >= 0 and math.isfinite(sum(numbers))


def _check_shape(text: str, limits: Limits) -> None:
    """Refuse JSON that is nested too deeply or holds too much, by its brackets alone."""
    most = limits.most_entries(_CONTAINERS_PER_STOP)
    too_many = f"the JSON holds far more entries than the {limits.max_stops:,} stops that max_stops allows"
    if text.count('"') > 4 * most:
        raise LimitError(too_many)
    marks = (
        text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _OTHER_BYTES)
    )
    brackets = _STRING.sub(b"", marks.replace(b'""', b""))
    if brackets.count(b"[") + brackets.count(b"{") > most:
        raise LimitError(too_many)
    if max(accumulate(map(_DEPTH_STEPS.__getitem__, brackets)), default=0) > limits.max_depth:
        raise LimitError(
            f"the JSON is nested deeper than the {limits.max_depth} levels that max_depth allows"
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f" with the id {quoted(fields['id'])}" if "id" in fields else ""
        raise InputError(
            f"the key {quoted(key)} comes twice in one object{owner}", key[:100], code="duplicate"
        )
    return fields
