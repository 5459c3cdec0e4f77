"""From bytes to text, in whatever encoding a file was saved."""

import codecs

from charset_normalizer import from_bytes

from softroute.model.faults import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SAMPLE = 100_000
_WESTERN = "cp1252"
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp850",
    "mac_roman",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain line ends, and the name of its code page if that had to be guessed."""
    guessed = None
    try:
        text = content.decode(encoding or _unicode_form(content))
    except (LookupError, ValueError) as error:
        if encoding or _unicode_form(content) != "utf-8":
            raise InputError(
                f"the file cannot be read as {encoding or 'Unicode'}: {error}", "encoding"
            ) from None
        guessed = _code_page(content)
        text = content.decode(guessed, errors="replace")
    if "\0" in text:
        raise InputError("the file is binary, and not of a kind that softroute reads")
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


def _code_page(content: bytes) -> str:
    """Western European, unless the file reads badly in it: detection is unsure of a few accents."""
    sample = content[:_SAMPLE]
    western = sample.decode(_WESTERN, errors="replace")
    foreign = [at for at, character in enumerate(western) if character > "\x7f"]
    in_runs = sum(1 for at in foreign if len(run := western[at : at + 3]) == 3 and min(run) > "\x7f")
    inside_words = [
        western[at]
        for at in foreign
        if western[max(at - 1, 0)].isalpha() and western[at + 1 : at + 2].isalpha()
    ]
    odd = [character for character in inside_words if not character.isalpha() and character not in "’–\xa0"]
    if "\ufffd" not in western and not odd and in_runs <= len(foreign) / 10:
        return _WESTERN
    match = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else _WESTERN
