"""A day's re-plans: making their jobs, and putting their plans in force."""

from typing import TYPE_CHECKING

from softroute.live.day import ContradictionError, Day
from softroute.model.faults import InputError, validated
from softroute.model.live import Change, Revision
from softroute.model.options import Options, Rules, StartFrom
from softroute_api.bodies import check_limits, digest_of_fields, json_object
from softroute_api.days.live_day import LiveDay
from softroute_api.days.warm import Snapshot
from softroute_api.webhooks import check_webhook
from softroute_resources.days import ReplanRequest
from softroute_service.settings import Settings
from softroute_store.days import NewEntry
from softroute_store.jobs import NewJob, NewReplan
from softroute_store.problems import NewInstance

if TYPE_CHECKING:
    from softroute.live.replanning.replan import Replanning


def replan_request(body: bytes, day_id: str, settings: Settings) -> tuple[ReplanRequest, str]:
    """Read a re-plan's request, and give it with its digest."""
    fields = json_object(body, settings)
    request = validated(ReplanRequest, fields)
    check_limits(request, settings)
    check_webhook(request.webhook, settings)
    return request, digest_of_fields({day_id: fields})


def replan_job(live: LiveDay, request: ReplanRequest) -> NewJob:
    """Make the job of a re-plan. Its instance is what is left of the day, with the drivers under way."""
    from softroute.live.replanning.replan import Replanning

    day = live.day
    try:
        added, warnings = live.additions(day, dict(request.add), request.cancel)
    except InputError as error:
        raise type(error)(fault.inside("add") for fault in error.faults) from None
    at = day.moment_to_plan_from(request.at)
    change = Change(at=at, added=added, cancelled=request.cancel, retried=request.retry)
    given = {name: getattr(request, name) for name in request.model_fields_set & Options.model_fields.keys()}
    asked = Options(**dict(day.orders.rules) | given)
    rules = Rules(**asked.rule_fields)
    problem, rules, start, given_up = Replanning(day, change).job_input(
        rules, request.change_cost, request.max_shift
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
    """Give the day as it would be with that job's best plan so far."""
    if is_in_force(live, job_id):
        return live.day
    replanning, revision = _revision(live, job_id)
    replanning.check_same_plan(live.day)
    return live.day.after(revision)


def objection_to(live: LiveDay, job_id: str) -> str | None:
    """Why that job's plan can no longer be put in force."""
    replanning, revision = _revision(live, job_id)
    try:
        replanning.check_against(live.day, revision)
    except ContradictionError as error:
        return str(error)
    return None


def put_in_force(live: LiveDay, job_id: str) -> None:
    """Doing so again changes nothing."""
    store = live.services.store
    store.days.replan(live.id, job_id)
    if not store.jobs.get(job_id).ended:
        raise ContradictionError(
            "the job is unfinished: wait for it, or cancel it to keep its best plan so far"
        )
    replanning, revision = _revision(live, job_id)

    def decide(snapshot: Snapshot) -> NewEntry | None:
        if is_in_force(live, job_id):
            return None
        replanning.check_against(snapshot.day, revision)
        return NewEntry(revision, idempotency_key=_key(job_id))

    live.append(decide)


def is_in_force(live: LiveDay, job_id: str) -> bool:
    """Whether that job's plan has been put in force, even if another has followed it."""
    store = live.services.store
    return store.days.has_key(live.id, _key(store.jobs.get(job_id).id))


def _key(job_id: str) -> str:
    return f"plan {job_id}"


def _revision(live: LiveDay, job_id: str) -> tuple["Replanning", Revision]:
    from softroute.live.replanning.replan import Replanning

    store = live.services.store
    entries, change = store.days.replan(live.id, job_id)
    snapshot = live.snapshot
    then = snapshot.day if entries == len(snapshot.log) else snapshot.blank.after(*snapshot.log[:entries])
    replanning = Replanning(then, change)
    job = store.jobs.get(job_id)
    problem = store.instances.problem(job.instance_id)
    rules = Options.model_validate(job.options).answer_rules(problem)
    return replanning, replanning.revision(store.runs.best_plan(job_id), problem, rules)
