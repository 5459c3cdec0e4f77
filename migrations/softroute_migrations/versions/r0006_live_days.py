"""Live days: their first problems, their logs, their re-plans and the calls of their webhooks."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def _belongs_to(table: str, owner: str) -> sa.ForeignKeyConstraint:
    name = f"fk_{table}_{owner}_id"
    return sa.ForeignKeyConstraint([f"{owner}_id"], [f"{owner}s.id"], name=name, ondelete="CASCADE")


def upgrade() -> None:
    op.create_table(
        "days",
        sa.Column("serial", sa.BigInteger().with_variant(sa.Integer, "sqlite"), nullable=False),
        *(
            sa.Column(name, sa.Text, nullable=False)
            for name in ("id", "team", "date", "time_zone", "request_digest")
        ),
        *(sa.Column(name, sa.Text) for name in ("label", "webhook", "idempotency_key", "link_seed")),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("version", "revision", "format")),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("created_at", "changed_at")),
        *(sa.Column(name, sa.JSON, nullable=False) for name in ("options", "told", "load_names")),
        sa.Column("problem", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("serial", name="pk_days"),
        sa.UniqueConstraint("id", name="uq_days_id"),
        sa.UniqueConstraint("idempotency_key", name="uq_days_idempotency_key"),
    )
    op.create_index("ix_days_team_serial", "days", ["team", "serial"])
    op.create_table(
        "day_matrices",
        *(sa.Column(name, sa.Text, nullable=False) for name in ("day_id", "path")),
        sa.Column("first_row", sa.Integer, nullable=False),
        sa.Column("cells", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("day_id", "path", "first_row", name="pk_day_matrices"),
        _belongs_to("day_matrices", "day"),
    )
    op.create_table(
        "day_entries",
        *(sa.Column(name, sa.Text, nullable=False) for name in ("day_id", "kind")),
        *(sa.Column(name, sa.Text) for name in ("sender", "idempotency_key", "request_digest")),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("entry", sa.LargeBinary, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("answer", sa.JSON),
        sa.PrimaryKeyConstraint("day_id", "number", name="pk_day_entries"),
        sa.UniqueConstraint("day_id", "idempotency_key", name="uq_day_entries_day_id_idempotency_key"),
        _belongs_to("day_entries", "day"),
    )
    op.create_table(
        "replans",
        *(sa.Column(name, sa.Text, nullable=False) for name in ("job_id", "day_id")),
        sa.Column("entries", sa.Integer, nullable=False),
        sa.Column("change", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("job_id", name="pk_replans"),
        _belongs_to("replans", "job"),
        _belongs_to("replans", "day"),
    )
    op.create_index("ix_replans_day_id", "replans", ["day_id"])
    with op.batch_alter_table("deliveries") as deliveries:
        deliveries.add_column(sa.Column("day_id", sa.Text))
        deliveries.create_foreign_key("fk_deliveries_day_id", "days", ["day_id"], ["id"], ondelete="CASCADE")
    op.create_index("ix_deliveries_day_id", "deliveries", ["day_id"])
