"""The languages of the pages on phones: which there are, which one a reader wants, and how it writes."""

from datetime import date
from functools import cache
from importlib.resources import files
from io import BytesIO
from typing import NamedTuple

from babel import Locale, UnknownLocaleError
from babel.dates import format_date, get_day_names
from babel.messages import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.support import NullTranslations, Translations
from babel.units import format_unit

ENGLISH = "en"

_CATALOGUES = files(__name__.rpartition(".")[0]) / "catalogues"
_COUNTS_OF_EVERY_PLURAL = range(25)


@cache
def languages() -> dict[str, str]:
    """Give the code of each language, with its name in its own words. Each but English has a catalogue."""
    found = sorted(file.name.removesuffix(".po") for file in _CATALOGUES.iterdir() if file.name[-3:] == ".po")
    return {code: (Locale.parse(code).language_name or code).capitalize() for code in (ENGLISH, *found)}


@cache
def _catalogue(language: str) -> Catalog:
    with (_CATALOGUES / f"{language}.po").open("rb") as file:
        return read_po(file, language)


@cache
def translations(language: str) -> NullTranslations:
    """Compile a language's catalogue, so that only its text has to be kept and corrected."""
    if language == ENGLISH:
        return NullTranslations()
    compiled = BytesIO()
    write_mo(compiled, _catalogue(language))
    return Translations(BytesIO(compiled.getvalue()))


@cache
def script_messages(language: str) -> dict[str, str | dict[str, str]]:
    """Give the translations that scripts use, by their English text.

    One with plurals has a text for each of the categories that a browser's `Intl.PluralRules` names.
    """
    if language == ENGLISH:
        return {}
    words = translations(language)
    category = Locale.parse(language).plural_form
    messages: dict[str, str | dict[str, str]] = {}
    for message in _catalogue(language):
        if not any(file.endswith(".js") for file, _ in message.locations):
            continue
        if isinstance(message.id, str):
            messages[message.id] = words.gettext(message.id)
        else:
            one, many = message.id
            messages[one] = {
                category(count): words.ngettext(one, many, count) for count in _COUNTS_OF_EVERY_PLURAL
            }
    return messages


class Reader(NamedTuple):
    """Whoever reads a page. The `locale` may add a country to the `language`, for the look of dates."""

    language: str
    locale: Locale

    def date(self, day: str) -> str:
        """Write a date that is given in ISO 8601, with its weekday."""
        return format_date(date.fromisoformat(day), "full", self.locale)

    def weekday(self, number: int) -> str:
        """Name a day of the week, from 0 for a Monday."""
        return str(get_day_names("wide", "stand-alone", self.locale)[number]).capitalize()

    def duration(self, amount: float, unit: str) -> str:
        return format_unit(amount, f"duration-{unit}", locale=self.locale)


def reader_of(chosen: str | None, accept_language: str) -> Reader:
    """Pick the chosen language if there is such a one, or else the first that the browser asks for."""
    wanted = [*filter(None, map(_locale, _by_preference(accept_language)))]
    offered = (code for code in (chosen, *(locale.language for locale in wanted)) if code in languages())
    language = next(offered, None) or ENGLISH
    regional = (locale for locale in wanted if locale.language == language)
    return Reader(language, next(regional, Locale.parse(language)))


def _by_preference(accept_language: str) -> list[str]:
    """List the tags of an Accept-Language header. Its weights, from 0 to 1, sort rightly as text."""
    entries = (entry.partition(";q=") for entry in accept_language.replace(" ", "").split(",")[:20])
    weighed = [(weight or "1", tag) for tag, _, weight in entries]
    return [
        tag for weight, tag in sorted(weighed, key=lambda entry: entry[0], reverse=True) if weight.strip("0.")
    ]


def _locale(tag: str) -> Locale | None:
    try:
        return Locale.parse(tag, sep="-")
    except (ValueError, UnknownLocaleError):
        return None
