"""From the content of a file of any kind to a valid problem, and warnings about it."""

import re
from pathlib import PurePath
from typing import Any, NamedTuple

from softroute.formats.benchmarks.cordeau import is_cordeau, read_cordeau
from softroute.formats.benchmarks.dial_a_ride import is_dial_a_ride, read_dial_a_ride
from softroute.formats.benchmarks.li_and_lim import is_li_and_lim, read_li_and_lim
from softroute.formats.benchmarks.schneider import is_schneider, read_schneider
from softroute.formats.benchmarks.solomon import is_solomon, read_solomon
from softroute.formats.benchmarks.vrplib import is_vrplib, read_vrplib
from softroute.formats.input_warnings import input_warnings
from softroute.formats.json_text import parse_json
from softroute.formats.knowledge import NOTHING, Knowledge
from softroute.formats.limits import IN_PROCESS, LimitError, Limits
from softroute.formats.locating import locate
from softroute.formats.parameters import Parameters, apply_parameters
from softroute.formats.raw_problem import RawProblem
from softroute.formats.road_travel import check_roads, with_roads
from softroute.formats.tables.grids.delimited import delimited_grid
from softroute.formats.tables.grids.workbook import is_workbook, workbook_grids
from softroute.formats.tables.reading import read_table
from softroute.formats.tables.stops.week import settle_week
from softroute.formats.text import decode
from softroute.formats.validation import validated_problem
from softroute.formats.vroom.free_starts import with_free_starts
from softroute.formats.vroom.labels import Labels
from softroute.formats.vroom.reading import is_vroom, read_vroom, require_capacities
from softroute.formats.vroom.sites import Roads
from softroute.model.complaints import quoted
from softroute.model.faults import InputError, MalformedError
from softroute.model.plan import Notice
from softroute.model.preview import Preview, PreviewError
from softroute.model.problem import Problem
from softroute.roads.geography import NOWHERE, Geography

_MOST_WARNINGS = 100


class Reading(NamedTuple):
    problem: Problem
    warnings: list[Notice]
    labels: Labels | None
    """Of a VROOM request."""
    load_names: list[str]


class Inspection(NamedTuple):
    """A preview, and what it was made from."""

    preview: Preview
    raw: RawProblem


def read_problem(
    content: bytes | dict[str, Any],
    parameters: Parameters,
    file_name: str | None = None,
    limits: Limits = IN_PROCESS,
    geography: Geography = NOWHERE,
    knowledge: Knowledge = NOTHING,
) -> Reading:
    """`content` is a file, or parsed JSON. Raises InputError with every fault, or RoadsError."""
    raw = raw_problem(content, parameters, file_name, limits, geography, knowledge)
    return completed(raw, limits, geography)


def read_vroom_call(data: dict[str, Any], limits: Limits, geography: Geography) -> Reading:
    """A request as VROOM's own server takes it: at VROOM's default costs, and by road if it has no matrix."""
    raw = read_vroom(
        data, limits, _roads(geography.has_roads, has_region=bool(geography.region_folder)), is_call=True
    )
    require_capacities(raw)
    return completed(raw, limits, geography)


def _roads(is_wanted: bool | None, *, has_region: bool) -> Roads:
    return "none" if not is_wanted else "of each kind" if has_region else "for cars"


def completed(raw: RawProblem, limits: Limits, geography: Geography) -> Reading:
    problem = with_roads(validated_problem(raw, limits), raw, geography, limits)
    warnings = _distinct([*raw.warnings, *input_warnings(problem)])
    return Reading(with_free_starts(problem, raw.free_depots, limits), warnings, raw.labels, raw.load_names)


def inspect_problem(
    content: bytes,
    parameters: Parameters,
    file_name: str | None = None,
    limits: Limits = IN_PROCESS,
    geography: Geography = NOWHERE,
    knowledge: Knowledge = NOTHING,
) -> Inspection:
    """Fetches no matrices. Raises InputError only if the file cannot be taken apart at all."""
    raw = raw_problem(content, parameters, file_name, limits, geography, knowledge)
    errors = []
    try:
        problem = validated_problem(raw, limits)
        raw.stop_count = len(problem.stops)
        raw.warnings += input_warnings(problem)
        check_roads(problem, raw, geography, limits)
    except InputError as error:
        errors = [PreviewError(path=f.path, code=f.code, message=f.message) for f in error.faults]
    preview = Preview(
        sheets=raw.sheets,
        columns=raw.columns,
        stop_count=raw.stop_count,
        warnings=_distinct(raw.warnings),
        errors=errors,
        days=raw.week,
    )
    return Inspection(preview, raw)


