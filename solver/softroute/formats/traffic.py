"""Traffic as people write it: "07:30-09:30:0.6,16:00-18:30:0.7"."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from softroute.formats.raw_problem import is_number
from softroute.model.complaints import quoted
from softroute.model.faults import InputError, validated
from softroute.model.problem import Problem
from softroute.model.times import SECONDS_IN, Clock, read_time
from softroute.model.travel import Travel

_DAY = 86_400
_MOST_DAYS = 31


class _Spell(NamedTuple):
    start: float
    end: float
    factor: float


def with_traffic(problem: Problem, text: str) -> Problem:
    """Replace a problem's traffic with these periods.

    Between them traffic is free, and clock times hold on each of the problem's days.
    """
    spells = sorted(spell for part in re.split("[,;]", text) for spell in _spells(problem, part.strip()))
    if any(later.start < earlier.end for earlier, later in pairwise(spells)):
        raise InputError("traffic: the periods overlap", "traffic", code="contradiction")
    factors = {spell.end: 1.0 for spell in spells} | {spell.start: spell.factor for spell in spells}
    periods = [{"from": start, "speed_factor": factor} for start, factor in sorted(factors.items())]
    traffic = validated(Travel, {"traffic": periods}).traffic
    return problem.model_copy(update={"travel": problem.travel.model_copy(update={"traffic": traffic})})


def _spells(problem: Problem, text: str) -> list[_Spell]:
    hours, _, factor = text.rpartition(":")
    try:
        start, end = (
            float(edge) if is_number(edge) else read_time(edge) for edge in re.split(r"\s*[-–]\s*", hours)
        )
        speed = float(factor)
    except ValueError:
        start = end = speed = math.nan
    if isinstance(start, float) and isinstance(end, float) and start < end:
        return [_Spell(start, end, speed)]
    if not (isinstance(start, Clock) and isinstance(end, Clock)):
        raise InputError(f'traffic: {quoted(text)} is not a period such as "07:30-09:30:0.6"', "traffic")
    unit = SECONDS_IN[problem.time_unit]
    length = (end.seconds - start.seconds) % _DAY or _DAY
    starts = (day * _DAY + start.seconds for day in range(-1, _days(problem)))
    return [_Spell(at / unit, (at + length) / unit, speed) for at in starts if at + length > 0]


def _days(problem: Problem) -> int:
    """How many its times reach into. An end at midnight reaches into no further one."""
    windows = [
        *(depot.window for depot in problem.depots),
        *(vehicle.shift for vehicle in problem.vehicles),
        *(window for stop in problem.stops for window in stop.windows),
    ]
    last = max((window[1] for window in windows if window), default=0)
    if (days := math.ceil(last * SECONDS_IN[problem.time_unit] / _DAY)) > _MOST_DAYS:
        raise InputError(
            "traffic: the problem's times are not times of day, so give the periods as numbers too", "traffic"
        )
    return max(days, 1)
