"""Finding the times in a cell such as "9-12, 2-5pm" or "before 11". `times` says what each stands for."""

import re
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

from softroute.formats.tables.values.numbers import with_zeros
from softroute.formats.tables.vocabulary import any_of, folded, means, month_names, phrases
from softroute.model.complaints import quoted

_DASH = re.compile(r"[-\u2010-\u2015−~]+")
_LONGEST = 50_000
_LONGEST_PHRASE = 500


class TypedTime(NamedTuple):
    figure: str
    """Such as "9", "930", "9.30" or "9:30"."""
    mark: str = ""
    """What says that it is a clock time: "a", "p", or "h" for all else."""
    day: str = ""
    offset: str = ""


class TypedSpan(NamedTuple):
    """An edge that is None is open."""

    start: TypedTime | None
    end: TypedTime | None
    is_lone: bool = False
    """One time, with no word to say which edge it is."""


NOON = TypedTime("12:00", "h")


@cache
def day_pattern() -> str:
    month = any_of(name for names in month_names() for name in names) + r"\.?"
    nth = r"\d\d?(?:st|nd|rd|th|er|\.)?"
    numeric = (rf"\d{{1,4}}{mark}\d\d?{mark}\d{{1,4}}" for mark in (r"\.", "/", "-"))
    named = rf"{nth}[ -]?(?:de )?{month}[ ,-]{{1,2}}(?:de )?\d\d(?:\d\d)?", rf"{month} {nth},? \d{{4}}"
    return rf"(?:{any_of(phrases('weekdays'))}\.?,? )?(?P<day>{'|'.join([*numeric, *named])})"


@cache
def _time_pattern() -> re.Pattern[str]:
    day = rf"(?:{day_pattern()}(?:(?P<iso>t)|,? (?:{any_of(phrases('filler', 'through'))} )?))?"
    figure = r"(?P<figure>\d\d?(?:[:u]| ?h ?)\d\d(?::\d\d(?:\.\d+)?)?(?!\d)|\d+(?:[.,]\d+)*(?:e\+?\d+)?)"
    half = r"(?: ?(?P<half>[ap])\.? ?m\b\.?|(?P<letter>[ap])\b)"
    o_clock = rf"(?P<o_clock> ?{any_of(phrases('o_clock'))}\b\.?)"
    offset = r"(?(day)(?P<offset>z| ?\+\d\d(?::?\d\d)?|(?(iso)-\d\d(?::?\d\d)?|(?!)))?)"
    word = rf"(?:12 ?)?\b(?P<word>{any_of(phrases('noon', 'midnight'))})\b"
    return re.compile(rf"{word}|{day}{figure}(?:{half}|{o_clock})?{offset}")


@cache
def _word_pattern() -> re.Pattern[str]:
    known = phrases("before", "after", "between", "through", "and", "filler", "only")
    return re.compile(rf"{any_of(known)}(?![a-z])|[^\s,;|&()=.]")


@lru_cache(maxsize=4096)
def spans_in(text: str) -> tuple[TypedSpan, ...]:
    """Nothing for "any time". Raises ValueError if a word is not understood, as it might be "not"."""
    if len(text) <= _LONGEST_PHRASE and (parts := _open_and_closed(folded(text))):
        with suppress(ValueError):  # Then the whole cell is named below.
            return _without(*map(_plain_spans, parts))
    return _plain_spans(text)


def speaks_of_hours(text: str) -> bool:
    """Whether a remark such as "ring twice, not before 10am" holds a limit of time."""
    if len(text) > _LONGEST_PHRASE:
        return False
    return (
        _half_of_the_day(text) is not None
        or _hours_pattern().search(_DASH.sub("-", folded(text))) is not None
    )


@cache
def _hours_pattern() -> re.Pattern[str]:
    marks = any_of([*phrases("o_clock"), "am", "pm"])
    clock = rf"\d\d?(?:[:hu][0-5]\d|(?:\.[0-5]\d)? ?{marks})\b"
    edge = rf"\b{any_of(phrases('before', 'after', 'through'))}(?: {any_of(phrases('filler'))})? {clock}"
    closed = rf"\b{any_of(phrases('closed'))}\W+\d\d?(?:[.:]\d\d)? ?- ?\d"
    half = rf"\b{any_of(phrases('morning', 'afternoon'))}"
    only = any_of(phrases("only"))
    span = rf"(?<![\d:./-])\b\d\d?(?:[:.hu]\d\d)? ?{marks}? ?- ?{clock}"
    return re.compile(rf"{edge}|{closed}|{span}|{half} {only}\b|\b{only} {half}\b")


@cache
def _closed_pattern() -> re.Pattern[str]:
    edges = [phrase for phrase in phrases("before", "after") if " " in phrase]
    closed = any_of(phrases("closed"))
    return re.compile(rf"\b(?!{any_of(edges)}\b){closed}\b(?:\W+{closed}\b)*:?")


def _open_and_closed(text: str) -> tuple[str, str] | None:
    """The two parts of "9-5 (closed 12-1)", "9-5, 12-1 closed" or "not between 12 and 1"."""
    if not (word := _closed_pattern().search(text)):
        return None
    before = text[: word.start()]
    after = text[word.end() :]
    if not re.search(r"\w", after) and (last := re.fullmatch(r"(?:(.*)[,;(])?([^,;(]*)", before, re.DOTALL)):
        before, after = last.groups("")
    return before.strip(" ,;(\n"), after.strip(" ).")


