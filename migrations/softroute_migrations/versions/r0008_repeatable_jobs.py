"""A job has the version that ran it, and a run the work that was counted for it."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("version", sa.Text))
    op.add_column("runs", sa.Column("work", sa.Double))
