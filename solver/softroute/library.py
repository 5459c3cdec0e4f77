"""The library's functions. Each loads what it needs when called, so an import loads no Numba.

A keyword that is None has its default. One that is unknown raises InputError, which names the nearest.
"""

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Never, Protocol

from softroute.formats.exports.run_table import run_table
from softroute.formats.parameters import Parameters
from softroute.model.faults import InputError, validated
from softroute.model.keywords import Json, Locks, Routes, SoftKeyword, fields_among
from softroute.model.matrix import PackedMatrix
from softroute.model.options import Algorithm, Level, Options, Proposal, Rules, StartFrom, Sweep, Workflow
from softroute.model.own_rules import OwnRule, R, check_fields, with_hashes
from softroute.model.plan import Evaluation, Plan
from softroute.model.preview import Preview
from softroute.model.problem import Problem
from softroute.model.risk import Sampling, Simulation, Variation
from softroute.model.runs import Progress, RunRecord
from softroute.model.times import TimeUnit
from softroute.model.travel import Rounding
from softroute.solution import Solution
from softroute.views.drawing import Drawing, drawing_of
from softroute.views.frames import Package, frame_as_csv, frame_of, visit_table
from softroute.views.heat_maps import HeatMap, JobRuns, heat_maps


class Frame(Protocol):
    """A data frame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


Source = str | os.PathLike[str] | bytes | Frame


def read(
    source: Source,
    *,
    name: str | None = None,
    capacity: float | Sequence[float] | str | None = None,
    vehicles: int | str | None = None,
    rounding: Rounding | None = None,
    speed: float | str | None = None,
    detour: float | str | None = None,
    roads: bool | None = None,
    traffic: str | None = None,
    time_unit: TimeUnit | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    dates: Literal["dmy", "mdy"] | None = None,
    columns: Mapping[str, str] | None = None,
    depot: str | None = None,
    hours: str | None = None,
    sheet: str | None = None,
    lines: Literal["merge", "separate"] | None = None,
    header_row: int | None = None,
    skip_rows: str | None = None,
    addresses: Mapping[str, str] | None = None,
    fleet: Sequence[Json] | Json | None = None,
    **unknown: Never,
) -> Problem:
    """The problem in a file of any supported kind.

    Keywords fill in what the file does not say, and override with a warning what it does. What is valid but
    probably wrong is reported with `warnings.warn`.

    Args:
        source: The file's path or its content, or a pandas or Polars frame with a row for each stop.
        name: Shown in lists. By default the file's name.
        capacity: Of every vehicle: a number, or one for each kind of load.
        vehicles: How many there are.
        rounding: Of distances between x, y positions.
        speed: In km/h with lat, lon. Otherwise in distance per time unit.
        detour: How much longer roads are than the great circle.
        roads: Fetch distances and times by road, from SOFTROUTE_REGION or SOFTROUTE_OSRM_URL.
        traffic: Speed factors by period, such as "07:30-09:30:0.6,16:00-18:30:0.7".
        time_unit: Of the file's numbers.
        encoding: Such as "cp1250". Usually detected.
        decimal: A table's decimal mark.
        dates: Whether a table's 01/02/2027 has the day or the month first.
        columns: From a table's header to its field, such as `{"Menge": "demand", "Prio": "extra"}`.
        depot: A table's depot: "lat,lon" or "x,y", an address, or the id of its row.
        hours: That depot's, such as "07:00-17:00".
        sheet: The workbook's sheet that holds the stops.
        lines: With "separate", each line of an order is a stop of its own.
        header_row: The row that holds a table's headers, or 0 if it has none. It is usually found.
        skip_rows: Rows of the table of stops to leave out, such as "2,7-9".
        addresses: Positions for addresses that are in doubt, such as `{"Mill Lane": "52.09,5.12"}`.
        fleet: The problem's `vehicles` as a list, or `{"depots": ..., "vehicles": ...}`.

    Raises:
        InputError: With every fault found.
    """
    parameters = validated(Parameters, fields_among(locals(), Parameters) | unknown)
    return _read(*_file(source, parameters))


def _read(content: bytes | dict[str, Any], file_name: str | None, parameters: Parameters) -> Problem:
    from softroute.formats.reading import read_problem
    from softroute.roads.geography import geography_of_environment

    problem, notices, *_ = read_problem(content, parameters, file_name, geography=geography_of_environment())
    for notice in notices:
        warnings.warn(notice.message, stacklevel=3)
    travel = problem.travel.with_matrices(lambda m: m.as_lists() if isinstance(m, PackedMatrix) else m)
    return problem.model_copy(update={"travel": travel})


def preview(
    source: Source,
    *,
    name: str | None = None,
    capacity: float | Sequence[float] | str | None = None,
    vehicles: int | str | None = None,
    rounding: Rounding | None = None,
    speed: float | str | None = None,
    detour: float | str | None = None,
    roads: bool | None = None,
    traffic: str | None = None,
    time_unit: TimeUnit | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    dates: Literal["dmy", "mdy"] | None = None,
    columns: Mapping[str, str] | None = None,
    depot: str | None = None,
    hours: str | None = None,
    sheet: str | None = None,
    lines: Literal["merge", "separate"] | None = None,
    header_row: int | None = None,
    skip_rows: str | None = None,
    addresses: Mapping[str, str] | None = None,
    fleet: Sequence[Json] | Json | None = None,
    **unknown: Never,
) -> Preview:
    """How `read` would take a file: what each column is taken for, the doubts and the faults.

    The keywords are those of `read`.

    Raises:
        InputError: If the file cannot be taken apart at all.
    """
    parameters = validated(Parameters, fields_among(locals(), Parameters) | unknown)
    from softroute.formats.reading import inspect_problem
    from softroute.roads.geography import geography_of_environment

    content, file_name, parameters = _file(source, parameters)
    return inspect_problem(content, parameters, file_name, geography=geography_of_environment()).preview


def _file(source: Source, parameters: Parameters) -> tuple[bytes, str | None, Parameters]:
    """Give a source's content, its name if it is a file, and the parameters to read it with."""
    if isinstance(source, bytes):
        return source, None, parameters
    if isinstance(source, str | os.PathLike):
        return Path(source).read_bytes(), Path(source).name, parameters
    known = {"encoding": "utf-8", "decimal": parameters.decimal or "."}
    return frame_as_csv(source), None, parameters.model_copy(update=known)


