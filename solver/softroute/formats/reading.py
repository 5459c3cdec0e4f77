"""From the content of a file of any kind to a valid problem, and warnings about it."""

import re
from pathlib import PurePath
from typing import Any

from softroute.formats.delimited import read_delimited
from softroute.formats.input_warnings import input_warnings
from softroute.formats.json_text import parse_json
from softroute.formats.limits import IN_PROCESS, LimitError, Limits
from softroute.formats.osrm import Osrm, with_roads
from softroute.formats.parameters import Parameters, apply_parameters
from softroute.formats.raw_problem import RawProblem
from softroute.formats.solomon import is_solomon, read_solomon
from softroute.formats.text import decode
from softroute.formats.vroom import is_vroom, read_vroom
from softroute.formats.vrplib import is_vrplib, read_vrplib
from softroute.formats.workbook import is_workbook, read_workbook
from softroute.model.faults import MOST_FAULTS, InputError, validated
from softroute.model.plan import Notice
from softroute.model.problem import Problem

_MOST_WARNINGS = 100


def read_problem(
    content: bytes | dict[str, Any],
    parameters: Parameters,
    file_name: str | None = None,
    limits: Limits = IN_PROCESS,
    osrm: Osrm | None = None,
) -> tuple[Problem, list[Notice]]:
    """`content` is a file, or parsed JSON. Raises InputError with every fault, or RoadsError."""
    raw = (
        _from_json(content, limits) if isinstance(content, dict) else _from_file(content, parameters, limits)
    )
    apply_parameters(raw, parameters)
    if raw.fields.get("name") is None and file_name:
        raw.fields["name"] = PurePath(file_name).stem[:500]
    try:
        problem = validated(Problem, raw.fields, raw.rows)
    except InputError as error:
        # A cell that could not be read is left out, which validation would only complain of again.
        unread = {fault.path for fault in raw.faults}
        further = [fault for fault in error.faults if not any(path.startswith(fault.path) for path in unread)]
        raise InputError(raw.faults[: MOST_FAULTS + 1] + further) from None
    if faults := [*raw.faults, *limits.problem_faults(problem)]:
        raise InputError(faults)
    problem = with_roads(problem, osrm, limits)
    warnings = {notice.message: notice for notice in [*raw.warnings, *input_warnings(problem)]}
    return problem, list(warnings.values())[:_MOST_WARNINGS]


def _from_file(content: bytes, parameters: Parameters, limits: Limits) -> RawProblem:
    if len(content) > limits.max_body_bytes:
        raise LimitError(
            f"the file is larger than the {limits.max_body_bytes:,} bytes that max_body_bytes allows"
        )
    if is_workbook(content):
        return read_workbook(content, parameters, limits)
    text, guessed = decode(content, parameters.encoding)
    if not (opening := text[:10_000].lstrip()):
        raise InputError("the file is empty")
    if opening[0] in "{[":
        raw = _from_json(parse_json(text, limits), limits)
    elif re.match(r"(?:(?://|/\*|#|```).*\n\s*)+\{", opening):
        raise InputError("JSON cannot have comments or a code fence: remove what comes before the first {")
    elif is_vrplib(text):
        raw = read_vrplib(text, limits)
    elif is_solomon(text):
        raw = read_solomon(text, limits)
    else:
        raw = read_delimited(text, parameters, limits)
    if guessed:
        raw.warn(
            "encoding",
            f"The file is not Unicode, and was read as {guessed}. If names look wrong, set encoding.",
        )
    return raw


def _from_json(data: Any, limits: Limits) -> RawProblem:
    if not isinstance(data, dict):
        raise InputError('the JSON must be an object with "depots" and "stops"')
    for key in ("stops", "jobs"):
        if isinstance(data.get(key), list):
            limits.check_stops(len(data[key]))
    return read_vroom(data, limits) if is_vroom(data) else RawProblem(data)
