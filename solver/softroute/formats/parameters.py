"""What a user can say about a file from outside it."""

import json
import re
from copy import deepcopy
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from softroute.formats.fleet_days import date_clock_times
from softroute.formats.raw_problem import RawProblem, is_number
from softroute.formats.thousands import marked, settle_thousands, typed
from softroute.model.amounts import Amount, as_list
from softroute.model.base import Count, Model, Positive, Text, as_text
from softroute.model.kept import Fields, Fleet
from softroute.model.times import TimeUnit
from softroute.model.travel import Rounding


def _from_text(value: Any) -> Any:
    """Query parameters and flags are text. A list is written as "1000,12"."""
    if isinstance(value, str) and all(map(is_number, words := re.split(r"\s*[,;]\s*", value.strip()))):
        return float(words[0]) if len(words) == 1 else [float(word) for word in words]
    return value


def _with_groups(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    amount = validate(value)
    if not isinstance(value, str):
        return amount
    amounts = [*map(marked, as_list(amount), re.split("[,;]", value))]
    return amounts if isinstance(amount, list) else amounts[0]


def _parsed(shape: str, value: Any) -> Any:
    try:
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        raise ValueError(f"must be a JSON {shape}") from None


def _as_json(shape: str) -> BeforeValidator:
    return BeforeValidator(lambda value: _parsed(shape, value))


_AS_TEXT = BeforeValidator(_from_text)
_COLUMNS = _as_json('object from header to field, such as {"Qty": "demand"}')
_ADDRESSES = _as_json('object from address to position, such as {"Mill Lane": "52.09,5.12"}')
_FLEET = 'list of vehicles, such as [{"id": "van", "count": 2}], or an object with depots and vehicles'
_ROWS = re.compile(r" *(\d{1,9})(?: *- *(\d{1,9}))? *")
TABLE_PARAMETERS = ("columns", "depot", "hours", "sheet", "lines", "header_row", "skip_rows")


def _checked_rows(text: str) -> str:
    if not re.fullmatch(rf"{_ROWS.pattern}(?:[,;]{_ROWS.pattern})*", text):
        raise ValueError("must be the numbers of rows, such as 2,7-9")
    return text


def _as_fleet(value: Any) -> Fleet | str:
    if isinstance(value, str) and not value.lstrip().startswith(("[", "{")):
        return value
    given = _parsed(_FLEET, value)
    return Fleet.model_validate(given if isinstance(given, dict | Fleet) else {"vehicles": given})


class Parameters(Model):
    """Settings for reading a file. Each fills in what the file lacks, or overrides it with a warning."""

    name: Text | None = None
    capacity: Annotated[Amount, _AS_TEXT, WrapValidator(_with_groups)] | None = Field(
        default=None, description="Of every vehicle."
    )
    vehicles: Annotated[Count, _AS_TEXT] | None = Field(default=None, description="How many there are.")
    rounding: Rounding | None = None
    speed: Annotated[Positive, _AS_TEXT] | None = None
    detour: Annotated[Positive, _AS_TEXT] | None = None
    roads: bool | None = Field(default=None, description="Fetch distances and times by road.")
    traffic: Text | None = Field(
        default=None, description="Speeds by period, as 07:30-09:30:0.6,16:00-18:30:0.7."
    )
    time_unit: TimeUnit | None = None
    encoding: Text | None = Field(default=None, description="Such as cp1250. Usually detected.")
    decimal: Literal[".", ","] | None = Field(default=None, description="A table's decimal mark.")
    dates: Literal["dmy", "mdy"] | None = Field(default=None, description="How to read a table's 01/02/2027.")
    columns: Annotated[dict[Text, Text], _COLUMNS] | None = Field(
        default=None, description='From header to field, as JSON: {"Menge": "demand", "Prio": "extra"}.'
    )
    depot: Annotated[Text, BeforeValidator(as_text)] | None = Field(
        default=None, description="A table's depot: lat,lon or x,y, an address, or the id of its row."
    )
    hours: Text | None = Field(default=None, description="The hours of a table's depot, as 07:00-17:00.")
    sheet: Text | None = Field(default=None, description="The workbook's sheet that holds the stops.")
    lines: Literal["merge", "separate"] | None = Field(
        default=None, description="Whether a table's rows of one order at one place are one stop."
    )
    header_row: Annotated[Count, _AS_TEXT] | None = Field(
        default=None, description="The row that holds a table's headers, or 0 if it has none."
    )
    skip_rows: Annotated[Text, BeforeValidator(as_text), AfterValidator(_checked_rows)] | None = Field(
        default=None, description="Rows of the table of stops to leave out, as 2,7-9."
    )
    addresses: Annotated[dict[Text, Text], _ADDRESSES] | None = Field(
        default=None, description='Positions for doubtful addresses, as JSON: {"Mill Lane": "52.09,5.12"}.'
    )
    fleet: Annotated[Fleet | str, PlainValidator(_as_fleet, json_schema_input_type=str)] | None = Field(
        default=None, description="A kept fleet's name, or as JSON the vehicles, or depots and vehicles."
    )

    def skips(self, row: int) -> bool:
        ranges = _ROWS.findall(self.skip_rows) if self.skip_rows else ()
        return any(int(first) <= row <= int(last or first) for first, last in ranges)

    @property
    def fleet_types(self) -> list[Fields]:
        return self.fleet.vehicles if isinstance(self.fleet, Fleet) else []

    @property
    def fleet_depots(self) -> list[Fields]:
        return self.fleet.depots if isinstance(self.fleet, Fleet) else []

    @property
    def capacities(self) -> list[float]:
        """The capacity for each kind of load, as far as the parameters tell."""
        given = [self.capacity, *(vehicle.get("capacity") for vehicle in self.fleet_types)]
        amounts = [*map(typed, as_list(next((capacity for capacity in given if capacity is not None), None)))]
        return amounts if all(isinstance(amount, int | float) for amount in amounts) else []


def apply_parameters(raw: RawProblem, parameters: Parameters) -> None:
    """Parts of the wrong shape are left alone, for validation to name."""
    fields = raw.fields

    def put(target: Any, key: str, parameter: str) -> None:
        value = getattr(parameters, parameter)
        if value is not None and isinstance(target, dict):
            if target.get(key) not in (None, value):
                raw.warn(
                    "overridden", f"The parameter {parameter} ({value}) overrides the file's {target[key]}."
                )
            target[key] = value

    for name in TABLE_PARAMETERS:
        if getattr(parameters, name) is not None and not raw.is_table:
            raw.refuse(
                f"the parameter {name} is for tables, and this file is none", name, code="contradiction"
            )
    raw.has_own_fleet = bool(fields.get("vehicles"))
    if isinstance(parameters.fleet, Fleet):
        _apply_fleet(raw, parameters, deepcopy(parameters.fleet))
    for key, default in (("travel", {}), ("vehicles", [{"id": "vehicle"}])):
        if fields.get(key) is None:
            fields[key] = default
    for key in ("name", "time_unit"):
        put(fields, key, key)
    for key in ("rounding", "speed", "detour"):
        put(fields["travel"], key, key)
    if not (raw.labels and _asks_for_roads(fields["travel"])):  # A VROOM request's profiles say which roads.
        put(fields["travel"], "roads", "roads")
    if parameters.traffic:
        if raw.traffic or (isinstance(fields["travel"], dict) and fields["travel"].get("traffic")):
            raw.warn("overridden", "The parameter traffic overrides the file's.")
        raw.traffic = parameters.traffic
    types = fields["vehicles"] if isinstance(fields["vehicles"], list) else []
    if parameters.vehicles is not None and len(types) > 1:
        raw.refuse(
            "the parameter vehicles cannot say how many of each of the file's several types",
            "vehicles",
            code="contradiction",
        )
    for vehicle in types:
        put(vehicle, "capacity", "capacity")
        put(vehicle, "count", "vehicles")
    settle_thousands(raw, types)


def _asks_for_roads(travel: Fields) -> bool:
    return any(owner.get("roads") for owner in (travel, *(travel.get("profiles") or {}).values()))


def _apply_fleet(raw: RawProblem, parameters: Parameters, fleet: Fleet) -> None:
    if raw.has_own_fleet:
        raw.warn("overridden", "The parameter fleet overrides the file's vehicles.")
    if fleet.depots and (parameters.depot or parameters.hours):
        raw.refuse(
            "the fleet has its own depots, so leave out depot and hours", "fleet", code="contradiction"
        )
    elif fleet.depots and raw.fields.get("depots") and not raw.is_table:
        raw.warn("overridden", "The fleet's depots override the file's.")
    given = {"vehicles": fleet.vehicles} | ({"depots": fleet.depots} if fleet.depots else {})
    raw.fields |= given
    raw.rows = {location: row for location, row in raw.rows.items() if location[0] not in given}
    date_clock_times(raw.fields, [*fleet.depots, *fleet.vehicles])
