"""The columns of a vehicles sheet that limit a driver's hours, or price them."""

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.rows import Entry


def give_rests(vehicle: Entry) -> None:
    """A rest after work lasts as long as one after driving, unless it has a column of its own."""
    fields = vehicle.fields
    duration = fields.pop("rest_duration", None)
    durations = {"after_driving": duration, "after_working": fields.pop("work_rest_duration", duration)}
    allowed = {rule: fields.pop(f"rest_{rule}") for rule in durations if f"rest_{rule}" in fields}
    if allowed and all(durations[rule] for rule in allowed):
        fields["rests"] = [{rule: time, "duration": durations[rule]} for rule, time in allowed.items()]
    elif allowed or any(durations.values()):
        vehicle.complain("rests", "a rest needs both the driving or work that it comes after, and a duration")


def give_overtime(raw: RawProblem, vehicle: Entry) -> None:
    after = vehicle.fields.pop("overtime_after", None)
    cost = vehicle.fields.pop("overtime_cost", None)
    if after is not None:
        vehicle.fields["overtime"] = {"after": after, "cost": cost or 0}
        if cost is None:
            raw.warn("overtime", 'Without an "Overtime cost", overtime is shown, but nothing keeps it short.')
    elif cost:
        raw.warn("overtime", 'Without an "Overtime after", the cost of overtime is not used.')
