"""Routes of one's own, from a file: a plan as JSON, a list of routes, or a VRPLIB solution."""

import re
from bisect import bisect_right
from itertools import accumulate

from softroute.formats.json_text import parse_json
from softroute.formats.limits import Limits
from softroute.formats.text import decode
from softroute.model.faults import InputError, MalformedError, validated
from softroute.model.options import GivenReload, GivenRoute, StartFrom
from softroute.model.plan import Plan
from softroute.model.problem import Problem


def read_routes(content: bytes, problem: Problem) -> list[GivenRoute]:
    text = decode(content)[0].strip()
    if text.startswith(("{", "[")):
        data = parse_json(text, Limits())
        if isinstance(data, dict) and "summary" in data:
            return validated(Plan, data).as_routes()
        return validated(StartFrom, data if isinstance(data, dict) else {"routes": data}).routes or []
    lines = re.findall(r"(?im)^\s*route([^:\n]*):(.*)$", text)
    if not lines:
        raise MalformedError('the routes must be JSON, or lines such as "Route #1: 4 2 7"')
    return [_route(problem, label, line.split()) for label, line in lines if line.strip()]


def _route(problem: Problem, label: str, words: list[str]) -> GivenRoute:
    """A depot among the stops is a reload."""
    depots = {str(number): depot.id for number, depot in enumerate(problem.depots)}
    may_reload = any(vehicle.max_trips > 1 for vehicle in problem.vehicles)
    stops: list[str] = []
    reloads = []
    for word in words:
        if may_reload and word in depots:
            reloads.append(GivenReload(depot=depots[word], after=len(stops)))
        else:
            stops.append(_stop_numbered(problem, word))
    return GivenRoute(vehicle=_vehicle_numbered(problem, label), stops=stops, reloads=reloads)


def _vehicle_numbered(problem: Problem, label: str) -> str | None:
    """Find the type that drives "Route #5": that of the fifth vehicle, counting through the types."""
    if len(problem.vehicles) == 1:
        return None
    number = re.fullmatch(r"\s*#?\s*(\d{1,9})\s*", label)
    counts = [vehicle.count for vehicle in problem.vehicles if vehicle.count is not None]
    firsts = list(accumulate(counts, initial=1))
    # The VRPLIB reader names a type after its first vehicle, which shows whether the types were interleaved.
    is_in_order = len(counts) == len(problem.vehicles) and all(
        vehicle.id == f"from-{first}" or not re.fullmatch(r"from-\d+", vehicle.id)
        for vehicle, first in zip(problem.vehicles, firsts, strict=False)
    )
    if not number or not is_in_order:
        raise MalformedError(
            f'"Route{label[:60]}" does not say which type of vehicle drives it: give the routes as JSON'
        )
    if not 1 <= int(number[1]) < firsts[-1]:
        raise InputError(
            f'"Route{label[:60]}" names no vehicle: the fleet has {firsts[-1] - 1}', code="unknown_id"
        )
    return problem.vehicles[bisect_right(firsts, int(number[1])) - 1].id


def _stop_numbered(problem: Problem, word: str) -> str:
    """VRPLIB solutions count places from 0, depots first."""
    if not (
        word.isdecimal()
        and len(word) < 10
        and len(problem.depots) <= int(word) < len(problem.depots) + len(problem.stops)
    ):
        raise InputError(
            f'"{word[:60]}" is not the number of a stop, counting depots first and from 0', code="unknown_id"
        )
    return problem.stops[int(word) - len(problem.depots)].id
