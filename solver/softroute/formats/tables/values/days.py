"""Weekdays and frequencies as offices write them: "Mon, Thu", "Mo/Do", "Mon-Fri" and "2x per week"."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from softroute.formats.tables.vocabulary import any_of, folded, means, phrases, weekday_names, words_in
from softroute.model.complaints import quoted

WORKING_WEEK = 0, 1, 2, 3, 4
_SETS = {"working_week": WORKING_WEEK, "weekend": (5, 6)}

Language = dict[str, int]
"""The weekday that each name stands for, with 0 for Monday."""


class Weekdays(NamedTuple):
    days: tuple[int, ...]
    """They are none for "daily", which means every working day."""
    is_a_choice: bool = False
    """It says "or"."""


def language_of(texts: Iterable[str]) -> Language:
    """Find the language that reads most of these texts.

    "Di" is a Tuesday in German, and a Sunday in French.
    """
    listed = list(texts)
    words = [word for text in listed for word in words_in(text)]

    def fit(language: Language) -> tuple[int, int]:
        return sum(_reads(text, language) for text in listed), sum(word in language for word in words)

    return max(weekday_names(), key=fit)


def share_of_weekdays(texts: list[str]) -> float:
    language = language_of(texts)
    return sum(_reads(text, language) for text in texts) / max(len(texts), 1)


def _reads(text: str, language: Language) -> bool:
    with suppress(ValueError):
        return bool(weekdays_in(text, language))
    return False


def weekdays_in(text: str, language: Language) -> Weekdays:
    """Read a list or a range of weekdays. Raises ValueError for anything else."""
    if means(text, "daily"):
        return Weekdays(())
    words = re.findall(
        r"[^\W\d_]+|\d+|[-–]", re.sub(r"\bt/m\b", "-", folded(text[:200]).replace("-feira", ""))
    )
    days: list[int] = []
    is_range = is_a_choice = False
    for word in words:
        if (day := language.get(word, language.get(word.removesuffix("s")))) is not None:
            steps = (day - days[-1]) % 7 if is_range and days else 1
            days += [(day - back) % 7 for back in reversed(range(steps))]
            is_range = False
        elif word in "-–" or means(word, "through"):
            is_range = sum(1 for each in words if each in "-–") < 2 or bool(re.search("[,;+&]", text))
        elif named := [own for meaning, own in _SETS.items() if means(word, meaning)]:
            days += named[0]
        elif not means(word, "and", "or", "only", "every"):
            raise ValueError(f'{quoted(text)} is no list of weekdays, such as "Mon, Thu" or "Mon-Fri"')
        is_a_choice |= means(word, "or")
    if not days or is_range:
        raise ValueError(f"{quoted(text)} lacks a weekday")
    return Weekdays(tuple(sorted(set(days))), is_a_choice)


def visits_in(text: str) -> int:
    """Read how many visits a week are wanted, where 0 stands for every working day. Raises ValueError."""
    plain = folded(text).strip(" .")
    if means(plain, "daily"):
        return 0
    if means(plain, "weekly"):
        return 1
    counts = {
        word: count
        for count, meaning in enumerate(("once", "twice", "thrice"), 1)
        for word in phrases(meaning)
    }
    week = rf"(?:[ /-]*{any_of(phrases('a_week', 'weekly'))})?"
    found = re.fullmatch(rf"(?:x ?)?([1-7]|{any_of(counts)})[ -]?{any_of(phrases('times'))}?{week}", plain)
    if not found:
        raise ValueError(
            f'{quoted(text)} is no number of visits in a week, such as "2" or "2x per week". For a longer'
            " cycle, give a first and a last date"
        )
    return counts.get(found[1]) or int(found[1])


def is_a_frequency(text: str) -> bool:
    with suppress(ValueError):
        return visits_in(text) >= 0
    return False
