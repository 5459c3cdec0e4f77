"""Indexes that find the next job in turn without sorting all that wait, and a row for each team."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for table, columns, condition in (
        ("jobs", ["team", "ready_at", "serial"], "ready_at IS NOT NULL AND study_id IS NULL"),
        ("jobs", ["study_id", "team", "serial"], "ready_at IS NOT NULL AND study_id IS NOT NULL"),
        ("studies", ["served_at"], "finished_at IS NULL"),
    ):
        where = sa.text(condition)
        name = "_".join(["ix", table, *columns])
        op.create_index(name, table, columns, sqlite_where=where, postgresql_where=where)
    op.execute(
        "INSERT INTO teams (team, served_at)"
        " SELECT DISTINCT team, 0 FROM instances WHERE team NOT IN (SELECT team FROM teams)"
    )
