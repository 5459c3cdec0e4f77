"""The tables. Times are seconds since 1970 by the database's clock. `documents` reads what they hold."""

from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Text,
    UniqueConstraint,
    false,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

_SERIAL = BigInteger().with_variant(Integer, "sqlite")

Document = dict[str, Any]


def _index_where(condition: str, *columns: str) -> Index:
    """An index of only those rows that meet the condition."""
    return Index(None, *columns, sqlite_where=text(condition), postgresql_where=text(condition))


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar = {str: Text, float: Double, Document: JSON, list[Any]: JSON}


class InstanceRow(Base):
    __tablename__ = "instances"
    __table_args__ = (Index(None, "team", "serial"),)

    serial: Mapped[int] = mapped_column(_SERIAL, primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    """A hash of the problem and the team, so that each team stores the same problem once."""
    team: Mapped[str] = mapped_column(server_default="")
    """Empty for what belongs to the keys that see everything."""
    name: Mapped[str | None]
    stop_count: Mapped[int]
    warnings: Mapped[list[Any]]
    created_at: Mapped[float]
    uploaded_at: Mapped[float] = mapped_column(server_default="0")
    """The last time, which is what pruning goes by."""
    format: Mapped[int] = mapped_column(server_default="1")
    """That of `problem`, which is sent out as it is and so cannot carry its own."""
    problem: Mapped[bytes] = mapped_column(deferred=True)
    """Compressed JSON, without its matrices."""
    labels: Mapped[bytes | None] = mapped_column(deferred=True)
    """Compressed JSON: what the last VROOM request that gave this problem calls things."""
    load_names: Mapped[list[Any] | None]
    """The unit or header of each kind of load, in the last table that gave this problem."""


class MatrixRow(Base):
    """A block of a matrix's rows, as compressed little-endian doubles. A forbidden leg is infinite."""

    __tablename__ = "matrices"

    instance_id: Mapped[str] = mapped_column(ForeignKey("instances.id", ondelete="CASCADE"), primary_key=True)
    path: Mapped[str] = mapped_column(primary_key=True)
    """The keys that lead to it from the problem's `travel`, as JSON."""
    first_row: Mapped[int] = mapped_column(primary_key=True)
    cells: Mapped[bytes]


class JobRow(Base):
    """Whoever changes a job, its runs or its leases locks this row first."""

    __tablename__ = "jobs"
    __table_args__ = (
        Index(None, "instance_id", "serial"),
        Index(None, "status", "serial"),
        Index(None, "label", "serial"),
        Index(None, "team", "serial"),
        Index(None, "study_id", "serial"),
        _index_where("ready_at IS NOT NULL AND study_id IS NULL", "team", "ready_at", "serial"),
        _index_where("ready_at IS NOT NULL AND study_id IS NOT NULL", "study_id", "team", "serial"),
    )

    serial: Mapped[int] = mapped_column(_SERIAL, primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    instance_id: Mapped[str] = mapped_column(ForeignKey("instances.id", ondelete="CASCADE"))
    label: Mapped[str | None]
    options: Mapped[Document]
    warnings: Mapped[list[Any]]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    request_digest: Mapped[str]
    status: Mapped[str]
    created_at: Mapped[float]
    started_at: Mapped[float | None]
    finished_at: Mapped[float | None]
    ready_at: Mapped[float | None] = mapped_column(index=True)
    """Since when it has had work for a free slot. `turns` says which job a slot takes."""
    runs_total: Mapped[int] = mapped_column(default=0)
    runs_done: Mapped[int] = mapped_column(default=0)
    leased: Mapped[int] = mapped_column(default=0)
    crashes: Mapped[int] = mapped_column(default=0)
    """Of slots while they planned its next round."""
    seconds: Mapped[float] = mapped_column(default=0)
    best: Mapped[Document | None]
    best_run_id: Mapped[str | None]
    best_rank: Mapped[list[Any] | None]
    result: Mapped[Document | None]
    error: Mapped[str | None]
    start_routes: Mapped[list[Any] | None] = mapped_column(deferred=True)
    """`start_from` as routes, so that deleting the job it names changes nothing."""
    labels: Mapped[bytes | None] = mapped_column(deferred=True)
    """Its instance's, as they were when it was submitted."""
    team: Mapped[str] = mapped_column(server_default="")
    """Its instance's."""
    based_on: Mapped[str | None] = mapped_column(index=True)
    based_on_run: Mapped[str | None]
    """The job whose plan it edits or starts from, which may since have been deleted."""
    study_id: Mapped[str | None]
    setting: Mapped[int | None]
    """Which of its study's."""
    version: Mapped[str | None]
    """Of the worker that began it."""
    in_background: Mapped[bool] = mapped_column(server_default=false())
    """Nobody waits for it, so it gets only the slots that no other job wants."""
    webhook: Mapped[str | None]

    instance: Mapped[InstanceRow] = relationship()
    delivery: Mapped["DeliveryRow | None"] = relationship(passive_deletes=True)


class StudyRow(Base):
    """A study. Its row is locked after those of its jobs, never before."""

    __tablename__ = "studies"
    __table_args__ = (_index_where("finished_at IS NULL", "served_at"),)

    serial: Mapped[int] = mapped_column(_SERIAL, primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    team: Mapped[str]
    label: Mapped[str | None]
    settings: Mapped[list[Any]]
    """Their names."""
    job_count: Mapped[int]
    unfinished: Mapped[int]
    status: Mapped[str]
    """How it is to end: "succeeded", until a job fails or it is cancelled."""
    created_at: Mapped[float]
    finished_at: Mapped[float | None]
    served_at: Mapped[float]
    """When a slot last turned to it."""
    webhook: Mapped[str | None]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    request_digest: Mapped[str]

    delivery: Mapped["DeliveryRow | None"] = relationship(passive_deletes=True)


class TeamRow(Base):
    """Every team that has stored an instance."""

    __tablename__ = "teams"

    team: Mapped[str] = mapped_column(primary_key=True)
    served_at: Mapped[float]
    """When a slot last turned to it."""


class DeliveryRow(Base):
    """The call of a job's, a study's or a day's webhook."""

    __tablename__ = "deliveries"

    id: Mapped[str] = mapped_column(primary_key=True)
    team: Mapped[str]
    job_id: Mapped[str | None] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), unique=True)
    study_id: Mapped[str | None] = mapped_column(ForeignKey("studies.id", ondelete="CASCADE"), unique=True)
    day_id: Mapped[str | None] = mapped_column(ForeignKey("days.id", ondelete="CASCADE"), index=True)
    url: Mapped[str]
    body: Mapped[bytes] = mapped_column(deferred=True)
    status: Mapped[str]
    attempts: Mapped[int]
    created_at: Mapped[float]
    due_at: Mapped[float | None] = mapped_column(index=True)
    error: Mapped[str | None]


class LinkRow(Base):
    """The right to see one route of a run's plan. Only a hash of its token is kept."""

    __tablename__ = "links"

    digest: Mapped[str] = mapped_column(primary_key=True)
    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), index=True)
    run_id: Mapped[str]
    route: Mapped[int]
    expires_at: Mapped[float]


