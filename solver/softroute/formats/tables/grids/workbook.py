"""Workbooks as they look on the screen, in XLSX, XLS or ODS."""

import io
import struct
import zipfile
import zlib
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError

from softroute.formats.limits import LimitError, Limits
from softroute.formats.tables.grids.cells import Grid
from softroute.formats.tables.grids.ods import ods_sheets
from softroute.formats.tables.grids.xls import XLS_ERRORS, xls_sheets
from softroute.formats.tables.grids.xlsx import xlsx_sheets
from softroute.model.faults import InputError, MalformedError

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    *(CalamineError, ParseError, zipfile.BadZipFile, zlib.error, struct.error, *XLS_ERRORS),
    *(OSError, ValueError, RuntimeError, EOFError, LookupError, OverflowError),
)


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


def workbook_grids(content: bytes, limits: Limits) -> list[Grid]:
    """The sheets that are not empty."""
    try:
        if content.startswith(_OLD_EXCEL):
            sheets = xls_sheets(content, limits)
        else:
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(part.file_size for part in archive.infolist()) > limits.max_body_bytes:
                raise LimitError(
                    f"the workbook unpacks to more than the {limits.max_body_bytes:,} bytes of max_body_bytes"
                )
            if "xl/workbook.xml" in archive.namelist():
                sheets = xlsx_sheets(content, archive, limits)
            elif "content.xml" in archive.namelist():
                sheets = ods_sheets(archive, limits)
            else:
                raise MalformedError("the file is an archive, but not a workbook: save it as XLSX or CSV")
        return [grid for sheet in sheets if (grid := sheet.grid()).rows]
    except InputError:
        raise
    except _DAMAGE as error:
        raise MalformedError(
            f"the workbook is damaged, or a size that it declares is false: {error}"
        ) from None
