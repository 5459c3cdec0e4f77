"""The operator's limits on what may be sent."""

from collections.abc import Iterator
from dataclasses import dataclass

from softroute.model.complaints import quoted
from softroute.model.faults import Fault, InputError
from softroute.model.problem import Problem
from softroute.model.soft import Soft

_BYTES_IN_A_CELL = 8
_MOST_LAVISH_STOPS = 20_000
_OTHER_ROWS = 100
_ROWS_READ_QUICKLY = 2000


class LimitError(InputError):
    """The input is larger than a setting allows."""

    _usual_code = "over_limit"


@dataclass(frozen=True)
class Limits:
    """What is refused on the way in. No limit applies to what is already stored."""

    max_stops: int = 200_000
    max_body_bytes: int = 256 * 2**20
    max_depth: int = 32
    max_windows: int = 100
    max_segments: int = 20
    max_breaks_in_traffic: int = 4

    def check_stops(self, count: int) -> None:
        if count > self.max_stops:
            raise LimitError(
                f"the problem has more than the {self.max_stops:,} stops that max_stops allows", "stops"
            )

    def most_entries(self, per_stop: int) -> int:
        """Give the most entries that a file may hold.

        A huge file has to be leaner, or a small upload could ask for gigabytes.
        """
        lavish = min(self.max_stops, _MOST_LAVISH_STOPS)
        return per_stop * lavish + per_stop // 5 * (self.max_stops - lavish)

    def check_rows(self, count: int) -> None:
        """Refuse a file by the count of its rows, before any is interpreted.

        A few rows may be titles, depots or totals. A short table is left to be read, which is quick, because
        many of its rows may be lines of one order.
        """
        if count > max(self.max_stops + _OTHER_ROWS, _ROWS_READ_QUICKLY):
            self.check_stops(count)

    def check_matrix(self, places: int) -> None:
        """Refuse a matrix that a small file asks to be made, if it would be larger than an upload may be."""
        if places**2 * _BYTES_IN_A_CELL > self.max_body_bytes:
            raise LimitError(f"a matrix for {places:,} places is more than max_body_bytes allows", "matrices")

    def problem_faults(self, problem: Problem) -> Iterator[Fault]:
        choices = sum(len(stop.days or problem.days) for stop in problem.stops) if problem.days else 0
        if choices > self.max_stops:
            complaint = (
                f"the stops have {choices:,} possible days in all; max_stops allows {self.max_stops:,}"
            )
            yield Fault("days", complaint, "over_limit")
        for number, stop in enumerate(problem.stops):
            owner = f"stop {quoted(stop.id)}: "
            windows = max(
                [len(stop.windows), *(len(own.windows or ()) for own in (stop.by_day or {}).values())]
            )
            if windows > self.max_windows:
                complaint = f"has {windows:,} windows; max_windows allows {self.max_windows:,}"
                yield Fault(f"stops[{number}].windows", owner + complaint, "over_limit")
            yield from (fault.inside(f"stops[{number}]", owner) for fault in self.soft_faults(stop.soft))
        for number, vehicle in enumerate(problem.vehicles if problem.travel.traffic else ()):
            if len(vehicle.breaks) > self.max_breaks_in_traffic:
                yield Fault(
                    f"vehicles[{number}].breaks",
                    f"vehicle {quoted(vehicle.id)}: has {len(vehicle.breaks)} breaks;"
                    f" max_breaks_in_traffic allows {self.max_breaks_in_traffic}",
                    "over_limit",
                )

    def soft_faults(self, soft: Soft | None) -> Iterator[Fault]:
        for name in ("early_penalty", "late_penalty"):
            if isinstance(segments := getattr(soft, name, None), list) and len(segments) > self.max_segments:
                complaint = f"has {len(segments):,} segments; max_segments allows {self.max_segments:,}"
                yield Fault(f"soft.{name}", f"{name} {complaint}", "over_limit")


IN_PROCESS = Limits(max_windows=1000, max_segments=100, max_breaks_in_traffic=10)
"""For the library and the command line, where a slow problem keeps nobody else waiting."""