def _distinct(warnings: list[Notice]) -> list[Notice]:
    """Past a hundred they are only counted. A doubtful address is always named, as it may be a wrong door."""
    distinct = list({notice.message: notice for notice in warnings}.values())
    others = [notice for notice in distinct if notice.code != "approximate_address"]
    if len(others) <= _MOST_WARNINGS:
        return distinct
    dropped = set(others[_MOST_WARNINGS - 1 :])
    more = Notice(code="more_warnings", message=f"There are {len(dropped):,} more warnings.")
    return [*(notice for notice in distinct if notice not in dropped), more]


def raw_problem(
    content: bytes | dict[str, Any],
    parameters: Parameters,
    file_name: str | None,
    limits: Limits,
    geography: Geography,
    knowledge: Knowledge,
) -> RawProblem:
    """The first half of `read_problem`, which `completed` finishes."""
    if isinstance(parameters.fleet, str):
        message = f"fleet: {quoted(parameters.fleet)} is no JSON, and only a server keeps fleets by name"
        raise InputError(message, "fleet", code="unsupported")
    has_region = bool(geography.region_folder)
    if isinstance(content, dict):
        raw = _from_json(content, limits, _roads(parameters.roads, has_region=has_region))
    else:
        raw = _from_file(content, parameters, limits, knowledge, has_region=has_region)
    apply_parameters(raw, parameters)
    if raw.is_table:
        settle_week(raw)
    if raw.labels:
        require_capacities(raw)
    locate(raw, geography.region, parameters.addresses or {}, knowledge)
    if raw.fields.get("name") is None and file_name:
        raw.fields["name"] = PurePath(file_name).stem[:500]
    return raw


def _from_file(
    content: bytes, parameters: Parameters, limits: Limits, knowledge: Knowledge, *, has_region: bool
) -> RawProblem:
    if len(content) > limits.max_body_bytes:
        raise LimitError(
            f"the file is larger than the {limits.max_body_bytes:,} bytes that max_body_bytes allows"
        )
    if is_workbook(content):
        return read_table(
            workbook_grids(content, limits), parameters, limits, knowledge, has_region=has_region
        )
    text, guessed = decode(content, parameters.encoding)
    raw = _from_text(text, parameters, limits, knowledge, has_region=has_region)
    if guessed and (word := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)):
        raw.warn(
            "encoding",
            f"The file is not Unicode, and was read as {guessed}, which gives {quoted(word[0])}. If that"
            " looks wrong, set the parameter encoding.",
        )
    return raw


def _from_text(
    text: str, parameters: Parameters, limits: Limits, knowledge: Knowledge, *, has_region: bool
) -> RawProblem:
    if not (opening := text[:10_000].lstrip()):
        raise MalformedError("the file is empty")
    if opening[0] in "{[":
        return _from_json(parse_json(text, limits), limits, _roads(parameters.roads, has_region=has_region))
    if re.match(r"(?:(?://|/\*|#|```).*\n\s*)+\{", opening):
        raise MalformedError(
            "JSON cannot have comments or a code fence: remove what comes before the first {"
        )
    if is_vrplib(text):
        return read_vrplib(text, limits, is_rounding_given=parameters.rounding is not None)
    if is_schneider(text):
        return read_schneider(text, limits)
    if is_solomon(text):
        return read_solomon(text, limits)
    if is_li_and_lim(text):
        return read_li_and_lim(text, limits)
    if is_cordeau(text):
        return read_cordeau(text, limits)
    if is_dial_a_ride(text):
        return read_dial_a_ride(text, limits)
    named = {header: field for layout in knowledge.layouts for header, field in layout.columns.items()}
    grid = delimited_grid(text, named | (parameters.columns or {}), limits)
    return read_table([grid], parameters, limits, knowledge, has_region=has_region)


def _from_json(data: Any, limits: Limits, roads: Roads) -> RawProblem:
    if not isinstance(data, dict):
        raise MalformedError('the JSON must be an object with "depots" and "stops"')
    if isinstance(data.get("stops"), list):
        limits.check_stops(len(data["stops"]))
    return read_vroom(data, limits, roads) if is_vroom(data) else RawProblem(data)