def solve(
    problem: Problem | Json,
    *,
    soft: SoftKeyword | None = None,
    max_wait: float | str | None = None,
    max_vehicles: int | None = None,
    objective: Sequence[Level] | None = None,
    locked: Locks | None = None,
    variation: Variation | Json | None = None,
    on_time: float | None = None,
    max_violations: int | None = None,
    own_rules: Sequence[OwnRule | str] | None = None,
    extra_driver_cost: float | None = None,
    workflow: Workflow | None = None,
    algorithm: Algorithm | None = None,
    time_limit: float | None = None,
    effort: float | None = None,
    bounds: bool | None = None,
    parallel: int | None = None,
    sweep: Sweep | Json | None = None,
    seed: int | None = None,
    start_from: StartFrom | Json | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    **unknown: Never,
) -> Solution:
    """Plan routes in this process.

    Args:
        problem: From `read`, or built by hand.
        soft: How far outside its windows any stop may start and at what price, such as `{"max_late": 15}`.
            False keeps every window. By default each stop has its own terms.
        max_wait: The longest wait before a service: a time, or a share of the day such as "10%".
        max_vehicles: The most routes in the plan.
        objective: The levels that rank plans, ending in "cost". By default vehicles, violations, cost.
        locked: Routes that must be kept, each `{"vehicle": ..., "stops": [ids], "lock": "order"}`.
        variation: How real days differ from the plan, such as `{"travel": 0.2, "service": 0.3}`. The result
            then says how reliable the plan is.
        on_time: With a `variation`: the chance, such as 0.95, that each visit planned on time is to have.
        max_violations: The most stops that may start outside their windows.
        own_rules: Functions that are declared with `softroute.rule`, or names of those in SOFTROUTE_RULES.
        extra_driver_cost: With `days`: what each driver beyond the first costs a stop that has no such price.
        workflow: "solve" by default. The other two compare soft windows with hard ones.
        algorithm: "hybrid" by default, or "irci" for the published method alone.
        time_limit: In seconds. By default 10 for "hybrid", and none for "irci".
        effort: In place of `time_limit`, a budget of work that gives the same plan every time. 1 is about a
            second of one core on 100 stops.
        bounds: Also work out what no plan can beat. The result then has `proven_min_cost` and `gap`.
        parallel: The most cores to use. By default all, up to 8, or 1 with an `effort`.
        sweep: The weights and widths that IRCI tries: a `preset`, or `deltas` and `widths`.
        seed: With an `effort`, or with "irci" and no time limit, the same seed gives the same plan.
        start_from: `{"routes": [...]}` to improve on. The result is never worse than a valid start.
        on_progress: Called from the solving threads, after each run and each better plan.
        stop: Setting it ends the job with its best plan so far.

    Raises:
        InputError: With every fault found.
        InterruptedError: If it is stopped before there is any plan.
    """
    options = _with_own_rules(Options, fields_among(locals(), Options) | unknown)
    from softroute.workflows.local import LocalJob

    return LocalJob(
        _checked(problem), options, on_progress or (lambda _: None), stop or threading.Event()
    ).solve()


