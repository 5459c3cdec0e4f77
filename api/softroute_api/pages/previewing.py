"""A file as the desk shows it before planning: its columns, each doubt beside its row, and a map."""

import hashlib
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from softroute.formats.exports.cards import Cards, cards_of
from softroute.formats.parameters import Parameters
from softroute.formats.raw_problem import AddressDoubt, RawProblem
from softroute.formats.reading import inspect_problem
from softroute.formats.tables.cells import text_of
from softroute.formats.tables.vocabulary import fields_of
from softroute.model.complaints import quoted
from softroute.model.consistency import entries
from softroute.model.faults import InputError, validated
from softroute.model.preview import Preview
from softroute.model.problem import Place
from softroute.model.times import SECONDS_IN
from softroute_api.bodies import parse_off_loop
from softroute_api.pages.maps import Projection
from softroute_api.pages.page import page
from softroute_api.services import ServicesDependency
from softroute_api.uploads import uploaded
from softroute_service.settings import Settings

router = APIRouter(include_in_schema=False)

_FIELD_NAMES = {
    "id": "Order number or id",
    "type": "Kind of row",
    "lat": "Latitude",
    "lon": "Longitude",
    "position": "Latitude and longitude",
    "x": "x on a plane",
    "y": "y on a plane",
    "demand": "Load",
    "demand 2": "Load, second kind",
    "service": "Time at the stop",
    "from": "Window: from",
    "to": "Window: until",
    "from 2": "Second window: from",
    "to 2": "Second window: until",
    "windows": "Window",
    "max_early": "May be early by",
    "max_late": "May be late by",
    "soft": "Window may be missed",
    "pickup": "Load to collect",
    "setup": "Time to park",
    "skip_cost": "Cost of leaving it out",
    "is_depot": "Marks the depot",
    "is_pickup": "Marks a collection",
    "release": "Goods are ready at",
    "prefers": "Usual driver or vehicle",
    "prefers_cost": "Cost of another driver",
    "deliver_with": "Same vehicle as",
    "alternative_to": "Alternative to",
    "max_ride": "Longest time on board",
    "first_or_last": "First or last of its route",
    "extra": "Only shown to the driver",
}
_CONTROLS = {
    "columns": "column's menu",
    "hours": "depot's hours",
    "depot": "depot",
    "sheet": "menu of sheets",
    "lines": 'menu "Lines of one order"',
}
"""What the page has in place of each parameter that a message names."""
_ROWS = re.compile(r"\brows? (\d+(?:, \d+)*)")
_PLACE_FIELDS = ("id", "x", "y", "lat", "lon", "extra")


class Doubt(NamedTuple):
    message: str
    is_fault: bool
    column: str | None
    rows: dict[int, str]
    """The cells of each row that it names."""
    address: AddressDoubt | None


class SheetView(NamedTuple):
    preview: Preview
    doubts: list[Doubt]
    depots: list[Place]
    stops: list[Place]
    facts: dict[str, Any]
    """For the script, which decides what to ask."""

    @property
    def map(self) -> Projection | None:
        places = [*self.depots, *self.stops]
        positions = [place.position or (0, 0) for place in places]
        return Projection(positions, on_globe=places[0].lat is not None, highest=520) if places else None

    @property
    def cards(self) -> Cards:
        return cards_of(self.stops)

    def menu(self, field: str) -> dict[str, str]:
        fields = [*fields_of("stops"), "demand 2", "from 2", "to 2", field, "extra"]
        names = {name: _FIELD_NAMES.get(name) or name.replace("_", " ").capitalize() for name in fields}
        return dict(sorted(names.items(), key=lambda item: item[1].casefold()))


@router.post("/preview")
async def preview_part(request: Request, services: ServicesDependency) -> HTMLResponse:
    async with uploaded(request) as upload:
        view = await parse_off_loop(sheet_view, *upload, services.settings)
    return page(request, "preview.html", sheet=view, chosen_sheet=upload.parameters.sheet)


def sheet_view(
    content: bytes, parameters: Parameters, file_name: str | None, settings: Settings
) -> SheetView:
    preview, raw = inspect_problem(content, parameters, file_name, settings.limits, settings.geography)
    # The page asks for a missing depot with a field of its own.
    faults = [fault for fault in preview.errors if fault.code != "no_depot"]
    doubts = [_doubt(raw, fault.message, fault.path) for fault in faults]
    doubts += [_doubt(raw, notice.message, None) for notice in preview.warnings]
    depots, stops = (list(_places(raw, part)) for part in ("depots", "stops"))
    travel = raw.fields["travel"] if isinstance(raw.fields.get("travel"), dict) else {}
    headers = "\n".join(sorted(column.header for column in preview.columns))
    facts = {
        "headers": hashlib.sha256(headers.encode()).hexdigest()[:16],
        "isTable": raw.is_table,
        "lacksDepot": len(faults) < len(preview.errors),
        "hasFleet": raw.has_own_fleet,
        "mayUseRoads": any(stop.lat is not None for stop in stops)
        and not travel.keys() & {"distances", "durations"},
        "minute": 60 / next((s for unit, s in SECONDS_IN.items() if unit == raw.fields.get("time_unit")), 60),
    }
    return SheetView(preview, doubts, depots, stops, facts)


def _doubt(raw: RawProblem, message: str, path: str | None) -> Doubt:
    """A fault at this path, or without one a warning, beside the rows or the column that it names."""
    is_of_another_sheet = (path or "").startswith(("vehicles", "traffic"))
    named = [] if is_of_another_sheet else re.findall(r"\d+", " ".join(_ROWS.findall(message)))
    rows = {
        number: " · ".join(text_of(cell) for cell in raw.cells[number] if cell != "")
        for number in map(int, named)
        if number in raw.cells
    }
    headers = (column.header for column in raw.columns if quoted(column.header) in message)
    column = None if rows else min(headers, key=lambda header: message.index(quoted(header)), default=None)
    address = raw.address_doubts.get(message)
    text = address.complaint if address else message
    text = re.sub(f"parameter ({'|'.join(_CONTROLS)})", lambda found: _CONTROLS[found[1]], text)
    return Doubt(text[:1].upper() + text[1:], path is not None, column, rows, address)


def _places(raw: RawProblem, part: str) -> Iterator[Place]:
    """Those that have a position, whatever else is wrong with them."""
    for _, fields in entries(raw.fields, part):
        try:
            place = validated(Place, {name: fields.get(name) for name in _PLACE_FIELDS})
        except InputError:
            continue
        if place.position:
            yield place
