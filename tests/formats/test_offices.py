"""Sheets as different trades keep them, and as their programs export them."""

import csv
import re
import tomllib
from datetime import time
from pathlib import Path

import pytest

from softroute import InputError
from tests.support.files import delimited, open_document, read, workbook

OFFICES = {
    name: office
    for file in ("offices.toml", "erps.toml")
    for name, office in tomllib.loads(Path(__file__).with_name(file).read_text("utf-8")).items()
}
READABLE = [name for name, office in OFFICES.items() if "lat" in office]
REFUSED = [name for name, office in OFFICES.items() if "refused" in office]


def as_typed_in(text):
    """What a spreadsheet set to English makes of a cell."""
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d*[1-9])?", text):
        return float(text)
    if clock := re.fullmatch(r"(\d\d):(\d\d)", text):
        return time(*map(int, clock.groups()))
    return text


SAVED_AS = {
    "semicolons": lambda rows: delimited(rows, ";", "utf-8-sig"),
    "unicode text": lambda rows: delimited(rows, "\t", "utf-16"),
    "all quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL),
    "xlsx of text": lambda rows: workbook(Sheet1=rows),
    "xlsx of numbers": lambda rows: workbook(Sheet1=[[*map(as_typed_in, row)] for row in rows]),
    "ods": open_document,
}


def rows_of(office):
    return [line.split("|") for line in office["rows"].splitlines()]


def read_office(office, save=delimited):
    return read(save(rows_of(office)), **{key: office.get(key) for key in ("depot", "hours", "columns")})


def minutes(clock, otherwise):
    return 60 * int(clock[:2]) + int(clock[3:]) if clock else otherwise


@pytest.mark.parametrize("name", READABLE)
def test_a_sheet_is_read_as_its_dispatcher_means_it(name):
    office = OFFICES[name]
    problem, warnings = read_office(office)
    nothing = [0] * len(office["lat"])
    meant = {"demand": nothing, "pickup": nothing, "service": nothing} | office
    for field in meant.keys() & {"id", "lat", "demand", "pickup", "service", "setup", "skills", "priority"}:
        assert [getattr(stop, field) for stop in problem.stops] == meant[field]
    assert [shipment.load for shipment in problem.shipments] == office.get("shipped", [])
    opens, closes = problem.depots[0].window or (0, 1440)
    for stop, text in zip(problem.stops, office.get("windows", [""] * len(nothing)), strict=True):
        edges = [window.split("-") for window in text.split()]
        assert stop.windows == [(minutes(start, opens), minutes(end, closes)) for start, end in edges]
    assert office.get("queried", "") in " ".join(warnings.values())


@pytest.mark.parametrize("name", REFUSED)
def test_a_sheet_that_cannot_be_read_alone_is_refused_with_the_cause(name):
    office = OFFICES[name]
    with pytest.raises(InputError, match=re.escape(office["refused"])):
        read(delimited(rows_of(office)), depot=office["depot"])


@pytest.mark.slow
@pytest.mark.parametrize("name", READABLE)
def test_a_sheet_is_the_same_however_it_is_saved(name):
    problem, _ = read_office(OFFICES[name])
    assert [way for way, save in SAVED_AS.items() if read_office(OFFICES[name], save)[0] != problem] == []
