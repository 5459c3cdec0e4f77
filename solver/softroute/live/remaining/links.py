"""What the links of a day still ask of its open stops."""

import math
from collections.abc import Container, Sequence

from softroute.live.forecast.drivers import DriverForecast, TimedStep
from softroute.model.problem_index import ProblemIndex

Range = tuple[float, float]


def ranges_of_linked(
    index: ProblemIndex, forecasts: Sequence[DriverForecast], present: Container[str], *, keeps_times: bool
) -> dict[str, Range]:
    """Give the range of starts of each open stop whose partner a new plan cannot move.

    A partner cannot be moved once it is fixed, and none can if the plan `keeps_times`. A stop that is already
    expected too late for its link may stay that late.
    """
    if not index.links:
        return {}
    fixed = _visits(index, [timed for forecast in forecasts for timed in forecast.fixed])
    loose = _visits(
        index, [timed for forecast in forecasts if not forecast.record.out for timed in forecast.loose]
    )
    ranges: dict[int, Range] = {}

    def narrow(place: int, earliest: float, latest: float) -> None:
        latest = max(latest, loose[place].start if place in loose else math.inf)
        known = ranges.get(place, (-math.inf, math.inf))
        ranges[place] = max(known[0], min(earliest, latest)), min(known[1], latest)

    for first, second, least, most, counts_service, is_mutual in index.links:
        if least == -math.inf:
            continue
        if first in fixed and index.places[first].id not in present:
            since = fixed[first].end if counts_service else fixed[first].start
            narrow(second, since + least, since + most)
        if is_mutual and second in fixed and index.places[second].id not in present:
            narrow(first, fixed[second].start, fixed[second].start)
        if keeps_times and first in loose and second in loose:
            for place in (first, second):
                narrow(place, loose[place].start, loose[place].start)
    return {index.places[place].id: own for place, own in ranges.items()}


def _visits(index: ProblemIndex, timeline: Sequence[TimedStep]) -> dict[int, TimedStep]:
    return {
        index.stop_numbers[timed.step.place or ""]: timed
        for timed in timeline
        if timed.step.kind == "serve" and not (timed.reported and timed.reported.status == "failed")
    }
