"""Rules, and what breaks them, in a dispatcher's words."""

import math
import re

from softroute.model.allowance import allowance_of
from softroute.model.faults import Fault, InputError
from softroute.model.options import Rules
from softroute.model.plan import BrokenRule
from softroute.model.problem import Problem
from softroute.model.soft import SoftTerms, limit_as_time
from softroute.model.times import plain_number
from softroute_api.pages.fleet_form import in_the_forms_words
from softroute_api.pages.rendering import OPTION_NAMES, counted, days_of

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
    "relations": "{stop} has to go with, after, apart from or in place of another stop",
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
    "locked": "the lock on {stop} is not kept",
    **dict.fromkeys(("distances", "durations"), "no road leads to {stop}"),
}
_CONTROLS = {
    "columns": "column's menu",
    "hours": "depot's hours",
    "depot": "depot",
    "sheet": "menu of sheets",
    "lines": 'menu "Lines of one order"',
    "encoding": 'field "Encoding"',
    "header_row": 'field "Row of the headers"',
    "skip_rows": 'field "Rows to leave out"',
}
"""What the page has in place of each parameter that a message names."""


def broken_in_words(problem: Problem, broken: BrokenRule, stop_name: str | None) -> str:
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


def in_the_desks_words(message: str, path: str | None) -> str:
    """A fault at this path, or a warning, with the form's own controls in place of parameters and fields."""
    if (path or "").startswith("vehicles") and "(row " not in message:
        return in_the_forms_words(message)
    text = re.sub(f"parameter ({'|'.join(_CONTROLS)})", lambda found: _CONTROLS[found[1]], message)
    text = re.sub(
        rf"^(?:soft\.)?({'|'.join(OPTION_NAMES)})\b", lambda found: f"“{OPTION_NAMES[found[1]]}”", text
    )
    return text[:1].upper() + text[1:]


def reworded(error: InputError) -> InputError:
    return InputError(Fault(f.path, in_the_desks_words(f.message, f.path), f.code) for f in error.faults)
