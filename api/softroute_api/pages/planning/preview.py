"""A file as the desk shows it before planning: its columns, each doubt beside its row, and a map."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from anyio import to_thread
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from softroute.formats.exports.cards import Cards, cards_of
from softroute.formats.knowledge import Knowledge
from softroute.formats.raw_problem import AddressDoubt, RawProblem, Settled
from softroute.formats.reading import inspect_problem
from softroute.formats.tables.grids.cells import text_of
from softroute.formats.tables.vocabulary import fields_of
from softroute.model.checks.consistency import entries
from softroute.model.complaints import quoted
from softroute.model.faults import InputError, validated
from softroute.model.preview import Preview
from softroute.model.stops import Place
from softroute.model.times import SECONDS_IN
from softroute_api.bodies import parse_off_loop
from softroute_api.pages.drawing.maps import Projection
from softroute_api.pages.page import page
from softroute_api.pages.planning.fleet_form import TypedVehicle, vehicles_of
from softroute_api.pages.planning.planning_form import PlanningForm, posted_form
from softroute_api.pages.wording import FIELD_NAMES, desk_wording, in_the_desks_words
from softroute_api.services import ServicesDependency
from softroute_api.uploads import chunks_of, knowledge_of
from softroute_service.settings import Settings
from softroute_store.kept import id_of

router = APIRouter(include_in_schema=False)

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
    name: str
    settled: list[Settled]

    @property
    def map(self) -> Projection | None:
        places = [*self.depots, *self.stops]
        positions = [place.position or (0, 0) for place in places]
        return Projection(positions, on_globe=places[0].lat is not None, highest=520) if places else None

    @property
    def cards(self) -> Cards:
        return cards_of(self.stops)


def field_menu(chosen: str) -> dict[str, str]:
    """What a column may be read as, with the name that the desk gives each."""
    fields = [*fields_of("stops"), "demand 2", "from 2", "to 2", chosen, "extra"]
    names = {name: FIELD_NAMES.get(name) or name.replace("_", " ").capitalize() for name in fields}
    return dict(sorted(names.items(), key=lambda item: item[1].casefold()))


@router.post("/preview")
async def preview_part(request: Request, services: ServicesDependency) -> HTMLResponse:
    knowledge = await to_thread.run_sync(knowledge_of, services.store)
    async with posted_form(request, services.settings) as (filled, file):
        if file is None:
            raise InputError("choose a file first", "file", code="missing")
        with in_the_desks_words():
            view = await parse_off_loop(
                sheet_view, chunks_of(file), filled, file.filename, knowledge, services.settings
            )
    return page(request, "preview.html", sheet=view, filled=filled, id_of=id_of, field_menu=field_menu)


def sheet_view(
    content: bytes, filled: PlanningForm, file_name: str | None, knowledge: Knowledge, settings: Settings
) -> SheetView:
    unread = []
    try:
        vehicles_of(filled.types if filled.uses_fleet else [], filled.minute)
    except InputError as error:
        unread = [fault.message for fault in error.faults]
        filled = filled.model_copy(update={"types": [TypedVehicle()]})
    preview, raw = inspect_problem(
        content,
        filled.reading_parameters(),
        file_name,
        settings.limits,
        settings.geography,
        filled.added_to(knowledge),
    )
    # The page asks for a missing depot with a field of its own, and shows the fleet's faults beside its form.
    of_fleet = [fault for fault in preview.errors if filled.uses_fleet and fault.path.startswith("vehicles")]
    faults = [fault for fault in preview.errors if fault.code != "no_depot" and fault not in of_fleet]
    doubts = [_doubt(raw, fault.message, fault.path) for fault in faults]
    doubts += [
        _doubt(raw, w.message, None) for w in preview.warnings if w.code not in ("remembered", "left_out")
    ]
    depots, stops = (list(_places(raw, part)) for part in ("depots", "stops"))
    travel = raw.fields["travel"] if isinstance(raw.fields.get("travel"), dict) else {}
    facts = {
        "headers": [column.header for column in preview.columns],
        "isTable": raw.is_table,
        "lacksDepot": any(fault.code == "no_depot" for fault in preview.errors),
        "lacksHours": raw.is_table and not raw.has_own_hours,
        "layout": raw.layout and id_of(raw.layout.key),
        "fleetFaults": unread + [desk_wording(fault.message, fault.path) for fault in of_fleet],
        "hasFleet": raw.has_own_fleet,
        "mayUseRoads": any(stop.lat is not None for stop in stops)
        and not travel.keys() & {"distances", "durations"},
        "minute": 60 / next((s for unit, s in SECONDS_IN.items() if unit == raw.fields.get("time_unit")), 60),
    }
    settled = list({(each.address, each.customer): each for each in raw.settled}.values())
    return SheetView(preview, doubts, depots, stops, facts, raw.sheet, settled)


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
    text = desk_wording(address.complaint if address else message, path)
    return Doubt(text, path is not None, column, rows, address)


def _places(raw: RawProblem, part: str) -> Iterator[Place]:
    """List the places that have a position, whatever else is wrong with them."""
    for _, fields in entries(raw.fields, part):
        try:
            place = validated(Place, {name: fields.get(name) for name in _PLACE_FIELDS})
        except InputError:
            continue
        if place.position:
            yield place
