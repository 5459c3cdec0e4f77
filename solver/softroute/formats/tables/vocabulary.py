"""The words of tables in every language that the folder `words` has a file for."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

Role = Literal["stops", "vehicles"]

_ACCENTS = dict.fromkeys(range(0x300, 0x370)) | str.maketrans("łŁøØıđĐ", "lLoOidD")
_SHORTEST_ENDING = 5
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


class Wording(NamedTuple):
    """One header of a field. The lower its `rank`, the better its claim."""

    field: str
    words: tuple[str, ...]
    rank: int
    is_loose: bool
    """It counts only if the cells look the part."""


def folded(text: str) -> str:
    """Write text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFKD", text.replace("’", "'")).translate(_ACCENTS).casefold()


def words_in(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"m3|[^\W\d_]+|[0-9]{1,3}", folded(text)))


@cache
def wordings(role: Role) -> list[Wording]:
    listed = [
        (field, phrase)
        for language in _languages()
        for field, phrases in language[role].items()
        for phrase in _phrases(phrases)
    ]
    return [
        Wording(field, words_in(phrase), rank, phrase.endswith("?"))
        for rank, (field, phrase) in enumerate(listed)
    ]


@cache
def fields_of(role: Role) -> list[str]:
    return list(_languages()[0][role])


@cache
def phrases(*meanings: str) -> frozenset[str]:
    """All that mean one of these, folded."""
    lists = (language["words"].get(meaning, "") for language in _languages() for meaning in meanings)
    return frozenset(folded(phrase) for listed in lists for phrase in _phrases(listed))


@cache
def series(meaning: str) -> list[tuple[str, ...]]:
    """Phrases whose words go together, as the letters of a scale do. English comes first."""
    lists = (language["words"].get(meaning, "") for language in _languages())
    return [tuple(folded(phrase).split()) for listed in lists for phrase in _phrases(listed)]


@cache
def month_names() -> list[tuple[str, ...]]:
    by_language = (folded(language["words"]["months"]).split(",") for language in _languages())
    return [tuple(" ".join(names).split()) for names in zip(*by_language, strict=True)]


@cache
def weekday_names() -> list[dict[str, int]]:
    """List, for each language, the weekday that each of its names stands for. Monday is 0."""
    weeks = (folded(language["words"]["week"]).split(",") for language in _languages())
    return [{name: day for day, names in enumerate(week) for name in names.split()} for week in weeks]


def means(text: str, *meanings: str) -> bool:
    return folded(text).strip(" .:!") in phrases(*meanings)


@lru_cache(maxsize=16_384)
def mentions(words: tuple[str, ...], *meanings: str) -> bool:
    starts = _by_first_word(*meanings)
    return any(holds(words, phrase) for word in endings_of(words) for phrase in starts.get(word, ()))


def endings_of(words: tuple[str, ...]) -> set[str]:
    """All that a phrase which they hold can start with."""
    return {word[at:] for word in words for at in range(max(len(word) - _SHORTEST_ENDING + 1, 1))}


def holds(words: tuple[str, ...], phrase: tuple[str, ...]) -> bool:
    """A long word may also end a compound, as "Gewicht" ends "Bruttogewicht"."""
    if len(phrase) == 1:
        return phrase[0] in words or (
            len(phrase[0]) >= _SHORTEST_ENDING and any(word.endswith(phrase[0]) for word in words)
        )
    return any(words[at : at + len(phrase)] == phrase for at in range(len(words)))


def any_of(texts: Iterable[str]) -> str:
    """A pattern that tries the longest first."""
    return "(?:" + "|".join(map(re.escape, sorted(texts, key=lambda text: (-len(text), text)))) + ")"


@cache
def _by_first_word(*meanings: str) -> dict[str, list[tuple[str, ...]]]:
    found: dict[str, list[tuple[str, ...]]] = {}
    for words in filter(None, map(words_in, phrases(*meanings))):
        found.setdefault(words[0], []).append(words)
    return found


@cache
def _languages() -> list[dict[str, Any]]:
    paths = sorted(
        Path(__file__).with_name("words").glob("*.toml"), key=lambda path: (path.stem != "en", path)
    )
    return [tomllib.loads(path.read_text("utf-8")) for path in paths]


def _phrases(listed: str) -> list[str]:
    """Split a list of phrases, and add each one's spelling with "ae" for "ä"."""
    given = filter(None, (" ".join(phrase.split()) for phrase in listed.split(",")))
    return [
        spelling for phrase in given for spelling in dict.fromkeys([phrase, phrase.translate(_SPELT_OUT)])
    ]
