"""From bytes to text, and from the text of a flag to its value."""

import json
from typing import Any

import chardet

from softroute.formats.raw_problem import is_number
from softroute.model.faults import MalformedError

_ENCODINGS = [
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
    *(f"cp{page}" for page in (*range(1250, 1257), 850, 874, 932, 949)),
    *("mac_roman", "gb18030"),
]
"""Those that spreadsheets usually save text in. With rarer ones among them, short files are misread."""


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Give a file's text with plain line ends, and the name of its code page if that had to be guessed."""
    name = (
        encoding
        or chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS)["encoding"]
    )
    try:
        text = content.decode(name or "utf-8")
    except (LookupError, ValueError) as error:
        raise MalformedError(f"the file cannot be read as {name or 'text'}: {error}", "encoding") from None
    if "\0" in text:
        raise MalformedError("the file is binary, and not of a kind that softroute reads")
    is_certain = encoding or text.isascii() or (name or "utf").lower().startswith("utf")
    plain = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return plain, None if is_certain else name


def number_or_json(text: str) -> Any:
    """Read the value of a flag or a query parameter. What is neither stays text, for validation to judge."""
    if is_number(text):
        return float(text)
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
