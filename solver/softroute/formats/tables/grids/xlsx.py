"""XLSX. Calamine reads the values. Hidden rows, formats and errors come from the XML."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from softroute.formats.limits import LimitError, Limits
from softroute.formats.tables.grids.cells import NOT_CALCULATED
from softroute.formats.tables.grids.worksheet import Worksheet, as_shown, check_reach

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]{0,200}?\br=["']([A-Za-z]+)(\d+)["'][^>]{0,200}(?<!/)>""")
_SHOWN_ROW_WITH_A_VALUE = re.compile(
    rb"""<row(?![^<>]*\bhidden=["'][1t])[^<>]*+>(?:\s*+<c[^<>]*/>)*+\s*+<c[ >]"""
)
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_TRUE = ("1", "true")
_Results = dict[tuple[int, int], str]
"""What is stored for each formula, by row and column."""


class _Style(NamedTuple):
    number_format: str = ""
    is_struck: bool = False


def xlsx_sheets(content: bytes, archive: zipfile.ZipFile, limits: Limits) -> Iterator[Worksheet]:
    _check_sizes(archive, limits)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    styles = _styles(archive)
    paths = _paths(archive)
    awaits_calculation = re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read("xl/workbook.xml"))
    for about in book.sheets_metadata:
        source = book.get_sheet_by_name(about.name, load_merged_cells=True)
        sheet = Worksheet(about.name, limits, is_hidden=about.visible != SheetVisibleEnum.Visible)
        sheet.rows = {row: list(cells) for row, cells in enumerate(source.to_python(skip_empty_area=False))}
        for (first, column), (last, _) in source.merged_cell_ranges or ():
            sheet.merge_downwards(first, last, column)
        results: _Results = {}
        with archive.open(paths[about.name]) as xml:
            row = -1
            for _, element in ElementTree.iterparse(xml):
                if element.tag.endswith("}row"):
                    row = int(element.get("r", row + 2)) - 1
                    _apply_looks(sheet, row, element, styles, results)
                    element.clear()
        if awaits_calculation and all(result in ("", "0") for result in results.values()):
            for row, column in results:  # XlsxWriter stores 0 for each.
                sheet.put(row, column, NOT_CALCULATED)
        yield sheet


def _apply_looks(
    sheet: Worksheet, row: int, element: ElementTree.Element, styles: dict[str, _Style], results: _Results
) -> None:
    if element.get("hidden") in _TRUE:
        sheet.hide(row)
    column = -1
    for cell in element:
        letters = cell.get("r", "").rstrip("0123456789")
        column = _column_number(letters) - 1 if letters else column + 1
        value = sheet.get(row, column)
        style = styles.get(cell.get("s", "0"), _Style())
        stored = cell.findtext("{*}v") or ""
        is_number = cell.get("t", "n") == "n"
        if is_number and cell.find("{*}f") is not None:
            results[row, column] = stored
        if cell.get("t") == "e":
            sheet.put(row, column, stored or "#N/A")
        elif value == "" and (row, column) in results:
            sheet.put(row, column, NOT_CALCULATED)
        elif is_number and isinstance(value, date) and float(stored) < 2:
            sheet.put(row, column, timedelta(days=float(stored)))  # As 24:00 is, whichever year is day 0.
        elif style.number_format and isinstance(value, float):
            sheet.put(row, column, as_shown(value, style.number_format))
        if style.is_struck and value != "":
            sheet.strike(row)


def _styles(archive: zipfile.ZipFile) -> dict[str, _Style]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {f.get("numFmtId", ""): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = _BUILT_IN_FORMATS | own
    struck = {
        str(number)
        for number, font in enumerate(root.iterfind("{*}fonts/{*}font"))
        if any(strike.get("val", "1") in _TRUE for strike in font.iterfind("{*}strike"))
    }
    return {
        str(number): _Style(formats.get(style.get("numFmtId", ""), ""), style.get("fontId") in struck)
        for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    }


def _paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """Find the part of the archive that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
    spelt = {name.lower(): name for name in archive.namelist()}
    return {
        sheet.get("name", ""): spelt[f"xl/{targets[value]}".lower()]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _check_sizes(archive: zipfile.ZipFile, limits: Limits) -> None:
    """Refuse too large a workbook before Calamine fills the whole rectangle up to its furthest cell."""
    cells = 0
    for part in archive.infolist():
        with archive.open(part) as packed:
            xml = packed.read(part.file_size + 1)  # A part larger than declared fails its checksum.
        if any(int(count) > len(xml) for count in re.findall(rb"""uniqueCount=["'](\d{1,30})""", xml[:2000])):
            raise LimitError("the workbook declares more texts than it holds")
        limits.check_rows(sum(1 for _ in _SHOWN_ROW_WITH_A_VALUE.finditer(xml)))
        columns = rows = 0
        for cell in _FILLED_CELL.finditer(xml):
            columns = max(columns, _column_number(cell[1].decode()))
            rows = max(rows, int(cell[2][:12]))
        check_reach(rows, columns, limits)
        cells += columns * rows
        check_reach(cells, 1, limits)


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters[:5].upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
