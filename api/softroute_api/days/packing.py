"""Days that pack themselves: after so many bookings they are re-planned, and a better plan is put in force.

All that packing knows is in the database, so any API process goes on where another has stopped. A day is due
while its revision is `pack_every` beyond the one that was last packed, and that one also names its job.
"""

from contextlib import suppress

from softroute.live.day import ContradictionError, Day
from softroute.live.driver_steps import plan_in_force
from softroute.live.forecast.drivers import forecasts_at, lateness
from softroute.model.base import TOLERANCE
from softroute_api.days.live_day import LiveDay
from softroute_api.days.replans import is_in_force, proposal, put_in_force, replan_job
from softroute_resources import Job
from softroute_resources.days import ReplanRequest


def pack(live: LiveDay) -> None:
    """Take the next step for a day that is due: start its job, or weigh the plan of one that has ended."""
    store = live.services.store
    head = live.snapshot.standing.head
    packed = live.snapshot.standing.packed_revision
    if not head.pack_every or head.revision - packed < head.pack_every:
        return
    key = f"packing\n{live.id} {packed}"
    job = store.jobs.repeated(key, "")
    if job is None and _is_too_late(live.day):
        store.days.note_packed(live.id, head.revision)
    elif job is None:
        asked = ReplanRequest(change_cost=0, time_limit=head.pack_seconds, parallel=1, label="Packing")
        new = replan_job(live, asked, keeps_windows=True)
        store.jobs.submit(new._replace(idempotency_key=key, in_background=True))
        live.services.broker.wake()
    elif job.ended:
        _conclude(live, job)


def _conclude(live: LiveDay, job: Job) -> None:
    store = live.services.store
    if job.status == "succeeded":
        with suppress(ContradictionError):
            put_in_force(live, job.id, _check_better)
    begun_at = proposal(live, job.id).then.revision
    store.days.note_packed(live.id, begun_at + is_in_force(live, job.id))
    store.jobs.delete_with_its_instance(job.id)


def _check_better(now: Day, packed: Day) -> None:
    """Raise ContradictionError unless the packed day keeps every promise, and is the better one."""
    present, new = (plan_in_force(day).summary.rank(now.orders.rules.objective) for day in (now, packed))
    late = _lateness_by_stop(packed)
    is_kept = all(
        stop in late and late[stop] <= was + TOLERANCE for stop, was in _lateness_by_stop(now).items()
    )
    if _is_too_late(now) or not is_kept or new >= present:
        raise ContradictionError("the packed plan is no better")


def _is_too_late(day: Day) -> bool:
    """Whether the first van has been loaded, by a report or by the plan."""
    return any(forecast.fixed for forecast in forecasts_at(day, day.moment()))


def _lateness_by_stop(day: Day) -> dict[str | None, float]:
    timelines = (forecast.timeline for forecast in forecasts_at(day, day.moment()))
    return {
        t.step.place: lateness(day, t) for timeline in timelines for t in timeline if t.step.kind == "serve"
    }
