"""Which field a table's column holds, whatever the wording of its header."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

Wordings = Mapping[str, tuple[str, int]]
"""By header without spaces: its field, and its rank among that field's headers."""

_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
}
_REPEATABLE = ("from", "to", "windows", "demand", "capacity")


def _wordings(**fields: str) -> Wordings:
    return {
        header.replace(" ", ""): (field.rstrip("_"), rank)
        for field, headers in fields.items()
        for rank, header in enumerate(re.split(r",\s*", headers))
    }


STOP_HEADERS = _wordings(
    id="""id, stop id, order, order id, order no, order number, stop, stop no, stop number, customer,
        customer id, customer no, customer number, cust no, name, customer name, stop name, client, job,
        job id, reference""",
    type="type, kind, stop type",
    lat="lat, latitude",
    lon="lon, lng, long, longitude",
    position="lat lon, lat lng, lat long, coordinates, gps",
    x="x, x coord, x coordinate",
    y="y, y coord, y coordinate",
    demand="demand, quantity, load, qty, amount, weight",
    service="service, service time, service duration, stop time, duration, dwell time",
    from_="""from, open, ready time, window start, ready, opens, opening, opening time, open time, start,
        start time, earliest, earliest time, earliest arrival, time from, window from, window open,
        time window start, time window from, tw start, tw from, open from""",
    to="""to, close, due, window end, due date, due time, closes, closing, closing time, close time, end,
        end time, until, latest, latest time, latest arrival, time to, window to, window close,
        time window end, time window to, tw end, tw to, open until""",
    windows="window, windows, time window, time windows, delivery window, opening hours, hours",
    max_early="max early, maximum early, max earliness",
    max_late="max late, maximum late, max lateness",
    early_penalty="early penalty, penalty early",
    late_penalty="late penalty, penalty late",
    soft="soft",
    skills="skills, skill, required skills",
    priority="priority",
)
VEHICLE_HEADERS = _wordings(
    id="id, vehicle, vehicle id, vehicle type, type, name",
    count="count, number, vehicles, quantity, available",
    capacity="capacity, max load, payload",
    depot="depot, start depot",
    end_depot="end depot",
    open_end="open end, open ended",
    from_="shift start, shift from, from, start, earliest start",
    to="shift end, shift to, to, end, until, latest end",
    windows="shift, hours, working hours, window",
    max_duration="max duration, maximum duration",
    max_distance="max distance, maximum distance, range",
    max_stops="max stops, maximum stops",
    skills="skills, skill",
    fixed_cost="fixed cost",
    distance_cost="distance cost, cost per km",
    duration_cost="duration cost",
)


class Column(NamedTuple):
    """`field` is None for a column that is only kept. `number` tells "from 2" from "from"."""

    header: str
    field: str | None = None
    number: int = 1
    rank: int = 0
    unit: str = ""
    expected: bool = False
    """Kept without a warning, as a second kind of id is."""

    @property
    def seconds(self) -> int | None:
        """The length of the unit of time that the header names."""
        return _SECONDS.get(self.unit)


def columns_of(headers: Sequence[str], wordings: Wordings) -> list[Column]:
    """Of several columns for one field, the first by the order of the wordings holds it."""
    columns = [_column(header, wordings) for header in headers]
    outranked = {"x", "y"} if {"lat", "position"} & {column.field for column in columns} else set()
    taken = set()
    for index, column in sorted(enumerate(columns), key=lambda pair: pair[1].rank):
        if column.field in outranked or (column.field, column.number) in taken:
            columns[index] = Column(column.header, expected=column.field == "id")
        taken.add((column.field, column.number))
    return columns


def _column(header: str, wordings: Wordings) -> Column:
    text = unicodedata.normalize("NFKC", header[:200]).casefold().replace("window(s)", "windows")
    bracketed = re.search(r"[(\[]\s*(?:in )?(.*?)\s*[)\]]", text)
    words = re.findall(r"[^\W\d_]+|[0-9]{1,3}", text.replace(bracketed[0], " ") if bracketed else text)
    unit = bracketed[1].rstrip(".") if bracketed else ""
    if (
        len(words) > 1
        and "".join(words) not in wordings
        and (words[-1] in _SECONDS or words[-1] in ("kg", "km"))
    ):
        unit = words.pop()
    numbers = [int(word) for word in words if word.isdecimal()]
    field, rank = wordings.get(
        "".join(word for word in words if not word.isdecimal() and word != "in"), (None, 0)
    )
    if field is None or (numbers and field not in _REPEATABLE):
        return Column(header)
    return Column(header, field, numbers[0] if numbers else 1, rank, unit)
