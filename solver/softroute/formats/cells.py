"""The numbers and times in a table's cells, as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from softroute.formats.parameters import Parameters
from softroute.formats.raw_problem import is_number
from softroute.model.faults import quoted
from softroute.model.times import Clock, read_time

Cell = str | float | bool | time | date | datetime | timedelta

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_SPACED_GROUPS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_LOCAL_DATE = re.compile(r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4}),?\s+(\d.*)", re.ASCII)
_DASH = re.compile(r"\s*[\u2010-\u2015−~]\s*|\s+(?:-|to|/)\s+", re.IGNORECASE)
_TRUTH = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "soft"), True),
    **dict.fromkeys(("no", "n", "false", "0", "hard"), False),
}
_PLAIN_DIGITS = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)} | {ord("−"): ord("-")}
_EXCEL_DAY_ZERO = datetime(1899, 12, 31)


def text_of(cell: Cell) -> str:
    """A workbook's own times become clock times, and its dates ISO 8601."""
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        if moment.year > 1900:
            return cell.isoformat()
        cell = moment - _EXCEL_DAY_ZERO
    if isinstance(cell, time):
        cell = datetime.combine(_EXCEL_DAY_ZERO, cell) - _EXCEL_DAY_ZERO
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(cell, float):
        return f"{cell:.15g}"
    text = unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ").strip().strip("\u200b\ufeff")
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text


def truth_of(cell: Cell) -> bool:
    if (truth := _TRUTH.get(text_of(cell).casefold())) is None:
        raise ValueError(f"{quoted(text_of(cell))} is neither yes nor no")
    return truth


def words_of(cell: Cell) -> list[str]:
    return [word for word in re.split(r"\s*[;,|\n]\s*", text_of(cell)) if word]


def spans_of(cell: Cell) -> list[list[str]]:
    """The start and end of each window in a cell such as "08:00-10:00; 14:00-16:00"."""
    text = text_of(cell)
    parts = re.split(r"\s*(?:[;|\n&]|,\s|(?<=:\d\d),|(?<=[mM]),|\sand\s)\s*", text)
    spans = [
        _DASH.split(part) if _DASH.search(part) else re.split(r"\s*-\s*", part) for part in parts if part
    ]
    if any(len(span) != 2 or not all(span) for span in spans):
        raise ValueError(f'{quoted(text)} is not a window such as "08:00-10:00"')
    return spans


class Notation:
    """How one table writes numbers and times. Cells that can be read in only one way decide for the rest."""

    def __init__(
        self,
        parameters: Parameters,
        separator: str,
        degrees: Iterable[Cell],
        numbers: Iterable[Cell],
        times: list[Cell],
    ) -> None:
        marks = {mark for cell in degrees if isinstance(cell, str) for mark in ".," if mark in cell}
        marks |= {
            _decimal_mark(cell) for cell in numbers if isinstance(cell, str) and not _GROUPED.fullmatch(cell)
        }
        marks -= {""}
        self._usual_mark = "," if separator == ";" else "."
        self._mark = parameters.decimal or (marks.pop() if len(marks) == 1 else None)
        texts = [text_of(cell) for cell in times]
        dates = [found for text in texts if (found := _LOCAL_DATE.fullmatch(text)) and len(found[1]) < 3]
        orders = {"dmy" for found in dates if found[2] == "." or int(found[1]) > 12}
        orders |= {"mdy" for found in dates if int(found[3]) > 12}
        self._order = parameters.dates or (orders.pop() if len(orders) == 1 else None)
        bare = [text for text in texts if is_number(text.replace(",", "."))]
        self._has_clocks = len(bare) < len(texts)
        self._bare_clocks = all(re.fullmatch(r"[0-2]?\d\.?[0-5]\d", text) for text in bare) and any(
            re.match(r"0\d", text) for text in bare
        )

    def number(self, cell: Cell, *, may_group: bool = True) -> float:
        if isinstance(cell, float):
            return cell
        text = _SPACED_GROUPS.sub("", text_of(cell).translate(_PLAIN_DIGITS))
        mark = _decimal_mark(text)
        if may_group and _GROUPED.fullmatch(text):
            if self._mark is None and mark != self._usual_mark:
                raise ValueError(
                    f'"{text}" could be thousands or a decimal: set the parameter decimal to . or ,'
                )
            mark = self._mark or mark
        whole, point, fraction = text.rpartition(mark) if mark and mark in text else (text, "", "")
        if re.fullmatch(r"[+-]?\d{1,3}([.,]\d{3})+", whole):
            whole = re.sub("[.,]", "", whole)
        if not is_number(plain := whole + "." * len(point) + fraction):
            raise ValueError(f"{quoted(text_of(cell))} is not a number")
        return float(plain)

    def degrees(self, cell: Cell) -> float:
        if isinstance(cell, str) and (
            found := re.fullmatch(r"([\d.,]+)\s*°?\s*([NSEW])", cell, re.IGNORECASE)
        ):
            return self.number(found[1], may_group=False) * (-1 if found[2] in "SWsw" else 1)
        return self.number(cell.rstrip("° ") if isinstance(cell, str) else cell, may_group=False)

    def length(self, cell: Cell, cell_unit: int | None, unit: int) -> float:
        """A length of time in the problem's unit. Units are given in seconds, and "0:10" is ten minutes."""
        text = text_of(cell)
        if found := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", text):
            return (int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)) / unit
        if found := re.fullmatch(
            r"([\d.,]+)\s*(?:(s|sec|seconds?)|(min|mins|minutes?)|h|hrs?|hours?)\.?", text.lower()
        ):
            cell = found[1]
            cell_unit = 1 if found[2] else 60 if found[3] else 3600
        return self.number(cell) * (cell_unit or unit) / unit

    def moment(self, cell: Cell) -> float | str:
        """A number, or a clock time or date in a form that the problem's model reads."""
        text = " ".join(text_of(cell).split())
        if found := _LOCAL_DATE.fullmatch(text):
            return self._date(found)
        if not is_number(text.replace(",", ".")):
            return text
        if self._bare_clocks:
            return f"{text[:-2].rstrip('.')}:{text[-2:]}"
        if self._has_clocks:
            raise ValueError(
                f'"{text}" is a plain number among clock times: write it as a time, such as 08:30'
            )
        return self.number(cell)

    def _date(self, found: re.Match[str]) -> str:
        year = int(found[1])
        month = int(found[3])
        day = int(found[4])
        if len(found[1]) < 3:
            if self._order is None and year != month:
                raise ValueError(
                    f'in "{found[0]}" the day or the month may come first: set the parameter dates'
                )
            day, month, year = (year, month, day) if self._order == "dmy" else (month, year, day)
        try:
            if isinstance(clock := read_time(found[5]), Clock):
                return (
                    datetime(year + 2000 if year < 100 else year, month, day)
                    + timedelta(seconds=clock.seconds)
                ).isoformat()
        except (ValueError, OverflowError):
            pass
        return found[0]


def _decimal_mark(text: str) -> str:
    """The last mark in a number, unless it comes twice and so groups thousands."""
    marks = re.findall("[.,]", text) if re.fullmatch(r"[\d\s.,'’eE+−-]+", text) else []
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
