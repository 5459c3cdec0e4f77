"""A study as the service gives it out, with its rows worked out from its jobs."""

from collections import Counter
from collections.abc import Iterator

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from softroute.model.options import Options
from softroute.model.plan import Summary
from softroute.model.runs import RESULTS, RunSpec
from softroute.model.studies import Trial
from softroute.significance import compare_settings
from softroute_resources import Study, StudyHead
from softroute_store.documents import load_or_none
from softroute_store.tables import InstanceRow, JobRow, RunRow, StudyRow
from softroute_store.views import delivery_view


def study_head(session: Session, row: StudyRow) -> StudyHead:
    status = row.status
    if row.unfinished:
        has_begun = session.scalar(
            select(exists().where(JobRow.study_id == row.id, JobRow.status != "queued"))
        )
        status = "running" if has_begun else "queued"
    columns = {name: getattr(row, name) for name in ("id", "label", "created_at", "finished_at", "webhook")}
    progress = {"jobs_done": row.job_count - row.unfinished, "jobs_total": row.job_count}
    return StudyHead.model_validate(
        columns | {"status": status, "progress": progress, "delivery": delivery_view(row)}
    )


def study_view(session: Session, row: StudyRow) -> Study:
    jobs = session.execute(
        select(JobRow.id, JobRow.status).where(JobRow.study_id == row.id).order_by(JobRow.serial)
    ).all()
    rows, instances, notes = compare_settings(row.settings, trials_of(session, row))
    counts = Counter(status for _, status in jobs)
    lost = {
        "failed": counts["failed"],
        "were cancelled": counts["cancelled"],
        "were deleted": row.job_count - len(jobs),
    }
    notes += [f"{count:,} of its jobs {fate}, and are left out." for fate, count in lost.items() if count]
    job_ids = [job_id for job_id, _ in jobs]
    return Study(
        **dict(study_head(session, row)), job_ids=job_ids, rows=rows, instances=instances, notes=notes
    )


def trials_of(session: Session, row: StudyRow) -> Iterator[Trial]:
    """List a study's jobs that have succeeded."""
    query = (
        select(JobRow, InstanceRow.name, RunRow.spec)
        .join(JobRow.instance)
        .join(RunRow, RunRow.id == JobRow.best_run_id)
        .where(JobRow.study_id == row.id, JobRow.status == "succeeded")
        .order_by(JobRow.serial)
    )
    for job, name, stored_spec in session.execute(query):
        options = load_or_none(Options, job.options)
        spec = load_or_none(RunSpec, stored_spec)
        if options and spec and (summary := load_or_none(Summary, job.best)):
            rules = spec.rules_of_answer(options)
            result = load_or_none(RESULTS[options.workflow], job.result)
            yield Trial(
                job.id,
                job.instance_id,
                name,
                job.setting or 0,
                options.seed,
                job.seconds,
                rules,
                summary,
                result,
            )
