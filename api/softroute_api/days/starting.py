"""Putting a first plan in force."""

import math
from datetime import date, datetime
from typing import NamedTuple

from anyio import to_thread
from fastapi import Request
from tzlocal import get_localzone_name

from softroute.formats.knowledge import NOTHING
from softroute.formats.parameters import Parameters
from softroute.live.clock import DayClock
from softroute.live.orders.additions import STAND_IN, with_a_stop
from softroute.live.starting import day_start
from softroute.live.webhook_news import news_of
from softroute.model.faults import InputError, validated
from softroute.model.live import Change
from softroute.model.options import Options, Rules
from softroute.model.plan import Plan
from softroute.model.problem import Problem
from softroute.model.times import zone_named
from softroute_api.bodies import check_limits, digest_of_fields, json_object, new_instance
from softroute_api.evaluating import rules_of_run
from softroute_api.services import Services
from softroute_api.submitting import accept, ended
from softroute_api.webhooks import check_webhook
from softroute_resources import UNFINISHED
from softroute_resources.days import DayHead, DayRequest
from softroute_service.settings import Settings
from softroute_store.days.log import NewDay
from softroute_store.errors import ConflictError
from softroute_store.jobs import NewJob
from softroute_store.problems import NewInstance
from softroute_store.store import Store

_PACK_SECONDS = 3.0


class Asked(NamedTuple):
    request: DayRequest
    """Without its problem."""
    digest: str
    instance: NewInstance | None = None
    is_empty: bool = False


class _Source(NamedTuple):
    problem: Problem
    rules: Rules
    plan: Plan | None
    load_names: list[str]


def day_request(body: bytes, settings: Settings) -> Asked:
    fields = json_object(body, settings)
    request = validated(DayRequest, fields)
    check_limits(request, settings)
    if (request.pack_seconds or 0) > settings.max_time_limit:
        most = settings.max_time_limit
        message = f"pack_seconds is longer than the {most:,.0f} seconds that max_time_limit allows"
        raise InputError(message, "pack_seconds", code="over_limit")
    check_webhook(request.webhook, settings)
    asked = Asked(request.model_copy(update={"problem": None}), digest_of_fields(fields))
    if (problem := fields.get("problem")) is None:
        return asked
    if not isinstance(problem, dict):
        raise InputError("problem: must be an object", "problem", code="wrong_type")
    if problem.get("days"):
        way_on = "plan the week as a job, and take one day of it with POST /v1/jobs/{id}/days/{day}"
        raise InputError(f"a live day has no days: {way_on}", "problem.days", code="unsupported")
    is_empty = problem.get("stops") in (None, []) and "depots" in problem
    try:
        instance = new_instance(
            with_a_stop(problem) if is_empty else problem, Parameters(), None, NOTHING, settings
        )
    except InputError as error:
        own = [fault for fault in error.faults if not (is_empty and fault.path.startswith("stops"))]
        raise type(error)(fault.inside("problem") for fault in own or error.faults) from None
    return asked._replace(instance=instance, is_empty=is_empty)


async def started(http: Request, services: Services, asked: Asked, idempotency_key: str | None) -> DayHead:
    """A problem with stops is solved first, as an ordinary job."""
    store = services.store
    if first := await to_thread.run_sync(store.days.repeated, idempotency_key, asked.digest):
        return first
    request = asked.request
    if asked.instance and not asked.is_empty:
        new = NewJob(asked.instance.id, _options(request), asked.instance, request.label)
        key = idempotency_key and f"day {idempotency_key}"
        job = await accept(services, new._replace(idempotency_key=key, request_digest=asked.digest))
        await to_thread.run_sync(services.broker.wake)
        await ended(http, store.jobs.get, job.id, math.inf)
        asked = asked._replace(request=request.model_copy(update={"job_id": job.id}), instance=None)
    return await to_thread.run_sync(_created, services, asked, idempotency_key)


def _options(request: DayRequest) -> Options:
    return Options(**{name: getattr(request, name) for name in Options.model_fields})


def _created(services: Services, asked: Asked, idempotency_key: str | None) -> DayHead:
    store = services.store
    request = asked.request
    problem, rules, plan, load_names = (
        _empty(asked.instance, request) if asked.instance else _planned(store, request)
    )
    if problem.under_way:
        raise InputError(
            "a day begins with every vehicle at its depot, and this has some under way", code="unsupported"
        )
    if problem.travel.asks_for_roads:
        raise InputError("a day needs its roads whole, and these are looked up in parts", code="unsupported")
    rules = rules.model_copy(update={"locked": []})
    zone = (
        request.time_zone
        or _offset_of(problem)
        or services.settings.time_zone
        or get_localzone_name()
        or "UTC"
    )
    day = date.fromisoformat(request.date) if request.date else _date_of(problem, plan, zone)
    blank, first = day_start(problem, rules, plan, day, zone)
    if plan is None:
        first = first.model_copy(update={"change": Change(cancelled=[STAND_IN])})
    _, told = news_of(blank.after(first), None, -math.inf, {})
    stored = NewInstance.of(blank.orders.problem, [], None, load_names)
    where = request.label, day.isoformat(), zone, request.webhook
    packing = request.pack_every, request.pack_every and (request.pack_seconds or _PACK_SECONDS)
    return store.days.create(
        NewDay(stored, rules, first, told, *where, *packing, idempotency_key, asked.digest)
    )


def _empty(instance: NewInstance, request: DayRequest) -> _Source:
    if request.locked or request.start_from:
        raise InputError("locked and start_from need stops, and this problem has none", code="contradiction")
    problem = instance.problem()
    return _Source(problem, _options(request).answer_rules(problem), None, [])


def _planned(store: Store, request: DayRequest) -> _Source:
    if request.job_id:
        job = store.jobs.get(request.job_id)
        if not (job.ended and job.best_run_id):
            why = (
                "is unfinished: wait for it, or cancel it"
                if not job.ended
                else f"has no plan ({job.error or job.status})"
            )
            raise ConflictError(f'the job "{job.id}" {why}')
    run, _ = store.runs.get(request.run_id or job.best_run_id or "")
    if run.status in UNFINISHED:
        raise ConflictError("the run is unfinished, so its routes may still change")
    instance_id = store.jobs.get(run.job_id).instance_id
    problem = store.instances.problem(instance_id)
    plan = store.runs.plan(run.id)
    plan.require_one_day("A live day")
    return _Source(
        problem,
        rules_of_run(store, run.id, problem),
        plan,
        store.instances.load_names(instance_id),
    )


def _offset_of(problem: Problem) -> str | None:
    """Name the offset that the problem's times were written with, if they have one."""
    offset = datetime.fromisoformat(problem.time_origin).strftime("%z") if problem.time_origin else ""
    return "UTC" if offset == "+0000" else f"{offset[:3]}:{offset[3:5]}" if offset else None


def _date_of(problem: Problem, plan: Plan | None, time_zone: str) -> date:
    """Give the local date on which the first route leaves, if times have dates, and else today's."""
    today = datetime.now(zone_named(time_zone)).date()
    clock = DayClock.of(problem, today, time_zone)
    starts = [route.start for route in plan.routes] if plan else []
    hours = [depot.window[0] for depot in problem.depots if depot.window]
    written = clock.times.date_of(min(starts or hours or [clock.at(clock.origin.replace(hour=12))]))
    return date.fromisoformat(written) if written else today
