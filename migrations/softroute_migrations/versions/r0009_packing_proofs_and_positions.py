"""Days pack themselves with jobs in the background, and keep proofs of delivery and their vans' positions."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def _day() -> sa.Column[str]:
    return sa.Column("day_id", sa.Text, sa.ForeignKey("days.id", ondelete="CASCADE"), primary_key=True)


def upgrade() -> None:
    op.add_column("jobs", sa.Column("in_background", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("days", sa.Column("pack_every", sa.Integer))
    op.add_column("days", sa.Column("pack_seconds", sa.Double))
    op.add_column("days", sa.Column("packed_revision", sa.Integer, nullable=False, server_default="1"))
    op.create_table(
        "proofs",
        _day(),
        sa.Column("stop", sa.Text, primary_key=True),
        sa.Column("order_number", sa.Integer, primary_key=True),
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("media_type", sa.Text, nullable=False),
        sa.Column("picture", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "positions",
        _day(),
        sa.Column("driver", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("at", "lat", "lon")),
    )