def _without(opened: tuple[TypedSpan, ...], closed: tuple[TypedSpan, ...]) -> tuple[TypedSpan, ...]:
    """Raises ValueError unless the closed hours lie within one open window."""
    (whole,) = opened or [TypedSpan(None, None)]
    inner = [edge for span in closed for edge in (span.start, span.end)]
    if not closed or any(span.is_lone for span in (whole, *closed)):
        raise ValueError
    edges = [whole.start, *inner, whole.end]
    if None in inner[1:-1] or not _are_in_order([edge for edge in edges if edge]):
        raise ValueError
    spans = [TypedSpan(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    return tuple(spans[inner[0] is None : len(spans) - (inner[-1] is None)])


def _are_in_order(times: list[TypedTime]) -> bool:
    """Within one day, where 1 may follow 12."""
    latest = -1
    for typed in times:
        if not (found := re.fullmatch(r"(\d\d?)[:.]?(\d\d)?", typed.figure)):
            return False
        minute = 60 * int(found[1]) + int(found[2] or 0)
        may_be_pm = minute < 720 and typed.mark != "a" and not typed.figure.startswith("0")
        if may_be_pm and (typed.mark == "p" or (minute < latest and minute < 540)):
            minute += 720
        if minute <= latest:
            return False
        latest = minute
    return True


def _half_of_the_day(text: str) -> TypedSpan | None:
    idle = phrases("only", "filler")
    words = " ".join(word for word in folded(text).split() if word not in idle)
    for meaning, span in (("morning", TypedSpan(None, NOON)), ("afternoon", TypedSpan(NOON, None))):
        if means(text, meaning) or means(words, meaning):
            return span
    return None


def _plain_spans(text: str) -> tuple[TypedSpan, ...]:
    if not text or means(text, "any_time"):
        return ()
    if half := _half_of_the_day(text):
        return (half,)
    plain = _tidy(text[:_LONGEST])
    found = list(_time_pattern().finditer(plain))
    edges = [0, *(edge for match in found for edge in match.span()), len(plain)]
    links = [_words(plain[start:end]) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    if not found or len(text) > _LONGEST or not all(_is_known(word) for link in links for word in link):
        raise ValueError(f'{quoted(text)} is not a time or a window such as "08:00-10:00"')
    return tuple(_joined(_spans([_typed(match) for match in found], links)))


def time_in(text: str) -> TypedTime | None:
    """The one time that is all of `text`, where "-05:00" after a date can only be its offset."""
    match = _time_pattern().fullmatch(re.sub(r"^(\d{4}-\d\d-\d\d) (?=\d)", r"\1t", _tidy(text[:100])))
    return _typed(match) if match else None


def _tidy(text: str) -> str:
    plain = _DASH.sub("-", " ".join(with_zeros(folded(text)).replace("\n", ";").split()))
    lists_windows = all("-" in part for part in plain.split(","))
    return plain.replace(",", ";") if lists_windows else plain


def _words(link: str) -> list[str]:
    """A mark that ends one window and begins the next is kept as ";"."""
    words = [word for word in _word_pattern().findall(link) if word not in phrases("filler", "only")]
    return [";", *words] if re.match(r"\s*[,;|&]", link) else words


def _is_known(word: str) -> bool:
    return word in (";", "-", "/", "<", ">", "+") or word in phrases(
        "before", "after", "between", "through", "and"
    )


def _typed(match: re.Match[str]) -> TypedTime:
    if match["word"]:
        return NOON if means(match["word"], "noon") else TypedTime("24:00", "h")
    figure = re.sub(r" ?[hu] ?", ":", match["figure"])
    mark = (
        match["half"] or match["letter"] or ("h" if match["o_clock"] or match["day"] or ":" in figure else "")
    )
    return TypedTime(figure, mark, match["day"] or "", (match["offset"] or "").strip().upper())


def _spans(times: list[TypedTime], links: list[list[str]]) -> list[TypedSpan]:
    """`links` are the words before each time, and then those after the last."""
    spans = []
    at = 0
    while at < len(times):
        lead = _lead(links[at])
        trail = links[at + 1][0] if links[at + 1] else ""
        is_last = at + 1 == len(times)
        if not is_last and _is_through(lead, trail):
            spans.append(TypedSpan(times[at], times[at + 1]))
            at += 1
        elif lead in ("<", "-") or means(lead, "before") or (is_last and means(trail, "before")):
            spans.append(TypedSpan(None, times[at]))
        elif (
            lead == ">" or means(lead, "after") or trail in ("+", "-") or (is_last and means(trail, "after"))
        ):
            spans.append(TypedSpan(times[at], None))
        else:
            spans.append(TypedSpan(times[at], times[at], is_lone=True))
        at += 1
    return spans


def _lead(link: list[str]) -> str:
    """The word that says which edge follows. In "após as 14h" an article comes between."""
    if len(link) > 1 and means(link[-2], "before", "after") and not means(link[-1], "before", "after"):
        return link[-2] if means(link[-1], "through") else link[-1]
    return link[-1] if link else ""


def _is_through(lead: str, trail: str) -> bool:
    if means(lead, "before"):
        return False
    return trail in ("-", "/") or means(trail, "through") or (means(lead, "between") and means(trail, "and"))


def _joined(spans: list[TypedSpan]) -> list[TypedSpan]:
    """ "After 9, before 12" is one window. "Before 9 or after 12" is two."""
    joined: list[TypedSpan] = []
    for span in spans:
        if joined and joined[-1].end is None and span.start is None:
            joined[-1] = TypedSpan(joined[-1].start, span.end)
        else:
            joined.append(span)
    return joined
