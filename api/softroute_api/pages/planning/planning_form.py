"""The desk's form for a morning: a file, the dispatcher's choices about it, the fleet and the job."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Literal

from fastapi import Request
from pydantic import Field
from starlette.datastructures import UploadFile

from softroute.formats.knowledge import Knowledge
from softroute.formats.parameters import Parameters
from softroute.model.base import Id, Model, Positive, Text, without_nulls
from softroute.model.faults import InputError, validated
from softroute.model.kept import FLEET_NAME, Fields
from softroute.model.options import Options, Workflow
from softroute.model.risk import USUAL_VARIATION, Variation
from softroute_api.bodies import json_object
from softroute_api.pages.planning.fleet_form import TypedVehicle, number_in, vehicles_of
from softroute_api.pages.planning.saved_fleets import SeenFleet
from softroute_service.settings import Settings

USUAL_FLEET = "Usual"
_WINDOWS_TO_RENEGOTIATE = "5"
_Parameter = Literal[
    "depot", "hours", "sheet", "decimal", "dates", "lines", "encoding", "header_row", "skip_rows"
]


class JobForm(Model):
    workflow: Workflow | Literal["renegotiate"] = "solve"
    objective: Literal["", "violations,cost", "cost"] = ""
    max_early: Text = ""
    max_late: Text = ""
    time_limit: Text = "10"
    max_violations: Text = ""
    extra_driver_cost: Text = ""
    start_from: Text = ""
    """The job of the week before."""
    on_time: Literal["", "0.8", "0.9", "0.95", "0.99"] = ""
    travel: Text = ""
    service: Text = ""
    day: Text = ""
    """These three are the variation, in percent."""

    def options(self) -> Options:
        soft = {"max_early": number_in(self.max_early), "max_late": number_in(self.max_late)}
        given: Fields = {
            "workflow": self.workflow,
            "objective": self.objective.split(",") if self.objective else None,
            "soft": soft if self.max_early.strip() or self.max_late.strip() else None,
            "time_limit": number_in(self.time_limit),
        }
        given["max_violations"] = number_in(self.max_violations)
        given["extra_driver_cost"] = number_in(self.extra_driver_cost)
        given["start_from"] = {"job_id": self.start_from} if self.start_from else None
        if self.on_time:
            given |= {"on_time": float(self.on_time), "variation": self._variation()}
        return validated(
            Options, given | self._to_renegotiate(soft) if self.workflow == "renegotiate" else given
        )

    def _variation(self) -> Fields:
        typed = {name: number_in(getattr(self, name).replace("%", "")) for name in Variation.model_fields}
        shares = {
            name: value / 100 if isinstance(value, int | float) else value for name, value in typed.items()
        }
        return dict(USUAL_VARIATION) | without_nulls(shares)

    def _to_renegotiate(self, soft: Fields) -> Fields:
        """A few windows may be missed at no penalty, by any time unless the form limits it."""
        limits = without_nulls(soft) or dict.fromkeys(soft, "unlimited")
        free = {f"{limit.removeprefix('max_')}_penalty": 0 for limit in limits}
        return {
            "workflow": "soft_then_hard",
            "objective": ["cost"] if self.objective else ["vehicles", "cost"],
            "soft": limits | free,
            "max_violations": number_in(self.max_violations.strip() or _WINDOWS_TO_RENEGOTIATE),
        }


class AddressChoice(Model):
    address: Text
    customer: Text
    meaning: Text


class PlanningForm(Model):
    """What the planning form sends. With an `instance_id` it has no file, and only its job's fields count."""

    instance_id: Id | None = None
    is_example: bool = False
    parameters: dict[_Parameter, Text] = Field(default_factory=dict)
    columns: dict[Text, Text] = Field(default_factory=dict)
    addresses: list[AddressChoice] = Field(default_factory=list)
    rows: dict[int, Text] = Field(default_factory=dict)
    roads: bool | None = None
    own_fleet: bool | None = None
    """Each is None where the file leaves no choice."""
    fleet_name: str = Field(default=USUAL_FLEET, pattern=FLEET_NAME)
    seen_fleet: SeenFleet | None = None
    answer: Text | None = None
    """To the question whether the saved fleet may be replaced."""
    types: list[TypedVehicle] = Field(default_factory=list)
    depots: list[Fields] = Field(default_factory=list)
    """Those of a fleet that has several. A single one is among the parameters."""
    minute: Positive = 1
    job: JobForm = JobForm()
    label: Text = ""

    @property
    def uses_fleet(self) -> bool:
        return bool(self.types) and not self.own_fleet

    def reading_parameters(self) -> Parameters:
        fleet = {
            "depots": self.depots,
            "vehicles": vehicles_of(self.types, self.minute) if self.uses_fleet else [],
        }
        given: Fields = {name: text.strip() for name, text in self.parameters.items()}
        given |= {"columns": self.columns, "roads": self.roads, "fleet": self.uses_fleet and fleet}
        return validated(Parameters, {name: value for name, value in given.items() if value})

    def added_to(self, knowledge: Knowledge) -> Knowledge:
        choices = {(choice.address, choice.customer): choice.meaning for choice in self.addresses}
        return knowledge._replace(choices=choices, rows=self.rows)


@asynccontextmanager
async def posted_form(
    request: Request, settings: Settings
) -> AsyncIterator[tuple[PlanningForm, UploadFile | None]]:
    async with request.form(max_files=1, max_fields=1) as form:
        file = form.get("file")
        filled = validated(PlanningForm, json_object(str(form.get("form") or "{}").encode(), settings))
        if not (filled.instance_id or isinstance(file, UploadFile)):
            raise InputError("choose a file first", "file", code="missing")
        yield filled, file if isinstance(file, UploadFile) else None
