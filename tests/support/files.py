"""Reading and making files."""

import csv
import io
import zipfile
from datetime import datetime, time
from xml.sax.saxutils import escape

import xlsxwriter

from softroute.formats.parameters import Parameters
from softroute.formats.reading import read_problem


def read(content, **parameters):
    """The problem, and the text of its warnings by code."""
    problem, notices, *_ = read_problem(
        content.encode() if isinstance(content, str) else content, Parameters(**parameters)
    )
    codes = dict.fromkeys(notice.code for notice in notices)
    return problem, {code: " ".join(n.message for n in notices if n.code == code) for code in codes}


def delimited(rows, separator=",", encoding="utf-8", **dialect):
    csv.writer(file := io.StringIO(), delimiter=separator, **dialect).writerows(rows)
    return file.getvalue().encode(encoding)


def workbook(**sheets):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        formats = {
            time: book.add_format({"num_format": "hh:mm"}),
            datetime: book.add_format({"num_format": "d.m.yy hh:mm"}),
        }
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(row, column, cell, formats.get(type(cell)))
    return file.getvalue()


def open_document(rows):
    """An ODS file of text cells."""
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    table = "".join(
        f"<table:table-row>{''.join(cell(escape(c)) for c in row)}</table:table-row>" for row in rows
    )
    urn = "urn:oasis:names:tc:opendocument:xmlns:{}:1.0".format
    names = " ".join(f'xmlns:{name}="{urn(name)}"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{urn("manifest")}"/>')
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{table}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()
