"""The numbers to call in a cell of a spreadsheet."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_LENIENT_REGION = "DE"
"""Nobody says which country a sheet is of. This one's numbers may have almost any length."""
_REMARK = re.compile(
    r"\([^()]*(?:[^\W\d]|\d\s*[-–:]\s*\d)[^()]*\)"  # (8-12 Uhr)
    r"|\d\d?:\d\d|\b\d\d?\s*[-–]\s*\d\d?\s*(?:uhr|h|[ap]m)\b",  # 8:30, 8-12 Uhr
    re.IGNORECASE,
)
_BETWEEN_NUMBERS = re.compile(r"[;,|\n]|\b(?!ext)[^\W\d]{2,}\b", re.IGNORECASE)
_COUNTRY_CODE = re.compile(r"(?:\+|^\s*00)\d\d")
_FEWEST_DIGITS = 5
_DIGITS_OF_A_WHOLE_NUMBER = 7


class PhoneNumber(NamedTuple):
    written: str
    dialled: str
    """With a country's code only if it was written with one. A "(0)" after that is not dialled."""


def phone_numbers(cell: str) -> list[PhoneNumber]:
    from phonenumbers import Leniency, PhoneNumberMatcher

    found = {}
    for part in _parts(cell):
        for match in PhoneNumberMatcher(part, _LENIENT_REGION, Leniency.POSSIBLE):
            extension = match.number.extension or ""
            dialled = re.sub(r"[^+0-9]", "", match.raw_string.replace("(0)", "")).removesuffix(extension)
            if len(dialled) >= _FEWEST_DIGITS:
                found[dialled] = PhoneNumber(match.raw_string, dialled)
    return list(found.values())


def _parts(cell: str) -> Iterator[str]:
    """A slash parts two whole numbers, and not an area's code from the rest."""
    for part in _BETWEEN_NUMBERS.split(_REMARK.sub(";", cell)):
        begun = ""
        for piece in part.split("/"):
            begun = f"{begun}/{piece}" if begun else piece
            if sum(map(str.isdigit, _COUNTRY_CODE.sub("", begun))) >= _DIGITS_OF_A_WHOLE_NUMBER:
                yield begun
                begun = ""
        yield begun