class DayRow(Base):
    """Whoever adds to a day's log raises `version`, from the one that the entry was decided on."""

    __tablename__ = "days"
    __table_args__ = (Index(None, "team", "serial"),)

    serial: Mapped[int] = mapped_column(_SERIAL, primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    team: Mapped[str]
    label: Mapped[str | None]
    date: Mapped[str]
    time_zone: Mapped[str]
    webhook: Mapped[str | None]
    options: Mapped[Document]
    version: Mapped[int]
    revision: Mapped[int]
    created_at: Mapped[float]
    changed_at: Mapped[float]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    request_digest: Mapped[str]
    link_seed: Mapped[str | None]
    """Its links are made from this, and end with it."""
    told: Mapped[Document] = mapped_column(deferred=True)
    """By stop: the start that its webhook was last told."""
    format: Mapped[int]
    problem: Mapped[bytes] = mapped_column(deferred=True)
    """As an instance's. It is the day's own copy, so deleting the job that it came from changes nothing."""
    load_names: Mapped[list[Any]]
    pack_every: Mapped[int | None]
    pack_seconds: Mapped[float | None]
    packed_revision: Mapped[int] = mapped_column(server_default="1")
    """The revision from which the bookings towards its next packing are counted."""


class DayMatrixRow(Base):
    """A block of a matrix of a day's first problem, stored as in `MatrixRow`."""

    __tablename__ = "day_matrices"

    day_id: Mapped[str] = mapped_column(ForeignKey("days.id", ondelete="CASCADE"), primary_key=True)
    path: Mapped[str] = mapped_column(primary_key=True)
    first_row: Mapped[int] = mapped_column(primary_key=True)
    cells: Mapped[bytes]


class DayEntryRow(Base):
    """An entry of a day's log. None is ever changed."""

    __tablename__ = "day_entries"
    __table_args__ = (UniqueConstraint("day_id", "idempotency_key"),)

    day_id: Mapped[str] = mapped_column(ForeignKey("days.id", ondelete="CASCADE"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    entry: Mapped[bytes]
    created_at: Mapped[float]
    sender: Mapped[str | None]
    """The driver whose link it came through."""
    idempotency_key: Mapped[str | None]
    request_digest: Mapped[str | None]
    answer: Mapped[Document | None]


class ProofRow(Base):
    """A picture that shows the delivery of one order."""

    __tablename__ = "proofs"

    day_id: Mapped[str] = mapped_column(ForeignKey("days.id", ondelete="CASCADE"), primary_key=True)
    stop: Mapped[str] = mapped_column(primary_key=True)
    order_number: Mapped[int] = mapped_column(primary_key=True)
    """How many earlier orders had that stop's id."""
    id: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str]
    at: Mapped[float]
    media_type: Mapped[str]
    picture: Mapped[bytes] = mapped_column(deferred=True)


class PositionRow(Base):
    """The latest position of one driver's van. Each new one overwrites it."""

    __tablename__ = "positions"

    day_id: Mapped[str] = mapped_column(ForeignKey("days.id", ondelete="CASCADE"), primary_key=True)
    driver: Mapped[str] = mapped_column(primary_key=True)
    at: Mapped[float]
    lat: Mapped[float]
    lon: Mapped[float]


class ReplanRow(Base):
    """A job that plans what was left of a day, when its log had so many `entries`."""

    __tablename__ = "replans"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    day_id: Mapped[str] = mapped_column(ForeignKey("days.id", ondelete="CASCADE"), index=True)
    entries: Mapped[int]
    change: Mapped[bytes]


class SignInRow(Base):
    """A browser that is signed in. Only a hash of its cookie is kept."""

    __tablename__ = "sign_ins"

    digest: Mapped[str] = mapped_column(primary_key=True)
    expires_at: Mapped[float]


class KeptRow(Base):
    """One thing that a team keeps, such as a fleet. Its `id` follows from what it is about."""

    __tablename__ = "kept"
    __table_args__ = (UniqueConstraint("team", "kind", "id"),)

    serial: Mapped[int] = mapped_column(_SERIAL, primary_key=True)
    team: Mapped[str]
    kind: Mapped[str]
    id: Mapped[str]
    document: Mapped[Document]


class RunRow(Base):
    __tablename__ = "runs"
    __table_args__ = (
        UniqueConstraint("job_id", "number"),
        Index(None, "job_id", "status", "number"),
        Index(None, "job_id", "plan_digest"),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"))
    number: Mapped[int]
    spec: Mapped[Document]
    cell: Mapped[str | None]
    """Its (Δ, W) and its kind of run as JSON, to group by."""
    status: Mapped[str]
    attempts: Mapped[int] = mapped_column(default=0)
    crashes: Mapped[int] = mapped_column(default=0)
    worker: Mapped[str | None]
    seconds: Mapped[float | None]
    work: Mapped[float | None]
    summary: Mapped[Document | None]
    score: Mapped[list[Any] | None]
    complete: Mapped[bool] = mapped_column(default=False)
    gap: Mapped[float | None]
    """To the best cell of its sweep, once the job has ended."""
    plan_digest: Mapped[str | None]
    paused: Mapped[bytes | None] = mapped_column(deferred=True)
    """The state of a construction that has given way to other jobs."""


class PlanRow(Base):
    """A distinct plan of a job, which is stored once however many runs end with it."""

    __tablename__ = "job_plans"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    digest: Mapped[str] = mapped_column(primary_key=True)
    plan: Mapped[bytes]


class CheckpointRow(Base):
    """The state of a run's search. It is kept for as long as another run may take it up."""

    __tablename__ = "checkpoints"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    checkpoint: Mapped[bytes]


class ImprovementRow(Base):
    """One moment at which a job's best plan got better."""

    __tablename__ = "improvements"
    __table_args__ = (Index(None, "job_id", "serial"),)

    serial: Mapped[int] = mapped_column(_SERIAL, primary_key=True)
    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"))
    run_id: Mapped[str]
    seconds: Mapped[float]
    summary: Mapped[Document]


class LeaseRow(Base):
    """A slot's right to one run, or without `run_id` to plan the job's next round."""

    __tablename__ = "leases"

    token: Mapped[str] = mapped_column(primary_key=True)
    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"))
    run_id: Mapped[str | None]
    worker: Mapped[str]
    heartbeat: Mapped[float]


class SlotRow(Base):
    """A process that has its kernels. Its worker has `worker_size` slots in all."""

    __tablename__ = "slots"

    name: Mapped[str] = mapped_column(primary_key=True)
    worker_id: Mapped[str]
    worker_size: Mapped[int]
    heartbeat: Mapped[float]


class MetricRow(Base):
    """One bucket of a metric. It lives here so that every API process reports the same."""

    __tablename__ = "metrics"

    name: Mapped[str] = mapped_column(primary_key=True)
    bound: Mapped[float] = mapped_column(primary_key=True)
    count: Mapped[int] = mapped_column(BigInteger)
    total: Mapped[float]
