"""Between the desk's form for a fleet, which is all text and counts in hours, and a problem's vehicles."""

import json
import re
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import ConfigDict, Field

from softroute.formats.raw_problem import is_number
from softroute.formats.tables.values.days import language_of, weekdays_in
from softroute.model.amounts import as_list
from softroute.model.base import Model
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.kept import Fields
from softroute.model.times import Clock, TimeWriter, read_time
from softroute.model.weeks.calendar import WEEKDAYS

_BREAK_OWED_AFTER = 6 * 60
_CLOCK = TimeWriter("minute", "clock", None)


class _Number(NamedTuple):
    field: str
    label: str
    minutes: float = 1
    """In the form's unit of time."""
    power: int = 0
    """1 for a length of time, and -1 for a rate."""


_NUMBERS = {
    "count": _Number("count", "How many"),
    "driving": _Number("max_driving", "Most hours of driving", 60, 1),
    "trips": _Number("max_trips", "Most trips"),
    "reload": _Number("reload_time", "Minutes to reload", 1, 1),
    "perDay": _Number("fixed_cost", "Cost a day"),
    "perKm": _Number("distance_cost", "Cost a kilometre"),
    "perHour": _Number("duration_cost", "Cost an hour", 60, -1),
    "perHourAtStops": _Number("service_cost", "Extra an hour at stops", 60, -1),
    "mostDays": _Number("max_days", "Most days"),
    "weekHours": _Number("max_total_duration", "Most hours in all", 60, 1),
    "nightHours": _Number("min_rest", "Hours off between two days", 60, 1),
}
_RESTS = {
    "after_driving": ("drivingStretch", "drivingRest", 45),
    "after_working": ("workStretch", "workRest", 30),
}
"""The inputs for each rule's hours and minutes, and the minutes that an empty one stands for."""
_LABELS = {number.field: number.label for number in _NUMBERS.values()} | {
    "capacity": "Capacity of a vehicle",
    "names": "Drivers or plates",
    "breaks": "Break",
    "rests": "Rest",
    "overtime": "Overtime",
    "shift": "Shift",
    "days": "Works on",
    "skills": "Skills",
    "battery": "Battery",
    "end_empty": "Unloads before it goes home",
    "reload_depots": "Loads and unloads at",
    "id": "Type",
}


class TypedBreak(Model):
    opens: str
    closes: str
    minutes: str


class TypedVehicle(Model):
    """A vehicle as the form has it, with each input's text.

    `others` has as JSON what the form cannot show.
    """

    model_config = ConfigDict(extra="allow")

    breaks: list[TypedBreak] = Field(default_factory=list)
    others: str = ""

    def __getitem__(self, name: str) -> str:
        return str((self.model_extra or {}).get(name) or "").strip()

    @property
    def is_empty(self) -> bool:
        return not (self.breaks or self.others or any(self[name] for name in self.model_extra or ()))


def vehicles_of(types: list[TypedVehicle], minute: float) -> list[Fields]:
    """Read the form's blocks as vehicle types. Beside others, one that was left empty is none.

    `minute` is its length in the problem's unit. What is no number stays, for validation to name.
    """
    filled = [(number, typed) for number, typed in enumerate(types, 1) if not typed.is_empty]
    if len(filled) < 2:
        return [_vehicle(typed, "vehicle", minute) for typed in [typed for _, typed in filled] or types[:1]]
    return [_vehicle(typed, f"type {number}", minute) for number, typed in filled]


