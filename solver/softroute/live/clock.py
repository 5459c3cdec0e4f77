"""Between a day's numbers and the times that requests and clocks give."""

import math
from datetime import date, datetime, time
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

from softroute.model.base import LARGEST
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.problem import Problem
from softroute.model.times import SECONDS_IN, Clock, read_time

_DAY = 86_400


class DayClock(NamedTuple):
    origin: datetime
    """What time 0 stands for. Without an offset it is a time on the wall in `zone`."""
    midnight: float
    """The seconds from then until the day's date begins."""
    zone: ZoneInfo
    unit: int
    dawn: float
    """Clock times up to this many seconds lie in the morning after, as the day lasts through the night."""
    knows_now: bool

    @classmethod
    def of(cls, problem: Problem, day: date, time_zone: str) -> Self:
        midnight = datetime.combine(day, time())
        origin = datetime.fromisoformat(problem.time_origin) if problem.time_origin else midnight
        offset = (midnight - origin.replace(tzinfo=None)).total_seconds()
        unit = SECONDS_IN[problem.time_unit]
        hours = [
            *(depot.window for depot in problem.depots),
            *(vehicle.shift for vehicle in problem.vehicles),
        ]
        begins = min((span[0] * unit - offset for span in hours if span), default=0)
        ends = max((span[1] * unit - offset for span in hours if span), default=0)
        is_a_night = problem.time_style != "number" and 0 < ends - _DAY < begins < _DAY
        dawn = (ends - _DAY + begins) / 2 if is_a_night else -1
        return cls(origin, offset, ZoneInfo(time_zone), unit, dawn, problem.time_style != "number")

    def number(self, written: Any, path: str) -> float:
        """Raises InputError for what is no time."""
        try:
            moment = read_time(written)
        except ValueError:
            kinds = 'a number, a clock time such as "08:30", or an ISO 8601 date with a time'
            raise InputError(f"{path}: {quoted(written)} is not a time: write {kinds}", path) from None
        if isinstance(moment, Clock):
            return (self.midnight + moment.seconds + (_DAY if moment.seconds <= self.dawn else 0)) / self.unit
        if isinstance(moment, datetime):
            return self.at(moment)
        if not (abs(moment) <= LARGEST and math.isfinite(moment)):
            raise InputError(f"{path}: {quoted(written)} is too large for a time", path, code="out_of_range")
        return float(moment)

    def at(self, moment: datetime) -> float:
        if self.origin.tzinfo:
            moment = moment if moment.tzinfo else moment.replace(tzinfo=self.zone)
        elif moment.tzinfo:
            moment = moment.astimezone(self.zone).replace(tzinfo=None)
        return (moment - self.origin).total_seconds() / self.unit
