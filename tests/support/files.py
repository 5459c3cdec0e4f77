"""Reading and making files."""

import io
from datetime import datetime, time

import xlsxwriter

from softroute.formats.parameters import Parameters
from softroute.formats.reading import read_problem


def read(content, **parameters):
    """The problem, and its warnings by code."""
    problem, notices = read_problem(
        content.encode() if isinstance(content, str) else content, Parameters(**parameters)
    )
    return problem, {notice.code: notice.message for notice in notices}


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
