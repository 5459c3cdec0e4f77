"""Fetching the matrices that a problem asks for by road."""

from collections.abc import Iterator, Mapping, Sequence

from softroute.formats.limits import LimitError, Limits
from softroute.formats.raw_problem import RawProblem
from softroute.model.faults import Fault, InputError
from softroute.model.matrix import PackedMatrix
from softroute.model.problem import Problem
from softroute.model.travel import Profile, RoadKind, Travel, road_kind
from softroute.roads.engine import OFF_ROAD, OFF_THE_MAP, Engine
from softroute.roads.geography import Geography
from softroute.roads.legs import positions_of, with_road_legs

_BYTES_IN_A_LEG = 16
_FEWEST_PLACES_IN_PARTS = 1000


def with_roads(problem: Problem, raw: RawProblem, geography: Geography, limits: Limits) -> Problem:
    """The matrices become part of the problem, so that its runs stay comparable.

    One with too many places for that keeps its `roads`, and each of its parts is looked up when it is solved.
    """
    if not problem.travel.asks_for_roads:
        return problem
    engines = _engines(problem, geography)
    if _fits_in_matrices(problem, raw, limits):
        problem, offsets = with_road_legs(problem, engines)
    else:
        offsets = _offsets(problem, engines)
    _check_offsets(problem, raw, offsets)
    return _with_durations(problem, raw.given_durations) if raw.given_durations else problem


def _with_durations(problem: Problem, given: Mapping[str | None, PackedMatrix]) -> Problem:
    def changes(profile: str | None) -> dict[str, object]:
        return {"durations": given[profile]} if profile in given else {}

    profiles = {name: own.model_copy(update=changes(name)) for name, own in problem.travel.profiles.items()}
    travel = problem.travel.model_copy(update=changes(None) | {"profiles": profiles})
    return problem.model_copy(update={"travel": travel})


def check_roads(problem: Problem, raw: RawProblem, geography: Geography, limits: Limits) -> None:
    """The warnings and faults of `with_roads`, as far as a region tells them. No server is asked."""
    if problem.travel.asks_for_roads and geography.region_folder and not geography.server:
        engines = _engines(problem, geography)
        _fits_in_matrices(problem, raw, limits)
        _check_offsets(problem, raw, _offsets(problem, engines))


def _fits_in_matrices(problem: Problem, raw: RawProblem, limits: Limits) -> bool:
    """Say whether the road matrices can be stored, and warn if not.

    What cannot be solved in parts is refused, as is a VROOM request, whose answer needs the matrices.
    """
    size = len(problem.places)
    for number, (path, _, _) in enumerate(_askers(problem.travel), 1):
        if number * size * size * _BYTES_IN_A_LEG > limits.max_body_bytes:
            if raw.labels or size < _FEWEST_PLACES_IN_PARTS:
                raise LimitError(
                    f"road matrices for {size:,} places are more than max_body_bytes allows", path
                )
            raw.warn(
                "roads_in_parts",
                f"The roads between {size:,} places are too many to store, so they are looked up part by"
                " part. Solving takes longer, and a later run goes by the map as it is then.",
            )
            return False
    return True


def _offsets(problem: Problem, engines: dict[RoadKind, Engine]) -> list[list[float]]:
    from softroute.roads.tables import road_offsets

    return [road_offsets(engine, positions_of(problem)) for engine in engines.values()]


def _askers(travel: Travel) -> Iterator[tuple[str, RoadKind, bool]]:
    """The path of each `roads` that is set, its kind, and whether a matrix stands beside it."""
    owners: dict[str, Profile | Travel] = {"travel": travel}
    owners |= {f"travel.profiles.{name}": profile for name, profile in travel.profiles.items()}
    for path, owner in owners.items():
        if kind := road_kind(owner.roads):
            yield f"{path}.roads", kind, owner.has_matrix


def _engines(problem: Problem, geography: Geography) -> dict[RoadKind, Engine]:
    engines = {}
    for path, kind, has_matrix in _askers(problem.travel):
        if has_matrix:
            raise InputError(
                f"{path} and a travel matrix contradict each other: give one of them",
                path,
                code="contradiction",
            )
        if (engine := geography.engine(kind)) is None:
            message = f"road travel by {kind} is not set up: the operator has to {_remedy(geography, kind)}"
            raise InputError(message, path, code="not_set_up")
        engines[kind] = engine
    return engines


def _remedy(geography: Geography, kind: RoadKind) -> str:
    if region := geography.region:
        return f"add it to the region, with `{region.command_that_adds(kind)}`"
    return "set SOFTROUTE_REGION or SOFTROUTE_OSRM_URL" if kind == "car" else "set SOFTROUTE_REGION"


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
