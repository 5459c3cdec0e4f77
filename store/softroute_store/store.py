"""One handle on everything in the database."""

from functools import partial
from typing import NamedTuple

from sqlalchemy import func, select

from softroute.model.kept import Fleet, KnownPlace, Layout
from softroute_resources import UNFINISHED
from softroute_store.database import Database
from softroute_store.days.log import Days
from softroute_store.days.proofs import Proofs
from softroute_store.deliveries import Deliveries
from softroute_store.instances import Instances
from softroute_store.jobs import Jobs
from softroute_store.kept import Kept
from softroute_store.links import Links
from softroute_store.pruning import Pruned, prune
from softroute_store.queue import Queue
from softroute_store.runs import Runs
from softroute_store.sign_ins import SignIns
from softroute_store.slots import Slots, live_slots
from softroute_store.studies import Studies
from softroute_store.tables import JobRow, MetricRow


class MetricValues(NamedTuple):
    jobs: dict[str, int]
    """By status."""
    unfinished_runs: int
    busy_slots: int
    live_slots: int
    metrics: dict[tuple[str, float], tuple[int, float]]
    """By name and upper bound: a count and a sum."""


class Store:
    def __init__(self, source: str | Database) -> None:
        self.database = database = Database(source) if isinstance(source, str) else source
        self.instances = Instances(database)
        self.jobs = Jobs(database)
        self.runs = Runs(database)
        self.queue = Queue(database)
        self.slots = Slots(database)
        self.studies = Studies(database)
        self.days = Days(database)
        self.proofs = Proofs(database)
        self.links = Links(database)
        self.deliveries = Deliveries(database)
        self.sign_ins = SignIns(database)
        self.fleets = Kept(database, "fleet", Fleet)
        self.places = Kept(database, "place", KnownPlace)
        self.layouts = Kept(database, "layout", Layout)

    def of_team(self, team: str | None) -> "Store":
        """Give the store as this team sees it, or with None the whole store."""
        return Store(self.database.of_team(team))

    def prune(self, older_than: float) -> Pruned:
        return self.database.freeing(partial(prune, self.database, older_than))

    def metric_values(self) -> MetricValues:
        work = select(func.sum(JobRow.runs_total - JobRow.runs_done), func.sum(JobRow.leased))
        with self.database.reading() as session:
            statuses = session.execute(select(JobRow.status, func.count()).group_by(JobRow.status)).all()
            runs, leased = session.execute(work.where(JobRow.status.in_(UNFINISHED))).one()
            metrics = {
                (row.name, row.bound): (row.count, row.total) for row in session.scalars(select(MetricRow))
            }
            return MetricValues(
                {row[0]: row[1] for row in statuses}, runs or 0, leased or 0, live_slots(session), metrics
            )
