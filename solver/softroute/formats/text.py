"""From bytes to text, in whatever encoding a file was saved."""

import codecs
import json
import re
from typing import Any

from charset_normalizer import from_bytes

from softroute.formats.raw_problem import is_number
from softroute.model.faults import MalformedError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SAMPLE = 100_000
_LATIN_PAGES = ["cp1252", "mac_roman", "cp850", "cp1250"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"]


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain line ends, and the name of its code page if that had to be guessed."""
    guessed = None
    try:
        text = content.decode(encoding or _unicode_form(content))
    except (LookupError, ValueError) as error:
        if encoding or _unicode_form(content) != "utf-8":
            raise MalformedError(
                f"the file cannot be read as {encoding or 'Unicode'}: {error}", "encoding"
            ) from None
        _refuse_damaged_utf8(content)
        guessed = _code_page(content)
        text = content.decode(guessed, errors="replace")
    if "\0" in text:
        raise MalformedError("the file is binary, and not of a kind that softroute reads")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _unicode_form(content: bytes) -> str:
    """By its byte-order mark, or by where the zero bytes of its first characters lie."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    zeros = tuple(byte == 0 for byte in content[:4])
    forms: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return forms.get(zeros, "utf-8")


def _refuse_damaged_utf8(content: bytes) -> None:
    """Reading it in a code page would garble every accent for the sake of a stray byte."""
    text = content.decode(errors="replace")
    damaged = text.count("\ufffd")
    foreign = len(text) - len(text.encode("ascii", errors="ignore"))
    if foreign - damaged > 2 * damaged:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise MalformedError(
            f"the file is UTF-8 but for a stray byte in line {line}: retype that line", "encoding"
        )


def _code_page(content: bytes) -> str:
    """The first Latin page in which words look like words. Statistics are unsure of a few accents."""
    sample = content[:_SAMPLE]
    for page in _LATIN_PAGES:
        if _reads_well(sample.decode(page, errors="replace")):
            return page
    match = from_bytes(sample, cp_isolation=_LATIN_PAGES + _OTHER_PAGES).best()
    return match.encoding if match else _LATIN_PAGES[0]


def _reads_well(text: str) -> bool:
    """Accents come singly, and inside a word there is no symbol, and no capital before a small letter."""
    foreign = re.findall(r"(?=(.)([^\x00-\x7f])(.))", f" {text} ", re.DOTALL)
    in_runs = sum(1 for letters in foreign if min(letters) > "\x7f")
    return in_runs <= len(foreign) / 10 and not any(
        middle == "\ufffd"
        or (before.isalpha() and after.islower() and not middle.islower() and middle not in "’–\xa0")
        for before, middle, after in foreign
    )


def number_or_json(text: str) -> Any:
    """The value of a flag or a query parameter. If it is neither, the text, for validation to judge."""
    if is_number(text):
        return float(text)
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
