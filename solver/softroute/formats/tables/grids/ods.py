"""OpenDocument spreadsheets, which keep each cell's value together with the text that shows it."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from xml.etree.ElementTree import Element, iterparse

from softroute.formats.limits import Limits
from softroute.formats.tables.grids.cells import Cell, Formatted, is_error
from softroute.formats.tables.grids.worksheet import Worksheet, check_reach

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "style", "table", "text")
)


def ods_sheets(archive: zipfile.ZipFile, limits: Limits) -> Iterator[Worksheet]:
    hidden_styles = set()
    sheet = Worksheet("", limits, is_hidden=True)
    row = cells = 0
    with archive.open("content.xml") as xml:
        for event, element in iterparse(xml, ("start", "end")):
            if element.tag == f"{_TABLE}table" and event == "start":
                is_hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                sheet = Worksheet(element.get(f"{_TABLE}name", ""), limits, is_hidden=is_hidden)
                row = 0
            elif event == "start":
                continue
            elif element.tag == f"{_TABLE}table":
                yield sheet
            elif element.tag == f"{_TABLE}table-row":
                rows = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                cells += _add_rows(sheet, rows, element)
                check_reach(cells, 1, limits)
                limits.check_rows(len(sheet.rows))
                row = rows.stop
                element.clear()
            elif element.tag == f"{_STYLE}style" and any(
                p.get(f"{_TABLE}display") == "false" for p in element
            ):
                hidden_styles.add(element.get(f"{_STYLE}name"))


def _add_rows(sheet: Worksheet, rows: range, element: Element) -> int:
    """Copy a row, as often as it repeats, into the sheet, and count the cells that this fills."""
    is_hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
    column = filled = 0
    for cell in element:
        columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        column = columns.stop
        if cell.tag != f"{_TABLE}table-cell" or (value := _value(cell)) == "":
            continue
        for row in rows:
            for at in columns:
                sheet.put(row, at, value)
            if is_hidden:
                sheet.hide(row)
        filled = len(rows) * column
        if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            sheet.merge_downwards(rows.start, rows.start + spanned - 1, columns.start)
    return filled


def _value(cell: Element) -> Cell:
    text = "\n".join(_text(line) for line in cell.iterfind(f"{_TEXT}p"))
    if is_error(text):
        return text
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "currency":
            number = float(cell.get(f"{_OFFICE}value", ""))
            is_pattern = number % 1 == 0 and number >= 0 and re.fullmatch(r"[0+(]\d[\d ():./-]*", text)
            return Formatted(number, text) if is_pattern else number
        case "percentage":
            return f"{100 * float(cell.get(f'{_OFFICE}value', '')):.12g}%"
        case "date":
            written = cell.get(f"{_OFFICE}date-value", "")
            return datetime.fromisoformat(written) if "T" in written else date.fromisoformat(written)
        case "time":
            parts = re.findall(r"([\d.]+)([DHMS])", cell.get(f"{_OFFICE}time-value", ""))
            seconds = {"D": 86_400, "H": 3600, "M": 60, "S": 1}
            return timedelta(seconds=sum(float(amount) * seconds[unit] for amount, unit in parts))
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
    return text or cell.get(f"{_OFFICE}string-value", "")


def _text(element: Element) -> str:
    inner = (
        (" " if child.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break") else _text(child))
        + (child.tail or "")
        for child in element
    )
    return (element.text or "") + "".join(inner)
