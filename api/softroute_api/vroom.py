"""Between VROOM's protocol and jobs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from softroute.formats.exports.route_lines import RouteLines
from softroute.formats.reading import read_vroom_call
from softroute.formats.text import number_or_json
from softroute.formats.vroom.answer import STRAIGHT_GEOMETRY, vroom_answer
from softroute.formats.vroom.request import CallOptions
from softroute.model.base import Model, Text
from softroute.model.faults import InputError, validated
from softroute.model.options import Options
from softroute.model.plan import Notice, Plan
from softroute.model.soft import SoftTerms
from softroute.roads.geography import Geography
from softroute_api.bodies import check_limits, json_object
from softroute_resources import Job
from softroute_service.settings import Settings
from softroute_store.jobs import NewJob
from softroute_store.problems import NewInstance
from softroute_store.store import Store

QUERY = [*Options.model_fields, *SoftTerms.model_fields, "label"]

_LEAST_SECONDS = 0.3
_SECONDS_A_STOP = 0.02
_NO_SEARCH = 0.01
"""For a limit of 0, which asks for the first plan."""


class Call(NamedTuple):
    job: NewJob
    geometry: bool


def call_of(body: bytes, query: Mapping[str, str], settings: Settings) -> Call:
    fields = json_object(body, settings)
    problem, warnings, labels, _ = read_vroom_call(fields, settings.limits, settings.geography)
    asked = validated(CallOptions, fields.get("options") or {})
    if asked.geometry and not all(place.position for place in problem.places):
        raise InputError(
            "options.g needs a location for every task and vehicle", "options.g", code="no_position"
        )
    warnings += [STRAIGHT_GEOMETRY] if asked.geometry and not settings.geography.has_roads else []
    warnings += [
        Notice(code="unknown_key", message=f'The option "{key[:60]}" has no effect.')
        for key in asked.own_keys
    ]
    usual = min(_LEAST_SECONDS + _SECONDS_A_STOP * len(problem.stops), settings.max_time_limit)
    limit = usual if asked.limit is None else asked.limit or _NO_SEARCH
    start_from = {"routes": labels.steps} if labels and labels.steps else None
    defaults = {"objective": ["cost"], "time_limit": limit, "start_from": start_from}
    given = _options_in(query)
    if "effort" in given and asked.limit is None:
        del defaults["time_limit"]
    options = validated(Options, defaults | given)
    check_limits(options, settings)
    instance = NewInstance.of(problem, warnings, labels)
    label = validated(_Named, {"label": query.get("label")}).label
    return Call(NewJob(instance.id, options, instance, label, warnings=tuple(warnings)), asked.geometry)


class _Named(Model):
    label: Text | None = None


def _options_in(query: Mapping[str, str]) -> dict[str, Any]:
    """The soft terms may stand alone, and the objective's levels between commas."""
    options = {name: number_or_json(text) for name, text in query.items() if name != "label"}
    terms = {name: options.pop(name) for name in SoftTerms.model_fields if name in options}
    if terms and "soft" in options:
        raise InputError(f"give soft or {next(iter(terms))}, not both", "soft", code="contradiction")
    if isinstance(options.get("objective"), str):
        options["objective"] = options["objective"].split(",")
    return options | ({"soft": terms} if terms else {})


def answer_of(
    store: Store, job: Job, plan: Plan, *, geometry: Geography | None = None, loading: float = 0
) -> dict[str, Any]:
    plan.require_one_day("The format vroom")
    if (labels := store.jobs.labels(job.id)) is None:
        raise InputError(
            "the format vroom is for jobs whose problem was sent as a VROOM request",
            "format",
            code="unsupported",
        )
    problem = store.instances.problem(job.instance_id)
    solving = (job.finished_at - job.started_at).total_seconds() if job.finished_at and job.started_at else 0
    lines = None if geometry is None else RouteLines(problem, geometry)
    return vroom_answer(problem, labels, plan, job.warnings, seconds=(loading, solving), geometry=lines)
