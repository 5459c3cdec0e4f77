"""Rules, and what breaks them, in a dispatcher's words."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager

from softroute.model.allowance import allowance_of
from softroute.model.faults import Fault, InputError
from softroute.model.options import Rules
from softroute.model.plan import BrokenRule
from softroute.model.problem import Problem
from softroute.model.soft import SoftTerms, limit_as_time
from softroute.model.times import plain_number
from softroute_api.pages.planning.fleet_form import in_the_forms_words
from softroute_api.pages.rendering import OPTION_NAMES, counted, days_of

FIELD_NAMES = {
    "id": "Order number or id",
    "type": "Kind of row",
    "lat": "Latitude",
    "lon": "Longitude",
    "position": "Latitude and longitude",
    "x": "x on a plane",
    "y": "y on a plane",
    "demand": "Load",
    "demand 2": "Load, second kind",
    "service": "Time at the stop",
    "from": "Window: from",
    "to": "Window: until",
    "from 2": "Second window: from",
    "to 2": "Second window: until",
    "windows": "Window",
    "max_early": "May be early by",
    "max_late": "May be late by",
    "soft": "Window may be missed",
    "pickup": "Load to collect",
    "setup": "Time to park",
    "skip_cost": "Cost of leaving it out",
    "is_depot": "Marks the depot",
    "is_pickup": "Marks a collection",
    "release": "Goods are ready at",
    "prefers": "Usual driver or vehicle",
    "prefers_cost": "Cost of another driver",
    "deliver_with": "Same vehicle as",
    "alternative_to": "Alternative to",
    "all_or_none": "Served all or none with",
    "crew": "People needed at once",
    "follows": "Comes after the row",
    "min_gap": "Least time after that",
    "max_gap": "Most time after that",
    "charge_rate": "Charger: energy an hour",
    "energy_cost": "Charger: price of energy",
    "max_ride": "Longest time on board",
    "first_or_last": "First or last of its route",
    "days": "Days of its visits",
    "visits": "Visits a week",
    "first_day": "First date",
    "last_day": "Last date",
    "min_days_apart": "Fewest days between visits",
    "extra_driver_cost": "Cost of a second driver",
    "extra": "Only shown to the driver",
}
_BROKEN = {
    "windows": "{stop} would miss its window by {time}",
    "max_late": "{stop} would be {time} later than is allowed",
    "max_early": "{stop} would be {time} earlier than is allowed",
    "max_wait": "the driver would wait {time} too long at {stop}",
    "capacity": "the load is {amount} more than the vehicle holds",
    "skills": "the vehicle lacks a skill that {stop} needs",
    "shipments": "{stop} is part of a shipment, which is picked up and then delivered on one trip",
    "release": "the trip leaves {time} before the goods for {stop} are ready",
    "max_ride": "the goods for {stop} would be on board {time} too long",
    "position": "{stop} has to be among the first, or the last, of its route",
    "relations": "{stop} has to go with, after, apart from, in place of or at the same time as another stop",
    "end_empty": "it cannot call at a tip in time for what it collects at {stop}",
    "battery": "its battery would run out",
    "shift": "it runs {time} beyond the shift",
    "window": "it runs {time} beyond the depot's hours",
    "breaks": "there is no room for the driver's break",
    "owed_after": "it lasts too long to go without the driver's break",
    "rests": "there is no room for the driver's rests",
    "max_driving": "it has {time} too much driving",
    "max_duration": "it lasts {time} too long",
    "max_distance": "it is {amount} too far",
    "max_stops": "it has {amount} too many stops",
    "max_trips": "it has {amount} too many trips",
    "count": "there are not so many vehicles of its type",
    "max_vehicles": "the plan has {amount} more than the most vehicles allowed",
    "max_violations": "it has {amount} more than the most stops that may be early or late",
    "on_time": "a stop of it would too often be late on days that vary",
    "on_board": "the goods for {stop} are on another trip or vehicle",
    "days": "{stop} may not be visited on that day",
    "patterns": "{stop} would not have one of its sets of days",
    "visits": "{stop} would not have its number of visits",
    "min_days_apart": "two visits to {stop} would be too close together",
    "max_days_apart": "two visits to {stop} would be too far apart",
    "max_days": "the driver would work {amount} day(s) too many",
    "max_total_duration": "the driver would work {time} too long in all",
    "min_rest": "the driver would have {time} too little rest before it",
    "number": "the driver would have two routes on one day, or two vehicles",
    "locked": "the lock on {stop} is not kept",
    **dict.fromkeys(("distances", "durations"), "no road leads to {stop}"),
}
_CONTROLS = {
    "columns": "column's menu",
    "hours": "depot's hours",
    "depot": "depot",
    "sheet": "menu of sheets",
    "dates": 'menu "Dates"',
    "decimal": 'menu "Decimal mark"',
    "fleet": "fleet below",
    "lines": 'menu "Lines of one order"',
    "encoding": 'field "Encoding"',
    "header_row": 'field "Row of the headers"',
    "skip_rows": 'field "Rows to leave out"',
}
"""What the page has in place of each parameter that a message names."""
_PHRASES = {
    "parameter dates to dmy or mdy": "parameter dates to day first or month first",
    "parameter decimal to . or ,": "parameter decimal to 1.5 or 1,5",
    "set the parameter time_unit": "write its unit in the header",
    "as extra": f"as “{FIELD_NAMES['extra']}”",
    "until: is before at, ": "until: is before ",
    "at: is more": "“At” is more",
}
_PATH = re.compile(r"\b(?:add\.)?(?:(stop|depot|shipment)s\[(\d+)\]|stop(?=\.\w))((?:\.\w+|\[\d+\])*)")
_FIELD = re.compile(r'"?\b([a-z]+(?:_[a-z]+)+|windows(?=\[)|demand(?=:))\b(?:\[\d+\])*"?')


def broken_in_words(problem: Problem, broken: BrokenRule, stop_name: str | None) -> str:
    if broken.rule == "days" and not broken.stop:
        return "the driver does not work on that day"
    amount = broken.by or 0
    return _BROKEN.get(broken.rule, "it breaks the rule {rule}").format(
        stop=stop_name or "the depot",
        time=problem.times.miss(amount),
        amount=plain_number(amount),
        rule=broken.rule,
    )


def rules_in_words(problem: Problem, rules: Rules) -> list[str]:
    def amount(time: float, limit: float | str | None) -> str:
        if time == math.inf:
            return "any time"
        return f"up to {problem.times.length(time)}" + (
            f" ({limit} of the day)" if isinstance(limit, str) else ""
        )

    terms = rules.soft or SoftTerms()
    early, late = allowance_of(terms, problem.day)
    limits = {"early": (early.limit, terms.max_early), "late": (late.limit, terms.max_late)}
    sides = [f"{amount(time, written)} {side}" for side, (time, written) in limits.items() if time > 0]
    own = 0 if rules.soft is False else sum(1 for stop in problem.stops if stop.soft is not None)
    words = [f"A service may start {' or '.join(sides)}." if sides else "Windows are hard."]
    if own:
        words.append(f"Terms of their own hold at {counted(own, 'stop')}.")
    if (wait := limit_as_time(rules.max_wait, problem.day)) < math.inf:
        words.append(f"A driver waits {amount(wait, rules.max_wait)}.")
    if rules.max_vehicles:
        words.append(f"At most {counted(rules.max_vehicles, 'vehicle')}.")
    if rules.max_violations is not None:
        words.append(f"At most {counted(rules.max_violations, 'stop')} early or late.")
    if rules.on_time:
        words.append(f"Each stop is to be on time on {days_of(rules.on_time)}.")
    if rules.locked:
        words.append(f"Locks hold on {counted(len(rules.locked), 'route')}.")
    return words


def desk_wording(message: str, path: str | None) -> str:
    """Reword a fault at this path, or a warning, with the page's controls in place of the API's names."""
    if (path or "").startswith("vehicles") and "(row " not in message:
        return in_the_forms_words(message)
    for phrase, words in _PHRASES.items():
        message = message.replace(phrase, words)
    text = re.sub(f"parameter ({'|'.join(_CONTROLS)})", lambda found: _CONTROLS[found[1]], message)
    text = re.sub(
        rf"^(?:soft\.)?({'|'.join(OPTION_NAMES)})\b", lambda found: f"“{OPTION_NAMES[found[1]]}”", text
    )
    text = _FIELD.sub(_field_in_words, _PATH.sub(_path_in_words, text))
    return text[:1].upper() + text[1:]


def _path_in_words(path: re.Match[str]) -> str:
    owner = f"{path[1]} {int(path[2]) + 1}" if path[1] else "the order"
    field = re.match(r"\.(\w+)", path[3])
    return f"“{FIELD_NAMES.get(field[1], field[1].capitalize())}” of {owner}" if field else owner


def _field_in_words(found: re.Match[str]) -> str:
    """Name a field as its menu does. In quotes it is the file's own word, unless it is offered as a field."""
    is_the_files = found[0].startswith('"') and not found.string[: found.start()].endswith("field ")
    return found[0] if is_the_files or found[1] not in FIELD_NAMES else f"“{FIELD_NAMES[found[1]]}”"


@contextmanager
def in_the_desks_words() -> Iterator[None]:
    """Reword the faults of any InputError that is raised within."""
    try:
        yield
    except InputError as error:
        raise type(error)(
            Fault(f.path, desk_wording(f.message, f.path), f.code) for f in error.faults
        ) from None