def _vehicle(typed: TypedVehicle, usual_id: str, minute: float) -> Fields:
    fields: Fields = {
        n.field: number_in(typed[name], (n.minutes * minute) ** n.power) for name, n in _NUMBERS.items()
    }
    names = _names(typed["names"], typed["count"])
    overtime = {"after": number_in(typed["overtime"], 60 * minute)}
    overtime["cost"] = number_in(typed["perHourOver"], 1 / 60 / minute) or 0
    fields |= {
        "count": len(names) if names and not typed["count"] else fields["count"],
        "names": names,
        "capacity": _capacity(typed["capacity"]),
        "shift": [typed["from"] or "00:00", typed["until"] or "23:59"]
        if typed["from"] or typed["until"]
        else None,
        "breaks": [
            {
                "window": [pause.opens, pause.closes],
                "duration": number_in(pause.minutes, minute),
                "owed_after": _BREAK_OWED_AFTER * minute,
            }
            for pause in typed.breaks
        ],
        "rests": [
            {
                rule: number_in(typed[hours], 60 * minute),
                "duration": number_in(typed[minutes] or str(usual), minute),
            }
            for rule, (hours, minutes, usual) in _RESTS.items()
            if typed[hours]
        ],
        "overtime": overtime if typed["overtime"] else None,
        "days": _days(typed["days"]),
        "skills": _listed(typed["skills"]),
        "reload_depots": _listed(typed["tips"]),
        "end_empty": bool(typed["endEmpty"]) or None,
        "battery": _battery(typed, minute),
    }
    given = {name: value for name, value in fields.items() if value is not None and value != []}
    return {"id": typed["id"] or usual_id, **_others(typed), **given}


def _battery(typed: TypedVehicle, minute: float) -> Fields | None:
    """Read a battery, whose use of energy follows from its range. With a range alone, it holds 100."""
    if not any(typed[name] for name in ("battery", "range", "charged", "reserve", "power")):
        return None
    capacity = number_in(typed["battery"] or "100")
    reach = number_in(typed["range"])
    if not (isinstance(capacity, int | float) and isinstance(reach, int | float) and capacity > 0 < reach):
        raise InputError(
            "“Battery” and “Range” need numbers above 0, and a battery needs its range",
            "battery",
            code="missing",
        )
    shares = {
        "start": number_in(typed["charged"], capacity / 100),
        "reserve": number_in(typed["reserve"], capacity / 100),
    }
    fields = {
        "capacity": capacity,
        "per_distance": capacity / reach,
        **shares,
        "max_rate": number_in(typed["power"], 1 / 60 / minute),
    }
    return {name: value for name, value in fields.items() if value is not None}


def _battery_texts(battery: Fields) -> Fields:
    capacity = battery["capacity"]
    return {
        "battery": _text(capacity),
        "range": _text(capacity / battery["per_distance"]),
        "charged": _text(battery.get("start"), 100 / capacity),
        "reserve": _text(battery.get("reserve"), 100 / capacity),
        "power": _text(battery.get("max_rate"), 60),
    }


def _days(text: str) -> list[str]:
    """Read weekdays such as "Mon-Fri". What is none stays, for validation to name."""
    with suppress(ValueError):
        return [WEEKDAYS[day] for day in weekdays_in(text, language_of([text])).days]
    return _listed(text)


def typed_of(vehicle: Fields) -> Fields:
    """The form's texts for a valid vehicle whose unit is the minute."""
    typed: Fields = {name: _text(vehicle.get(n.field), n.minutes**-n.power) for name, n in _NUMBERS.items()}
    overtime = vehicle.get("overtime") or {}
    shift = [*map(clock_text, vehicle.get("shift") or ())] or ["", ""]
    typed |= {
        "id": "" if vehicle["id"] == "vehicle" else str(vehicle["id"]),
        "names": _names_text([*map(str, vehicle.get("names") or ())]),
        "skills": ", ".join(map(str, vehicle.get("skills") or ())),
        "days": ", ".join(map(str, vehicle.get("days") or ())),
        "capacity": "; ".join(map(_amount_text, as_list(vehicle.get("capacity")))),
        "tips": ", ".join(map(str, vehicle.get("reload_depots") or ())),
        "endEmpty": "on" if vehicle.get("end_empty") else "",
        "from": shift[0],
        "until": shift[1],
        "overtime": _text(overtime.get("after"), 1 / 60),
        "perHourOver": _text(overtime.get("cost"), 60),
        "breaks": [
            dict(zip(("opens", "closes"), map(clock_text, pause["window"]), strict=True))
            | {"minutes": _text(pause["duration"])}
            for pause in vehicle.get("breaks") or ()
        ],
    }
    typed |= _battery_texts(vehicle["battery"]) if vehicle.get("battery") else {}
    if vehicle.get("names"):
        typed["count"] = ""  # It follows the names, so that adding a driver is enough.
    for rest in vehicle.get("rests") or ():
        rule = next(rule for rule in _RESTS if rest.get(rule))
        hours, minutes, _ = _RESTS[rule]
        typed |= {hours: _text(rest[rule], 1 / 60), minutes: _text(rest["duration"])}
    others = {name: value for name, value in vehicle.items() if name not in _LABELS}
    return typed | {"others": json.dumps(others) if others else ""}


