"""Routes of one's own, from a file: a plan as JSON, a list of routes, or a VRPLIB solution."""

import re

from softroute.formats.json_text import parse_json
from softroute.formats.limits import Limits
from softroute.formats.text import decode
from softroute.model.faults import InputError, validated
from softroute.model.options import GivenRoute, StartFrom
from softroute.model.plan import Plan
from softroute.model.problem import Problem


def read_routes(content: bytes, problem: Problem) -> list[GivenRoute]:
    text = decode(content)[0].strip()
    if text.startswith(("{", "[")):
        data = parse_json(text, Limits())
        if isinstance(data, dict) and "summary" in data:
            return validated(Plan, data).as_routes()
        return validated(StartFrom, data if isinstance(data, dict) else {"routes": data}).routes or []
    lines = re.findall(r"(?im)^\s*route[^:\n]*:(.*)$", text)
    if not lines:
        raise InputError('the routes must be JSON, or lines such as "Route #1: 4 2 7"')
    return [
        GivenRoute(stops=[_stop_numbered(problem, word) for word in line.split()])
        for line in lines
        if line.strip()
    ]


def _stop_numbered(problem: Problem, word: str) -> str:
    """VRPLIB solutions count places from 0, depots first."""
    if not (
        word.isdecimal()
        and len(word) < 10
        and len(problem.depots) <= int(word) < len(problem.depots) + len(problem.stops)
    ):
        raise InputError(f'"{word[:60]}" is not the number of a stop, counting depots first and from 0')
    return problem.stops[int(word) - len(problem.depots)].id
