"""A large problem as rounds of runs on its parts. Each round cuts it anew, so that no border lasts."""

import math
from itertools import pairwise
from typing import NamedTuple

from softroute.irci.presets import cells_of
from softroute.model.options import Rules
from softroute.model.runs import Outcome, Report, RunSpec, Share
from softroute.workflows.state import DISPATCH_SECONDS, LONGEST_SLICE, Rounds, WorkflowState, in_order


class _Sizes(NamedTuple):
    stops: int
    routes: int
    """A part has about so many stops, or more if it would have fewer routes than this."""
    first_stops: int
    """Of a part of the first plan."""
    cutting: float
    """Seconds for each stop, to lay its part out and take its routes up."""
    publishing: float


_USUAL = _Sizes(stops=2000, routes=40, first_stops=5000, cutting=4e-5, publishing=4e-5)
_WITH_ROADS = _Sizes(stops=400, routes=8, first_stops=500, cutting=3e-4, publishing=2.5e-4)
"""Their matrices take time that grows with the square of a part."""
_FEWEST_STOPS = 200
_FEWEST_ROUTES = 6
"""Slots that would leave a part less than this race each other on it instead."""
_PARTS_IN_A_FIRST_RUN = 4
_SHARE_FOR_CUTTING = 0.08
_FEWEST_ROUNDS = 2
_SHORTEST_ROUND = 0.5
_WORK_PER_PUBLISHING = 30


def first_plans(state: WorkflowState, rules: Rules) -> Rounds[list[Outcome]]:
    """One that is built in parts, in place of the sweep, and the user's own if there is one."""
    state.skipped_cells += len(cells_of(state.options.sweep, state.stop_count))
    if earlier := state.earlier_under(rules):
        return earlier
    spec = RunSpec(stage="improve", rules=rules, goal="repair")
    is_repaired_whole = state.options.start_from and not state.has_roads_in_parts
    given = (yield from state.round([spec])) if is_repaired_whole else []
    parts = math.ceil(state.stop_count / _sizes(state).first_stops)
    runs = state.parallel * math.ceil(parts / _PARTS_IN_A_FIRST_RUN / state.parallel)
    reports = yield from _in_shares(state, spec, parts, min(runs, parts))
    return [*given, (yield from _published(state, rules, reports))]


def divided_phase(state: WorkflowState, spec: RunSpec, best: Outcome, end: float) -> Rounds[Outcome]:
    """`spec` gives the goal, and the stretch of its schedule that the phase covers."""
    publishing = _sizes(state).publishing * state.stop_count
    length = end - publishing - state.elapsed
    cutting = _sizes(state).cutting * state.stop_count / state.parallel
    if length < 1.5 * _FEWEST_ROUNDS * cutting:
        return best
    longest = LONGEST_SLICE * max(_most_parts(state, best) // state.parallel, 1)
    usual = max(cutting / _SHARE_FOR_CUTTING, _SHORTEST_ROUND)
    rounds = max(int(length / usual), math.ceil(length / longest), _FEWEST_ROUNDS)
    first, last = spec.progress
    marks = [first + (last - first) * done / rounds for done in range(rounds)]
    spec = spec.model_copy(update=_start_from(state, best) | {"longest": best.summary.longest})
    published = state.elapsed
    reports: list[Report] = []
    for done, progress in enumerate(pairwise([*marks, last])):
        if reports and state.elapsed - published > _WORK_PER_PUBLISHING * publishing and rounds - done > 1:
            best = in_order(
                [best, (yield from _published(state, spec.rules, reports))], spec.rules.objective
            )[0]
            published = state.elapsed
        seconds = max(end - publishing - state.elapsed, 0) / (rounds - done)
        before = reports
        reports = yield from _round(state, spec.model_copy(update={"progress": progress}), best, seconds)
        spec = spec.model_copy(update={"parent": None, "sources": _numbers(reports)})
        if before and all(report.complete for report in (*before, *reports)):
            break
    return in_order([best, (yield from _published(state, spec.rules, reports))], spec.rules.objective)[0]


def _sizes(state: WorkflowState) -> _Sizes:
    return _WITH_ROADS if state.has_roads_in_parts else _USUAL


def _start_from(state: WorkflowState, best: Outcome) -> dict[str, object]:
    """Checkpoints are quicker to load than a plan, but only those of the last round are kept."""
    is_fresh = best.spec.sources and best.number == state.next_number - 1
    return {"sources": best.spec.sources} if is_fresh else {"parent": best.number}


def _round(state: WorkflowState, spec: RunSpec, best: Outcome, seconds: float) -> Rounds[list[Report]]:
    """Have every stop worked on once, in parts, within so many `seconds`."""
    waves = max(math.ceil(seconds / LONGEST_SLICE), 1)
    most = _most_parts(state, best)
    copies = max(state.parallel // most, 1)
    runs = min(state.parallel // copies * waves, most)
    usual = min(state.stop_count / _sizes(state).stops, best.summary.vehicles / _sizes(state).routes)
    parts = runs * max(round(usual / runs), 1)
    each = min(seconds / math.ceil(runs * copies / state.parallel), LONGEST_SLICE)
    timed = spec.model_copy(update={"seconds": max(each - DISPATCH_SECONDS, 0)})
    return (yield from _in_shares(state, timed, parts, runs, copies))


def _most_parts(state: WorkflowState, best: Outcome) -> int:
    return max(min(state.stop_count // _FEWEST_STOPS, best.summary.vehicles // _FEWEST_ROUTES), 1)


def _in_shares(
    state: WorkflowState, spec: RunSpec, parts: int, shares: int, copies: int = 1
) -> Rounds[list[Report]]:
    """Have the parts worked on in so many shares, and give each share's report from the copy that got
    furthest.
    """
    cut = state.seed_of(state.next_number)
    borders = pairwise(parts * share // shares for share in range(shares + 1))
    specs = [
        spec.model_copy(update={"share": Share(cut=cut, parts=parts, first=first, end=end)})
        for first, end in borders
    ]
    reports = yield from state.reported(specs * copies)
    return [min(reports[share::shares], key=lambda report: report.score) for share in range(shares)]


def _published(state: WorkflowState, rules: Rules, reports: list[Report]) -> Rounds[Outcome]:
    (outcome,) = yield from state.round([RunSpec(stage="search", rules=rules, sources=_numbers(reports))])
    return outcome


def _numbers(reports: list[Report]) -> tuple[int, ...]:
    return tuple(report.number for report in reports)