def in_the_forms_words(message: str) -> str:
    """Reword a fault in a vehicle, with the form's labels in place of the names of fields."""

    def label(path: re.Match[str]) -> str:
        place = f" {int(path[2]) + 1}" if path[2] and path[1] in ("breaks", "rests") else ""
        return f"“{_LABELS[path[1]]}{place}”"

    owner, colon, rest = message.partition(": ")
    fields = rf"\b({'|'.join(name for name in _LABELS if name != 'id')})\b(?:\[(\d+)\])?(?:\.\w+(?:\[\d\])?)?"
    owner = re.sub(r"vehicles\[(\d+)\]", lambda found: f"Type {int(found[1]) + 1}", owner)
    return owner[:1].upper() + owner[1:] + colon + re.sub(fields, label, rest, count=2)


def number_in(text: str, factor: float = 1) -> float | str | None:
    """Read a number with either decimal mark. Empty text gives None, and any other text stays as it is."""
    if not is_number(plain := text.strip().replace(",", ".")):
        return text.strip() or None
    number = float(plain) * factor
    return int(number) if number.is_integer() else number


def clock_text(time: Any) -> str:
    """A time of a fleet as HH:MM."""
    moment = read_time(time)
    if isinstance(moment, Clock | int | float):
        return _CLOCK.moment(moment.seconds / 60 if isinstance(moment, Clock) else moment)[:5]
    return f"{moment:%H:%M}"


def _capacity(text: str) -> Any:
    """A comma before three digits marks thousands. "1.200" stays text, to be read with the loads in view."""
    parts = [re.sub(r",(\d{3})\b", r"\1", part.strip()) for part in text.split(";")]
    amounts = [part if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", part) else number_in(part) for part in parts]
    return amounts if len(amounts) > 1 else amounts[0]


def _amount_text(amount: float) -> str:
    """Three decimals would be taken for thousands."""
    return re.sub(r"(\.\d{3})$", r"\g<1>0", _text(amount))


def _others(typed: TypedVehicle) -> Fields:
    with suppress(ValueError, TypeError):
        return dict(json.loads(typed.others))
    return {}


def _names(text: str, count: str) -> list[str]:
    """Split a list of drivers at its semicolons, or at its commas where those cannot lie within names."""
    parts = [part.strip() for part in text.split(";" if ";" in text else ",") if part.strip()]
    if ";" in text or len(parts) % 2 or not parts or count == str(len(parts)):
        return parts
    if count == str(len(parts) // 2):
        return [", ".join(parts[at : at + 2]) for at in range(0, len(parts), 2)]
    if all(re.search(r"[\d\s]", part) for part in parts):
        return parts
    message = (
        f"“{_LABELS['names']}”: is {quoted(', '.join(parts[:2]))} one driver or two? Put a semicolon after"
        f" each driver, or fill in “{_LABELS['count']}”"
    )
    raise InputError(message, "names", code="invalid_value")


def _names_text(names: list[str]) -> str:
    return "; ".join(names) + (";" if len(names) == 1 and "," in names[0] else "")


def _listed(text: str) -> list[str]:
    return [item.strip() for item in re.split("[,;]", text) if item.strip()]


def _text(number: float | None, factor: float = 1) -> str:
    return "" if number is None else f"{number * factor:.10g}"
