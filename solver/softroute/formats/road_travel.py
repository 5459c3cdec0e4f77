"""Fetching the matrices that a problem asks for by road."""

from collections.abc import Iterator, Sequence

from softroute.formats.limits import LimitError, Limits
from softroute.formats.raw_problem import RawProblem
from softroute.model.faults import Fault, InputError
from softroute.model.problem import Problem
from softroute.model.sphere import Position
from softroute.model.times import SECONDS_IN
from softroute.model.travel import Profile, RoadKind, Travel
from softroute.roads.engine import OFF_ROAD, OFF_THE_MAP, Engine
from softroute.roads.geography import Geography

_BYTES_IN_A_LEG = 16


def with_roads(problem: Problem, raw: RawProblem, geography: Geography, limits: Limits) -> Problem:
    """The matrices become part of the problem, so that its runs stay comparable."""
    if not problem.travel.asks_for_roads:
        return problem
    from softroute.roads.tables import road_table

    engines = _engines(problem, geography, limits)
    unit = SECONDS_IN[problem.time_unit]
    tables = {kind: road_table(engine, _positions(problem), unit) for kind, engine in engines.items()}
    _check_offsets(problem, raw, [table.offsets for table in tables.values()])

    def fetched(owner: Profile | Travel) -> dict[str, object]:
        if (kind := _kind(owner)) is None:
            return {}
        distances, durations, _ = tables[kind]
        return {"distances": distances, "durations": durations, "roads": False, "fetched_for": kind}

    travel = problem.travel
    profiles = {name: own.model_copy(update=fetched(own)) for name, own in travel.profiles.items()}
    return problem.model_copy(
        update={"travel": travel.model_copy(update=fetched(travel) | {"profiles": profiles})}
    )


def check_roads(problem: Problem, raw: RawProblem, geography: Geography, limits: Limits) -> None:
    """The warnings and faults of `with_roads`, as far as a region tells them. No server is asked."""
    if problem.travel.asks_for_roads and geography.region_folder and not geography.server:
        from softroute.roads.tables import road_offsets

        engines = _engines(problem, geography, limits).values()
        _check_offsets(problem, raw, [road_offsets(engine, _positions(problem)) for engine in engines])


def _kind(owner: Profile | Travel) -> RoadKind | None:
    return "car" if owner.roads is True else owner.roads or None


def _askers(travel: Travel) -> Iterator[tuple[str, RoadKind, bool]]:
    """The path of each `roads` that is set, its kind, and whether a matrix stands beside it."""
    owners: dict[str, Profile | Travel] = {"travel": travel}
    owners |= {f"travel.profiles.{name}": profile for name, profile in travel.profiles.items()}
    for path, owner in owners.items():
        if kind := _kind(owner):
            yield f"{path}.roads", kind, owner.has_matrix


def _engines(problem: Problem, geography: Geography, limits: Limits) -> dict[RoadKind, Engine]:
    size = len(problem.places)
    engines = {}
    for number, (path, kind, has_matrix) in enumerate(_askers(problem.travel), 1):
        if has_matrix:
            raise InputError(
                f"{path} and a travel matrix contradict each other: give one of them",
                path,
                code="contradiction",
            )
        if (engine := geography.engine(kind)) is None:
            message = f"road travel by {kind} is not set up: the operator has to {_remedy(geography, kind)}"
            raise InputError(message, path, code="not_set_up")
        if number * size * size * _BYTES_IN_A_LEG > limits.max_body_bytes:
            raise LimitError(f"road matrices for {size:,} places are more than max_body_bytes allows", path)
        engines[kind] = engine
    return engines


def _remedy(geography: Geography, kind: RoadKind) -> str:
    if region := geography.region:
        return f"add it to the region, with `{region.command_that_adds(kind)}`"
    return "set SOFTROUTE_REGION or SOFTROUTE_OSRM_URL" if kind == "car" else "set SOFTROUTE_REGION"


def _positions(problem: Problem) -> list[Position]:
    return [place.position or (0, 0) for place in problem.places]


def _check_offsets(problem: Problem, raw: RawProblem, by_kind: Sequence[list[float]]) -> None:
    locations = [(part, at) for part in ("depots", "stops") for at in range(len(getattr(problem, part)))]
    faults = []
    for (part, at), offsets in zip(locations, zip(*by_kind, strict=True), strict=True):
        if min(offsets) > OFF_THE_MAP:
            message = (
                f"is off the map, {min(offsets) / 1000:,.0f} km from the nearest road: check its position"
            )
            faults.append(Fault(f"{part}[{at}]", f"{raw.name_of(part, at)} {message}", "off_the_map"))
        elif max(offsets) > OFF_ROAD:
            raw.warn(
                "off_road",
                f"The {raw.name_of(part, at)} is {max(offsets):,.0f} m from the nearest road. Its travel is"
                " counted to that road.",
            )
    if faults:
        raise InputError(faults)
