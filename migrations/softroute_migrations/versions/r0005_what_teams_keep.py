"""What teams keep, sign-ins, the names of loads, and the run that a job's plan comes from."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "kept",
        sa.Column("serial", sa.BigInteger().with_variant(sa.Integer, "sqlite"), nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("team", "kind", "id")),
        sa.Column("document", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("serial", name="pk_kept"),
        sa.UniqueConstraint("team", "kind", "id", name="uq_kept_team_kind_id"),
    )
    op.create_table(
        "sign_ins",
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("expires_at", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("digest", name="pk_sign_ins"),
    )
    op.add_column("instances", sa.Column("load_names", sa.JSON))
    op.add_column("jobs", sa.Column("based_on_run", sa.Text))
    op.create_index("ix_jobs_based_on", "jobs", ["based_on"])