def evaluate(
    problem: Problem | Json,
    routes: Routes,
    *,
    soft: SoftKeyword | None = None,
    max_wait: float | str | None = None,
    max_vehicles: int | None = None,
    objective: Sequence[Level] | None = None,
    locked: Locks | None = None,
    variation: Variation | Json | None = None,
    on_time: float | None = None,
    max_violations: int | None = None,
    own_rules: Sequence[OwnRule | str] | None = None,
    extra_driver_cost: float | None = None,
    traffic: str | None = None,
    **unknown: Never,
) -> Evaluation:
    """The best schedule for routes of one's own, and the rules that they break.

    Args:
        problem: From `read`, or built by hand.
        routes: Each `{"vehicle": ..., "stops": [ids]}`. Stops in no route are unassigned.
        soft: As for `solve`.
        max_wait: As for `solve`.
        max_vehicles: As for `solve`.
        objective: As for `solve`. It decides between schedules.
        locked: As for `solve`.
        variation: As for `solve`.
        on_time: As for `solve`.
        max_violations: As for `solve`.
        own_rules: As for `solve`.
        extra_driver_cost: As for `solve`.
        traffic: As for `read`, in place of the problem's own: to see what it does to these routes.

    Raises:
        InputError: With every fault found, such as an unknown or repeated stop.
    """
    proposal = _with_own_rules(Proposal, fields_among(locals(), Rules) | unknown | {"routes": list(routes)})
    from softroute.formats.traffic import with_traffic
    from softroute.roads.geography import geography_for
    from softroute.routes.evaluation import evaluation
    from softroute.routes.travel.network import Network

    checked = _checked(problem)
    check_fields(checked, proposal)
    network = Network(with_traffic(checked, traffic) if traffic else checked, geography_for(checked))
    return evaluation(network, proposal)


