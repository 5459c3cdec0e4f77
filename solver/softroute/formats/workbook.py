"""XLSX workbooks: a sheet of stops, and perhaps one of vehicles and one of depots."""

import io
import re
import zipfile
import zlib

from python_calamine import CalamineError, CalamineWorkbook

from softroute.formats.cells import Cell
from softroute.formats.headers import STOP_HEADERS, VEHICLE_HEADERS
from softroute.formats.limits import LimitError, Limits
from softroute.formats.parameters import Parameters
from softroute.formats.raw_problem import RawProblem
from softroute.formats.sheets import MOST_COLUMNS, sheet_of
from softroute.formats.tables import NO_HEADER, add_places, add_vehicles, finish
from softroute.model.faults import InputError

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]{0,200}?\br=["']([A-Za-z]+)(\d+)["'][^>]{0,200}(?<!/)>""")
_CELLS_PER_STOP = 200


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


def read_workbook(content: bytes, parameters: Parameters, limits: Limits) -> RawProblem:
    raw = RawProblem()
    grids = _grids(content, limits)
    has_stops = False
    for name in sorted(grids, key=lambda name: name.strip().casefold() != "stops"):
        role = name.strip().casefold().removesuffix("s")
        rows = enumerate(grids[name], 1)
        if role in ("vehicle", "fleet"):
            if (sheet := sheet_of(rows, VEHICLE_HEADERS, limits)) is None:
                raise InputError(
                    f'the sheet "{name}" needs a header row, such as: id, count, capacity', "vehicles"
                )
            add_vehicles(raw, sheet, parameters)
        elif (role == "depot" or not has_stops) and (sheet := sheet_of(rows, STOP_HEADERS, limits)):
            add_places(raw, sheet, parameters, depots=role == "depot")
            has_stops |= role != "depot"
        else:
            raw.warn("unused_sheet", f'The sheet "{name}" was not read. Name the sheet to plan from "stops".')
    if not has_stops:
        raise InputError(NO_HEADER)
    return finish(raw, limits)


def _grids(content: bytes, limits: Limits) -> dict[str, list[list[Cell]]]:
    """The sheets that are not empty."""
    if content.startswith(_OLD_EXCEL):
        raise InputError("the workbook is in the old XLS format or has a password: save it as XLSX or CSV")
    try:
        _check_sizes(zipfile.ZipFile(io.BytesIO(content)), limits)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except InputError:
        raise
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        ValueError,
        RuntimeError,
        EOFError,
    ) as error:
        raise InputError(f"the workbook is damaged, or a size that it declares is false: {error}") from None
    return {name: [list(row) for row in grid] for name, grid in grids.items() if grid}


def _check_sizes(archive: zipfile.ZipFile, limits: Limits) -> None:
    """The reader unpacks whatever it finds, and fills the whole rectangle up to the furthest cell."""
    parts = archive.infolist()
    cells = 0
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError("the file is an archive, but not an XLSX workbook: save it as XLSX or CSV")
    if sum(part.file_size for part in parts) > limits.max_body_bytes:
        raise LimitError(
            f"the workbook unpacks to more than the {limits.max_body_bytes:,} bytes of max_body_bytes"
        )
    for part in parts:
        with archive.open(part) as packed:
            xml = packed.read(part.file_size + 1)  # A part larger than declared fails its checksum.
        if any(int(count) > len(xml) for count in re.findall(rb"""uniqueCount=["'](\d{1,30})""", xml[:2000])):
            raise LimitError("the workbook declares more texts than it holds")
        columns = rows = 0
        for cell in _FILLED_CELL.finditer(xml):
            columns = max(columns, _column_number(cell[1]))
            rows = max(rows, int(cell[2][:12]))
            if columns > MOST_COLUMNS or cells + columns * rows > _CELLS_PER_STOP * limits.max_stops:
                far = (cell[1][:5] + cell[2][:12]).decode()
                raise LimitError(f"the workbook reaches to cell {far}, further than max_stops allows")
        cells += columns * rows


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:5].upper():
        number = 26 * number + letter - ord("A") + 1
    return number
