"""What the service takes and gives about live days."""

import datetime
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, SkipValidation, model_validator

from softroute.model.base import Id, Model, NonNegative, Positive, Text
from softroute.model.complaints import CodedError, quoted
from softroute.model.live import At, LiveRoute, WrittenTime
from softroute.model.options import Options
from softroute.model.plan import Notice, Output, Unassigned
from softroute.model.problem import Problem
from softroute.model.stops import Shipment, Stop
from softroute.model.times import zone_named
from softroute.model.vehicles import Vehicle
from softroute_resources import Timestamp

MaxShift = Annotated[NonNegative | None, Field(description="No other start moves by more than this.")]


def checked_zone(name: str) -> str:
    """Give the name back, or raise ValueError if it is no time zone's."""
    zone_named(name)
    return name


def _a_date(text: str) -> str:
    try:
        date = datetime.date.fromisoformat(text)
    except ValueError:
        date = datetime.date.min
    if not 1900 < date.year < 9000:
        raise ValueError(f'{quoted(text)} is no date, such as "2027-01-31"')
    return date.isoformat()


Date = Annotated[Text, AfterValidator(_a_date)]


class DayRequest(Options):
    """Give the job or run whose plan is put in force, or a `problem` with a job's options."""

    job_id: Id | None = None
    run_id: Id | None = None
    problem: SkipValidation[Problem] | None = Field(default=None, description="It may have no stops.")
    label: Text | None = None
    date: Date | None = Field(default=None, description="By default today.")
    time_zone: Annotated[Text, AfterValidator(checked_zone)] | None = Field(
        default=None, description="By default the offset of the problem's times, or else the server's zone."
    )
    webhook: Annotated[str, Field(max_length=2000)] | None = None
    pack_every: Annotated[int, Field(ge=1, le=100_000, strict=True)] | None = Field(
        default=None,
        description="Re-plan in the background after so many bookings, until the first van leaves.",
    )
    pack_seconds: Positive | None = Field(default=None, description="The time limit of each. By default 3.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.pack_seconds and not self.pack_every:
            raise CodedError("missing", "pack_seconds needs pack_every")
        sources = [source for source in (self.job_id, self.run_id, self.problem) if source is not None]
        if len(sources) != 1:
            raise CodedError(
                "contradiction" if sources else "missing", "give one of job_id, run_id and problem"
            )
        if self.problem is None and (options := self.model_fields_set & Options.model_fields.keys()):
            raise CodedError(
                "contradiction", f"{min(options)} goes with a problem: a plan keeps its job's options"
            )
        return self


class BookingRequest(Model):
    """The stop is put where it costs least, on time in one of its windows."""

    at: At = None
    stop: SkipValidation[Stop]
    max_shift: MaxShift = None


class OfferRequest(BookingRequest):
    """A stop to price in each of `windows`, or without those in its own.

    If the day has a stop with its id, the offers are those for moving it.
    """

    windows: list[tuple[WrittenTime, WrittenTime]] | None = Field(default=None, min_length=1, max_length=100)


class MoveRequest(Model):
    """The booked stop is put where it costs least, on time in one of these windows."""

    at: At = None
    windows: list[tuple[WrittenTime, WrittenTime]] = Field(max_length=100)
    max_shift: MaxShift = None


class CarryRequest(Model):
    """Stops to book into another day."""

    day_id: Id
    stops: list[Id] | None = Field(default=None, description="By default all that failed or were not served.")


class Added(Model):
    stops: list[SkipValidation[Stop]] = Field(default_factory=list)
    shipments: list[SkipValidation[Shipment]] = Field(default_factory=list)
    vehicles: list[SkipValidation[Vehicle]] = Field(default_factory=list)


class ReplanRequest(Options):
    """A rule that is left out is the day's own."""

    at: At = None
    add: Added = Added()
    cancel: list[Id] = Field(default_factory=list)
    retry: list[Id] = Field(default_factory=list, description="Stops that have failed.")
    change_cost: NonNegative | None = Field(default=None, description="Of each stop that changes its driver.")
    max_shift: MaxShift = None
    label: Text | None = None
    webhook: Annotated[str, Field(max_length=2000)] | None = None

    @model_validator(mode="after")
    def _from_the_plan_in_force(self) -> Self:
        if self.start_from or self.workflow != "solve":
            raise CodedError(
                "unsupported", 'a re-plan starts from the plan in force, with the workflow "solve"'
            )
        return self


class PlanRequest(Model):
    job_id: Id


class DayHead(Output):
    """A day as lists give it."""

    id: str
    label: str | None
    date: str
    time_zone: str
    webhook: str | None
    pack_every: int | None = None
    pack_seconds: float | None = None
    revision: int
    options: dict[str, Any] = Field(description="The rules that its plans keep.")
    created_at: Timestamp


class Day(DayHead):
    """A plan in force as it stands `at` some moment."""

    at: float
    routes: list[LiveRoute]
    unassigned: list[Unassigned]
    time_origin: str = Field(description="The moment that time 0 stands for. Times count real time from it.")
    warnings: list[Notice] = Field(description="Of reports that are kept, but do not go with the plan.")


class DriverLink(Output):
    driver: str
    url: str


class StopLink(Output):
    stop: str
    url: str


class DayLinks(Output):
    """The URLs that open each driver's and each stop's page without a key."""

    drivers: list[DriverLink]
    stops: list[StopLink]