def simulate(
    problem: Problem | Json,
    plan: Plan,
    variation: Variation | Json,
    *,
    samples: int | None = None,
    seed: int | None = None,
    **unknown: Never,
) -> Simulation:
    """What becomes of a plan on days that vary: each visit's chance of being on time, and its likely start.

    Args:
        problem: The one that was solved.
        plan: From `solve` or `evaluate`.
        variation: Standard deviations as shares, such as `{"travel": 0.2, "service": 0.3, "day": 0.05}`.
        samples: How many days. By default 1,000.
        seed: The same one gives the same days.

    Raises:
        InputError: With every fault found.
    """
    sampling = validated(Sampling, fields_among(locals(), Sampling) | unknown)
    from softroute.routes.simulation.results import simulation_of

    return simulation_of(
        problem if isinstance(problem, Problem) else _checked(problem), plan.routes, sampling
    )


def export(problem: Problem | Json, plan: Plan, format: Literal["csv", "xlsx", "geojson", "vrplib"]) -> bytes:
    """The content of a file that holds `plan`.

    Args:
        problem: The one that was solved.
        plan: From `solve` or `evaluate`.
        format: "xlsx" has a sheet for each driver. "vrplib" is a benchmark's solution file.
    """
    from softroute.formats.exports.files import export_plan
    from softroute.roads.geography import geography_of_environment

    return export_plan(_located(problem), plan, format, geography_of_environment())


def draw(problem: Problem | Json, plan: Plan) -> Drawing:
    """Draw any plan as a map and a timeline, which a notebook shows. A `Solution` draws itself.

    Args:
        problem: The one that was solved.
        plan: From `evaluate`, or from a server.
    """
    return drawing_of(_located(problem), plan)


def plan_frame(plan: Plan, package: Package = "pandas") -> Any:
    """Make a data frame with a row for each visit, and for each stop that is left out.

    Args:
        plan: From `solve` or `evaluate`, or from a server.
        package: "pandas" or "polars", which has to be installed.
    """
    return frame_of(visit_table(plan), package)


def runs_frame(runs: Solution | Iterable[RunRecord], package: Package = "pandas") -> Any:
    """Make a data frame with a row for each run: its Δ, W, seed and figures.

    Args:
        runs: A solution, or what the client's `runs` gives.
        package: "pandas" or "polars", which has to be installed.
    """
    return frame_of(run_table(runs.run_records if isinstance(runs, Solution) else runs), package)


def heat_map(*solutions: Solution, rules: Literal["soft", "hard"] | None = None) -> HeatMap:
    """Show how each (Δ, W) did in the sweeps of some solutions, as a table that a notebook colours.

    Args:
        solutions: From `solve`. With several, each cell has their means.
        rules: Which sweep to show of a workflow that has both. By default the first.

    Raises:
        InputError: If there was no such sweep.
    """
    maps = heat_maps(JobRuns(each.run_records, each.options.ranking) for each in solutions)
    if found := [each for each in maps if rules in (None, each.rules)]:
        return found[0]
    raise InputError(f"these solutions have no sweep{f' with {rules} windows' if rules else ''}", "solutions")


def _with_own_rules(model: type[R], fields: dict[str, Any]) -> R:
    """Validate a job's fields, among which `own_rules` may have functions in place of names."""
    given = fields.get("own_rules", [])
    listed = list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    if bare := [each for each in listed if callable(each) and not isinstance(each, OwnRule)]:
        name = getattr(bare[0], "__name__", bare[0])
        raise InputError(f"own_rules: put @softroute.rule() above {name}", "own_rules", code="wrong_type")
    names = [each.name if isinstance(each, OwnRule) else each for each in listed]
    return with_hashes(validated(model, fields | {"own_rules": names}), listed)


def _located(problem: Problem | Json) -> Problem:
    """Give the problem with its positions. One that has them is not read again, which might ask for roads."""
    return problem if isinstance(problem, Problem) and not problem.lacks_positions else _checked(problem)


def _checked(problem: Problem | Json) -> Problem:
    """A Problem is checked again, because `model_copy` changes one without a check."""
    checked = validated(Problem, dict(problem) if isinstance(problem, Problem) else problem)
    return (
        _read(checked.model_dump(exclude_none=True), None, Parameters())
        if checked.needs_geography
        else checked
    )
