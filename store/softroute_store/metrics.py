"""Counts and histograms that outlive the processes and the jobs they are about."""

from sqlalchemy.orm import Session

from softroute_store.database import upsert
from softroute_store.tables import MetricRow

BOUNDS = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, 10_000.0, 1e9)


def observe(session: Session, name: str, value: float = 0) -> None:
    bound = next((bound for bound in BOUNDS if value <= bound), BOUNDS[-1])
    insert = upsert(session, MetricRow).values(name=name, bound=bound, count=1, total=value)
    more = {"count": MetricRow.count + 1, "total": MetricRow.total + value}
    session.connection().execute(insert.on_conflict_do_update(index_elements=["name", "bound"], set_=more))
