"""A day's re-plans: making their jobs, and putting their plans in force."""

from collections.abc import Callable
from typing import NamedTuple

from softroute.live.day import ContradictionError, Day
from softroute.model.faults import InputError, validated
from softroute.model.live import Change, Revision
from softroute.model.options import Options, Rules, StartFrom
from softroute_api.bodies import check_limits, digest_of_fields, json_object
from softroute_api.days.live_day import LiveDay
from softroute_api.webhooks import check_webhook
from softroute_resources.days import ReplanRequest
from softroute_service.settings import Settings
from softroute_store.days.log import NewEntry
from softroute_store.jobs import NewJob, NewReplan
from softroute_store.problems import NewInstance


class Proposal(NamedTuple):
    """What a re-plan's job was asked."""

    job_id: str
    then: Day
    """The day as it was when the job was made."""
    change: Change


def replan_request(body: bytes, day_id: str, settings: Settings) -> tuple[ReplanRequest, str]:
    """Read a re-plan's request, and give it with its digest."""
    fields = json_object(body, settings)
    request = validated(ReplanRequest, fields)
    check_limits(request, settings)
    check_webhook(request.webhook, settings)
    return request, digest_of_fields({day_id: fields})


def replan_job(live: LiveDay, request: ReplanRequest, *, keeps_windows: bool = False) -> NewJob:
    """Make the job of a re-plan. Its instance is what is left of the day, with the drivers under way."""
    from softroute.live.replanning.replan import Replanning

    day = live.day
    try:
        added, warnings = live.additions(day, dict(request.add), request.cancel)
    except InputError as error:
        raise type(error)(fault.inside("add") for fault in error.faults) from None
    at = day.moment_to_plan_from(request.at)
    change = Change(
        at=at, added=added, cancelled=request.cancel, retried=request.retry, positions=dict(day.positions)
    )
    given = {name: getattr(request, name) for name in request.model_fields_set & Options.model_fields.keys()}
    asked = Options(**dict(day.orders.rules) | given)
    rules = Rules(**asked.rule_fields)
    problem, rules, start, given_up = Replanning(day, change).job_input(
        rules, request.change_cost, request.max_shift, keeps_windows=keeps_windows
    )
    name = f"{live.snapshot.standing.head.label or problem.name or 'Day'}"[:440]
    instance = NewInstance.of(
        problem.model_copy(update={"name": f"{name}, from {day.clock.times.moment(at)}"}), []
    )
    return NewJob(
        instance.id,
        asked.model_copy(update=dict(rules) | {"start_from": StartFrom(routes=start) if start else None}),
        instance,
        request.label or "Re-plan",
        warnings=(*warnings, *given_up),
        webhook=request.webhook,
        replan=NewReplan(live.id, len(live.snapshot.log), change),
    )


def day_with(live: LiveDay, job_id: str) -> Day:
    """Give the day as it would be with that job's best plan so far, and all that has been booked since."""
    if is_in_force(live, job_id):
        return live.day
    return live.day.after(_revision(live, proposal(live, job_id), heeds_reports=False))


def objection_to(live: LiveDay, job_id: str) -> str | None:
    """Why that job's plan can no longer be put in force."""
    try:
        _revision(live, proposal(live, job_id))
    except ContradictionError as error:
        return str(error)
    return None


def put_in_force(live: LiveDay, job_id: str, check: Callable[[Day, Day], None] | None = None) -> None:
    """Make a job's plan the day's own. Doing so again changes nothing.

    `check` sees the day before and after, and may raise to prevent it. The revision is first worked out
    without holding the day, so that bookings have to wait for it only if one comes in between.
    """
    asked = proposal(live, job_id)
    if not live.services.store.jobs.get(job_id).ended:
        raise ContradictionError(
            "the job is unfinished: wait for it, or cancel it to keep its best plan so far"
        )

    def entry() -> NewEntry | None:
        if is_in_force(live, job_id):
            return None
        revision = _revision(live, asked)
        if check:
            check(live.day, live.day.after(revision))
        return NewEntry(revision, idempotency_key=_key(job_id))

    version = live.snapshot.standing.version
    first = entry()
    live.append(lambda snapshot: first if snapshot.standing.version == version else entry())


def is_in_force(live: LiveDay, job_id: str) -> bool:
    """Whether that job's plan has been put in force, even if another has followed it."""
    store = live.services.store
    return store.days.has_key(live.id, _key(store.jobs.get(job_id).id))


def _key(job_id: str) -> str:
    return f"plan {job_id}"


def proposal(live: LiveDay, job_id: str) -> Proposal:
    entries, change = live.services.store.days.replan(live.id, job_id)
    snapshot = live.snapshot
    then = snapshot.day if entries == len(snapshot.log) else snapshot.blank.after(*snapshot.log[:entries])
    return Proposal(job_id, then, change)


def _revision(live: LiveDay, asked: Proposal, *, heeds_reports: bool = True) -> Revision:
    """Make the revision that puts the job's best plan in force today.

    Raises ContradictionError if none can.
    """
    from softroute.live.replanning.catching_up import caught_up, with_later_drivers
    from softroute.live.replanning.replan import Replanning

    store = live.services.store
    then = with_later_drivers(asked.then, live.day)
    replanning = Replanning(then, asked.change)
    job = store.jobs.get(asked.job_id)
    problem = store.instances.problem(job.instance_id)
    rules = Options.model_validate(job.options).answer_rules(problem)
    revision = replanning.revision(store.runs.best_plan(job.id), problem, rules)
    if heeds_reports or then.revision != live.day.revision:
        replanning.check_against(live.day, revision)
    return caught_up(revision, then, live.day, live.services.settings.geography)
