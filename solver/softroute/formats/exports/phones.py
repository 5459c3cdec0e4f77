"""The numbers to call in a cell of a spreadsheet."""

import re
from typing import NamedTuple

_LENIENT_REGION = "DE"
"""Nobody says which country a sheet is of. This one's numbers may have almost any length."""
_REMARK = re.compile(
    r"\d\d?:\d\d|\b\d\d?\s*[-–]\s*\d\d?\s*(?:uhr|h|[ap]m)\b"  # 8:30, 8-12 Uhr
    r"|\b(?!ext)[^\W\d]{2,}\b|[;,|\n]"  # Words, and marks that end a number.
    r"|\([^()]*\)(?![\s./–-]*\d)",  # Brackets, unless digits follow as they do an area's code.
    re.IGNORECASE,
)
_UP_TO_A_SLASH = re.compile(r"(?:\D*(?:\+|\b00)\d\d)?(?:\D*\d){1,7}[^/]*")
_FEWEST_DIGITS = 5


class PhoneNumber(NamedTuple):
    written: str
    dialled: str
    """It has a country's code only if it was written with one."""


def phone_numbers(cell: str) -> list[PhoneNumber]:
    """Find the numbers that are safe to dial. A run of digits that cannot be taken whole gives none."""
    from phonenumbers import Leniency, PhoneNumberFormat, PhoneNumberMatcher, format_number

    found = {}
    for part in _parts(cell):
        for match in PhoneNumberMatcher(part, _LENIENT_REGION, Leniency.POSSIBLE):
            if re.search(r"\d[ ().–-]*$", part[: match.start]) or re.match(r"[ ().–-]*\d", part[match.end :]):
                continue
            if re.match(r"\W*?(\+|00)", match.raw_string):
                dialled = format_number(match.number, PhoneNumberFormat.E164)
            else:
                dialled = re.sub(r"\D", "", match.raw_string).removesuffix(match.number.extension or "")
            if len(dialled) >= _FEWEST_DIGITS:
                found[dialled] = PhoneNumber(match.raw_string, dialled)
    return list(found.values())


def _parts(cell: str) -> list[str]:
    """Split a cell at remarks, and at each slash that follows a whole number and not just an area's code."""
    return [part for text in _REMARK.split(cell) for part in _UP_TO_A_SLASH.findall(text)]
