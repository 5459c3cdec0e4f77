"""From the times in each row to its windows, with the whole day in view."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.stops.rows import Entry
from softroute.formats.tables.values.times import DAY, HALF_DAY, HOUR, Moment, Span
from softroute.model.complaints import rows_named

_NO_CLOSE = 1e9
_USUAL_OPENING = 6 * HOUR


def settle_windows(raw: RawProblem, depots: list[Entry], vehicles: list[Entry], stops: list[Entry]) -> None:
    """Give each its field `windows`, `window` or `shift`, as a problem takes it."""
    entries = [*depots, *vehicles, *stops]
    _drop_empty_windows(raw, entries)
    _move_to_afternoon(raw, depots, entries)
    dated = _give_dates(raw, entries)
    for entry in entries:
        _keep_both(entry)
    day = _day(depots)
    _doubt_windows(raw, stops, day)
    for name, owners in (("window", depots), ("shift", vehicles)):
        for entry in owners:
            if len(entry.spans) > 1:
                entry.complain(name, f"can have one {name} only")
            entry.fields[name] = _closed(entry.spans[0], None) if entry.spans else None
    for entry in vehicles:
        _give_breaks(entry, dated)
    for entry in stops:
        entry.fields["windows"] = [_closed(span, day) for span in entry.spans]
        if ready := [moment for span in entry.releases for moment in span if moment]:
            entry.fields["release"] = max(ready, key=lambda moment: moment.order).written()
    _warn_of_midnight(raw, depots, vehicles, stops)


def _drop_empty_windows(raw: RawProblem, entries: list[Entry]) -> None:
    """An ERP writes 00:00 to 00:00 where nobody has entered a window."""
    rows = set()
    for entry, spans in _lists(entries):
        kept = [
            span for span in spans if not all(edge and edge.is_clock and edge.value == 0 for edge in span)
        ]
        kept += [span for span in spans if span not in kept and _opens(span) != _closes(span)]
        if len(kept) < len(spans):
            rows.add(entry.row)
            spans[:] = kept
    if rows:
        raw.warn("empty_window", f"00:00 to 00:00 was read as no window: {rows_named(rows)}.")


def _doubt_windows(raw: RawProblem, stops: list[Entry], day: Span | None) -> None:
    spans = [(stop.row, span) for stop in stops for span in stop.spans if span.start and span.start.is_clock]
    is_told = any(warning.code == "appointments" for warning in raw.warnings)
    if not is_told and (instants := {row for row, span in spans if _opens(span) == _closes(span)}):
        raw.warn(
            "appointments",
            f"A window ends as it starts, and allows that minute only: {rows_named(instants)}.",
        )
    starts = [span.start.value for _, span in spans if span.start and span.start.value]
    is_by_day = day and day.start and day.end and _closes(day) == day.end.order
    if day and day.start and is_by_day and starts and max(starts) < day.start.value - HOUR:
        raw.warn(
            "suspect_column",
            f"Every window starts well before the depot opens, at {day.start.written()}. If those times are"
            " something else, such as the time spent at a stop, set the parameter columns.",
        )


def _give_breaks(vehicle: Entry, dated: Moment | None) -> None:
    spans = vehicle.fields.pop("break_window", [])
    duration = vehicle.fields.pop("break_duration", None)
    owed_after = vehicle.fields.pop("owed_after", None)
    _put_in_order(spans)
    if dated:
        spans = _on_day_of(spans, dated)
    if not (spans and duration) and (spans or duration or owed_after is not None):
        vehicle.complain("breaks", "a break needs both a window in which it starts, and a break duration")
    elif spans:
        vehicle.fields["breaks"] = [
            {"window": _closed(span, None), "duration": duration, "owed_after": owed_after} for span in spans
        ]


def _day(depots: list[Entry]) -> Span | None:
    hours = [spans[0] for depot in depots if (spans := depot.spans or depot.opening_hours)]
    return hours[0] if len(hours) == 1 else None


def _lists(entries: list[Entry]) -> Iterator[tuple[Entry, list[Span]]]:
    return (
        (e, spans) for e in entries for spans in (e.spans, e.opening_hours, e.limits, e.releases) if spans
    )


def _moments(entries: list[Entry]) -> list[Moment]:
    return [moment for _, spans in _lists(entries) for span in spans for moment in span if moment]


def _move_to_afternoon(raw: RawProblem, depots: list[Entry], entries: list[Entry]) -> None:
    """ "8-5" is a day's work, and in such a day "1-3" comes after lunch."""
    moved = [entry.row for entry, spans in _lists(entries) if _put_in_order(spans)]
    day = _day(depots)
    moments = _moments(entries)
    if day and day.start and day.end and day.start.is_clock:
        opens = day.start.value if day.start.value < day.end.value else 0
        closes = day.end.value
    else:
        opens = _USUAL_OPENING if moved or any(moment.twelve_hour for moment in moments) else 0
        closes = DAY
    for entry, spans in _lists(entries):
        for index, span in enumerate(spans):
            edges = [edge for edge in span if edge]
            if edges[0].may_be_pm and _is_before(edges, opens) and edges[0].value + HALF_DAY < closes:
                spans[index] = Span(*(edge and _as_pm(edge) for edge in span))
                moved.append(entry.row)
    if moved:
        where = f", first in row {min(filter(None, moved))}" if any(moved) else ""
        raw.warn(
            "afternoon", f"Times such as 1:00 and 5:00 were read as PM{where}. For the night, write 05:00."
        )
    elif not day and _lacks_an_afternoon(moments):
        raw.warn(
            "afternoon", "Times before 5:00 were read as night. If they are PM, set the parameter hours."
        )


