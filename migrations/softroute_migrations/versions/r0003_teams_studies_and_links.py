"""Teams, studies, webhooks and drivers' links. What is stored already belongs to no team."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for table in ("instances", "jobs"):
        op.add_column(table, sa.Column("team", sa.Text(), nullable=False, server_default=""))
        op.create_index(f"ix_{table}_team_serial", table, ["team", "serial"])
    for column in (
        *_optional(sa.Text(), "based_on", "study_id", "webhook"),
        *_optional(sa.Integer(), "setting"),
    ):
        op.add_column("jobs", column)
    op.create_index("ix_jobs_study_id_serial", "jobs", ["study_id", "serial"])
    op.create_table(
        "teams",
        *_required(sa.Text(), "team"),
        *_required(sa.Double(), "served_at"),
        sa.PrimaryKeyConstraint("team", name="pk_teams"),
    )
    _create_studies()
    _create_deliveries()
    _create_links()


def _create_studies() -> None:
    op.create_table(
        "studies",
        *_required(sa.BigInteger().with_variant(sa.Integer(), "sqlite"), "serial"),
        *_required(sa.Text(), "id", "team", "status", "request_digest"),
        *_optional(sa.Text(), "label", "webhook", "idempotency_key"),
        *_required(sa.JSON(), "settings"),
        *_required(sa.Integer(), "job_count", "unfinished"),
        *_required(sa.Double(), "created_at", "served_at"),
        *_optional(sa.Double(), "finished_at"),
        sa.PrimaryKeyConstraint("serial", name="pk_studies"),
        sa.UniqueConstraint("id", name="uq_studies_id"),
        sa.UniqueConstraint("idempotency_key", name="uq_studies_idempotency_key"),
    )


def _create_deliveries() -> None:
    op.create_table(
        "deliveries",
        *_required(sa.Text(), "id", "team", "url", "status"),
        *_optional(sa.Text(), "job_id", "study_id", "error"),
        *_required(sa.LargeBinary(), "body"),
        *_required(sa.Integer(), "attempts"),
        *_required(sa.Double(), "created_at"),
        *_optional(sa.Double(), "due_at"),
        sa.PrimaryKeyConstraint("id", name="pk_deliveries"),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name="fk_deliveries_job_id", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["study_id"], ["studies.id"], name="fk_deliveries_study_id", ondelete="CASCADE"
        ),
        sa.UniqueConstraint("job_id", name="uq_deliveries_job_id"),
        sa.UniqueConstraint("study_id", name="uq_deliveries_study_id"),
    )
    op.create_index("ix_deliveries_due_at", "deliveries", ["due_at"])


def _create_links() -> None:
    op.create_table(
        "links",
        *_required(sa.Text(), "digest", "job_id", "run_id"),
        *_required(sa.Integer(), "route"),
        *_required(sa.Double(), "expires_at"),
        sa.PrimaryKeyConstraint("digest", name="pk_links"),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name="fk_links_job_id", ondelete="CASCADE"),
    )
    op.create_index("ix_links_job_id", "links", ["job_id"])


def _required(kind: sa.types.TypeEngine[Any], *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: sa.types.TypeEngine[Any], *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=True) for name in names]
