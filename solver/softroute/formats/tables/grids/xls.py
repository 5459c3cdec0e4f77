"""Excel's format until 2007."""

import io
from collections.abc import Iterator
from datetime import timedelta

import xlrd
from xlrd.compdoc import CompDocError

from softroute.formats.limits import Limits
from softroute.formats.tables.grids.cells import Cell
from softroute.formats.tables.grids.worksheet import Worksheet, as_shown, check_reach
from softroute.model.faults import InputError

XLS_ERRORS = xlrd.XLRDError, CompDocError, AssertionError, AttributeError, TypeError
"""What xlrd raises on a damaged file."""


def xls_sheets(content: bytes, limits: Limits) -> Iterator[Worksheet]:
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError("the workbook has a password: save a copy without one", code="unsupported")
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    cells = 0
    for source in book:
        cells += sum(map(source.row_len, range(source.nrows)))
        check_reach(cells, 1, limits)
        sheet = Worksheet(source.name, limits, is_hidden=source.visibility != 0)
        for row in range(source.nrows):
            sheet.rows[row] = [_shown(book, cell) for cell in source.row(row)]
            fonts = (book.xf_list[cell.xf_index].font_index for cell in source.row(row) if cell.value)
            if any(book.font_list[font].struck_out for font in fonts):
                sheet.strike(row)
        for row, about in source.rowinfo_map.items():
            if about.hidden:
                sheet.hide(row)
        for first, end, column, _ in source.merged_cells:
            sheet.merge_downwards(first, end - 1, column)
        yield sheet


def _shown(book: xlrd.Book, cell: xlrd.sheet.Cell) -> Cell:
    match cell.ctype:
        case xlrd.XL_CELL_DATE if cell.value < 2:
            return timedelta(days=cell.value)
        case xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment if cell.value % 1 else moment.date()  # type: ignore[no-any-return]
        case xlrd.XL_CELL_NUMBER:
            number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return as_shown(cell.value, (number_format and number_format.format_str) or "")
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
    return str(cell.value)