def _is_before(edges: list[Moment], opens: float) -> bool:
    return edges[0].value < opens and (edges[-1].value <= opens or edges[0].value < opens - 2 * HOUR)


def _lacks_an_afternoon(moments: list[Moment]) -> bool:
    values = [moment.value for moment in moments if moment.is_clock]
    at_night = any(moment.may_be_pm and moment.value < 5 * HOUR for moment in moments)
    return at_night and 9 * HOUR < max(values) < HALF_DAY + HOUR


def _put_in_order(spans: list[Span]) -> bool:
    """Move each time to the afternoon that would otherwise come before the last. True if there was one."""
    moved = False
    latest = 0.0
    for index, span in enumerate(spans):
        edges: list[Moment | None] = []
        for edge in span:
            may_move = edge and edge.may_be_pm and (any(edges) or edge.value < _USUAL_OPENING)
            may_move = may_move and (index > 0 or latest < 13 * HOUR)
            if edge and may_move and edge.value < latest < edge.value + HALF_DAY:
                edge = _as_pm(edge)
                moved = True
            latest = edge.value if edge else latest
            edges.append(edge)
        spans[index] = Span(*edges)
    return moved


def _as_pm(moment: Moment) -> Moment:
    return moment._replace(value=moment.value + HALF_DAY, may_be_pm=False) if moment.may_be_pm else moment


def _give_dates(raw: RawProblem, entries: list[Entry]) -> Moment | None:
    """Put clock times on the day of the dates beside them, and give the first moment that has a date."""
    dated = sorted((moment for moment in _moments(entries) if moment.day), key=lambda moment: moment.order)
    if not dated:
        return None
    first, last = dated[:1] + dated[-1:]
    if last.order - first.order > DAY:
        raw.warn("several_days", f"The dates run from {first.day} to {last.day}, and all are in one plan.")
    if first.day == last.day:
        for _, spans in _lists(entries):
            spans[:] = _on_day_of(spans, first)
    return first


def _on_day_of(spans: list[Span], dated: Moment) -> list[Span]:
    day: dict[str, Any] = {"day": dated.day, "offset": dated.offset}
    return [
        Span(*(edge if not edge or edge.day else edge._replace(**day) for edge in span)) for span in spans
    ]


def _keep_both(entry: Entry) -> None:
    """Opening hours, a booked slot and a limit all hold."""
    for name, others in (("opening hours", entry.opening_hours), ("limits", entry.limits)):
        if not (entry.spans and others):
            entry.spans = entry.spans or others
            continue
        shared = [span for pair in product(entry.spans, others) if (span := _overlap(*pair))]
        if not shared:
            slot, hours = (
                "-".join(str(edge.written()) if edge else "" for edge in spans[0])
                for spans in (entry.spans, others)
            )
            entry.complain(
                "windows", f"the window {slot} lies outside the {name} {hours}: correct one of them"
            )
        entry.spans = shared


def _overlap(slot: Span, hours: Span) -> Span | None:
    for shift in (0, DAY):  # The slot may lie in the morning of a night's opening hours.
        start = max((_opens(slot) + shift, 0), (_opens(hours), 1))
        end = min((_closes(slot) + shift, 0), (_closes(hours), 1))
        if start[0] <= end[0] and (not shift or (hours.end and _closes(hours) > hours.end.order)):
            return Span((slot, hours)[start[1]].start, (slot, hours)[end[1]].end)
    return None


def _opens(span: Span) -> float:
    return span.start.order if span.start else -math.inf


def _closes(span: Span) -> float:
    if span.end is None:
        return math.inf
    return span.end.order + (DAY if span.end.is_clock and span.end.order < _opens(span) else 0)


def _closed(span: Span, day: Span | None) -> list[Any]:
    """Write a span as a window, taking a missing edge from the depot's day."""
    given = span.start or span.end
    assert given is not None
    midnight = given._replace(value=0, twelve_hour=False)
    last = (DAY - 1 if given.day else DAY) if given.is_clock else _NO_CLOSE
    start = span.start or (day and day.start) or midnight
    end = span.end or (day and day.end) or midnight._replace(value=last)
    is_night = day is not None and day.end is not None and _closes(day) > day.end.order
    if None in span and end.order < start.order and not is_night:
        start = end = given
    return [start.written(), end.written()]


def _warn_of_midnight(
    raw: RawProblem, depots: list[Entry], vehicles: list[Entry], stops: list[Entry]
) -> None:
    has_start = any(entry.spans and entry.spans[0].start for entry in [*depots, *vehicles])
    unbounded = any(not stop.spans or not all(span.start for span in stop.spans) for stop in stops)
    if depots and unbounded and not has_start and any(moment.is_clock for moment in _moments(stops)):
        raw.warn(
            "no_hours", "The depot has no hours, so vehicles may leave at midnight. Set the parameter hours."
        )
