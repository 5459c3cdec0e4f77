"""Matrices go into a table of their own, each plan of a job is kept once, and tables get plain names.

It only alters tables in place. SQLite's other way, copying and dropping, would cascade to the children.
"""

import hashlib
import json
import math
import struct
import zlib

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_ROWS_IN_A_BLOCK = 200
_PLANS_AT_ONCE = 200


def upgrade() -> None:
    _rename()
    op.add_column("instances", sa.Column("uploaded_at", sa.Double(), nullable=False, server_default="0"))
    op.add_column("instances", sa.Column("format", sa.Integer(), nullable=False, server_default="1"))
    op.execute("UPDATE instances SET uploaded_at = created_at")
    op.add_column("runs", sa.Column("paused", sa.LargeBinary(), nullable=True))
    for table in ("instances", "jobs"):
        op.add_column(table, sa.Column("labels", sa.LargeBinary(), nullable=True))
    _move_matrices()
    _merge_plans()


def _rename() -> None:
    op.drop_index("ix_advances_job_id_serial", "advances")
    for old, new in (("advances", "improvements"), ("tallies", "metrics"), ("trails", "checkpoints")):
        op.rename_table(old, new)
    op.create_index("ix_improvements_job_id_serial", "improvements", ["job_id", "serial"])
    for table, old, new in (
        ("checkpoints", "trail", "checkpoint"),
        ("jobs", "deaths", "crashes"),
        ("runs", "deaths", "crashes"),
        ("slots", "team", "worker_id"),
        ("slots", "team_size", "worker_size"),
    ):
        op.execute(f"ALTER TABLE {table} RENAME COLUMN {old} TO {new}")


def _move_matrices() -> None:
    matrices = op.create_table(
        "matrices",
        sa.Column("instance_id", sa.Text(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("first_row", sa.Integer(), nullable=False),
        sa.Column("cells", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["instance_id"], ["instances.id"], name="fk_matrices_instance_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("instance_id", "path", "first_row", name="pk_matrices"),
    )
    instances = sa.table("instances", sa.column("id"), sa.column("problem", sa.LargeBinary()))
    connection = op.get_bind()
    for instance_id in connection.scalars(sa.select(instances.c.id)).all():
        this = instances.c.id == instance_id
        stored = connection.execute(sa.select(instances.c.problem).where(this)).scalar_one()
        try:
            problem = json.loads(zlib.decompress(stored))
            travel = problem["travel"]
            blocks = [
                {"instance_id": instance_id, "path": json.dumps([name]), "first_row": first, "cells": cells}
                for name in ("distances", "durations")
                for first, cells in _blocks(travel.pop(name, [])).items()
            ]
        except (zlib.error, struct.error, ValueError, LookupError, TypeError):
            continue  # A damaged row stays as it is, and fails only its own jobs.
        if blocks:
            connection.execute(matrices.insert(), blocks)
            rest = json.dumps(problem, ensure_ascii=False, separators=(",", ":")).encode()
            connection.execute(instances.update().where(this).values(problem=zlib.compress(rest, 1)))


def _blocks(matrix: list[list[float | None]]) -> dict[int, bytes]:
    blocks = {}
    for first in range(0, len(matrix), _ROWS_IN_A_BLOCK):
        rows = matrix[first : first + _ROWS_IN_A_BLOCK]
        cells = [math.inf if cell is None else cell for row in rows for cell in row]
        blocks[first] = zlib.compress(struct.pack(f"<{len(cells)}d", *cells), 1)
    return blocks


def _merge_plans() -> None:
    op.add_column("runs", sa.Column("plan_digest", sa.Text(), nullable=True))
    op.create_table(
        "job_plans",
        sa.Column("job_id", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("plan", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name="fk_job_plans_job_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("job_id", "digest", name="pk_job_plans"),
    )
    following = sa.text(
        "SELECT run_id, job_id, plan FROM plans JOIN runs ON runs.id = run_id"
        " WHERE run_id > :last ORDER BY run_id LIMIT :count"
    )
    connection = op.get_bind()
    last = ""
    while old := connection.execute(following, {"last": last, "count": _PLANS_AT_ONCE}).mappings().all():
        rows = [{**row, "digest": hashlib.sha256(row["plan"]).hexdigest()[:32]} for row in old]
        connection.execute(
            sa.text("INSERT INTO job_plans VALUES (:job_id, :digest, :plan) ON CONFLICT DO NOTHING"), rows
        )
        connection.execute(sa.text("UPDATE runs SET plan_digest = :digest WHERE id = :run_id"), rows)
        last = old[-1]["run_id"]
    op.drop_table("plans")
    op.create_index("ix_runs_job_id_plan_digest", "runs", ["job_id", "plan_digest"])
