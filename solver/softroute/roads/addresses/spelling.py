"""The keys under which a name is stored and sought, so that the ways of typing it meet."""

import re
import tomllib
import unicodedata
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

NAMED = ""
"""In place of the number of a house that has a name."""
LETTERED_POSTCODE = re.compile(
    r"\b(?:[a-z]{1,2}[0-9][a-z0-9]? ?[0-9][a-z]{2}|[a-z][0-9][a-z] ?[0-9][a-z][0-9])\b"
)
POSTCODE = re.compile(r"[0-9]{4,6}(-[0-9]{3,4})?|[0-9]{2}-[0-9]{3}")

_SHORTEST_WITH_A_SLIP = 4
_PLAIN = dict.fromkeys(range(0x300, 0x370)) | str.maketrans(
    {"ø": "o", "ł": "l", "æ": "ae", "œ": "oe", "đ": "d"}
)
_WORD = re.compile(r"[0-9]+(?:[-/][0-9]+)*|[^\W\d_]+")
_LISTS = tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))


def folded(text: str) -> str:
    """Put text into lower case, and take its accents off."""
    return unicodedata.normalize("NFKD", text.replace("º", " ").casefold()).translate(_PLAIN)


def words_in(text: str) -> list[str]:
    return _WORD.findall(folded(text))


def listed(name: str) -> frozenset[str]:
    return frozenset(map(_joined, (words_in(phrase) for phrase in _LISTS[name].split(","))))


def _short_forms(table: str) -> dict[str, str]:
    return {form: short for short, forms in _LISTS[table].items() for form in [*words_in(forms), short]}


def _joined(words: Sequence[str]) -> str:
    """Join words into one key, in which both "ü" and "ue" come out as "u"."""
    return re.sub(r"(?<=[aou])e+|-", "", "".join(words))


_KINDS = _short_forms("kinds_of_street")
_SHORT = _KINDS | _short_forms("other_words")
_ENDINGS = _short_forms("endings")
_ENDING = re.compile(f"({'|'.join(_ENDINGS)})$")
_PARTICLES = frozenset(words_in(_LISTS["particles"]))


class Keys(NamedTuple):
    written: str
    """A slip that makes or breaks a "ue" is one slip only here."""
    plain: str
    """And one within "Strasse" only here."""
    shortened: str
    core: str
    """Without the kind of street and the particles. It may be empty."""

    @property
    def whole(self) -> set[str]:
        return {self.written, self.plain, self.shortened}


def keys_of(words: Sequence[str]) -> Keys:
    short = [_SHORT.get(word) or _ENDING.sub(lambda ending: _ENDINGS[ending[0]], word) for word in words]
    core = [
        form for word, form in zip(words, short, strict=True) if word not in _KINDS and word not in _PARTICLES
    ]
    return Keys("".join(words), _joined(words), _joined(short), _joined(core))


def variants(key: str) -> set[int]:
    """Hashes of the key, whole and with each letter left out. Two keys one slip apart share one."""
    shorter = (
        (key[:at] + key[at + 1 :] for at in range(len(key))) if len(key) >= _SHORTEST_WITH_A_SLIP else ()
    )
    return {zlib.crc32(variant.encode()) for variant in (key, *shorter)}


def house_numbers(tag: str) -> set[str]:
    """All that a door answers to: "71-75" to 73 as well, and "76, 76a" to each."""
    numbers = {"".join(words_in(part)) for part in re.split(r"[,;+&]", tag)} - {""}
    for span in filter(
        None, (re.fullmatch(r"([0-9]{1,5})-([0-9]{1,5})", number) for number in tuple(numbers))
    ):
        first, last = map(int, span.groups())
        if 0 < last - first <= 20:
            numbers |= set(map(str, range(first, last + 1, 1 if (last - first) % 2 else 2)))
    return numbers


def postcode_key(text: str) -> str:
    """Reduce a postcode to its key, without a country's letters in front or what follows the digits."""
    digits = re.match(r"(?:[a-z]{1,3}[- ]?)?([0-9]{4,6})", folded(text).strip())
    return digits[1] if digits else "".join(words_in(text))
