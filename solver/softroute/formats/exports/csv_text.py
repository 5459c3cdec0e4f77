"""CSV that a spreadsheet opens as it was meant."""

import csv
import io
from collections.abc import Iterable


def csv_of(rows: Iterable[Iterable[str | float | None]]) -> bytes:
    """Write rows as CSV, with the byte-order mark that keeps Excel from taking UTF-8 for a code page."""
    csv.writer(text := io.StringIO()).writerows(map(_never_a_formula, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _never_a_formula(value: str | float | None) -> str | float | None:
    risky = isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if risky else value
