"""Connections and transactions, the same on SQLite and PostgreSQL."""

import copy
import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial, wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Protocol, Self, TypeVar

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url, text
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from softroute_store.errors import SchemaError, UnavailableError
from softroute_store.postgresql import SCHEME, advice_on, postgresql_engine
from softroute_store.reserve import Reserve
from softroute_store.tables import Base
from softroute_store.teams import TeamSession

_MIGRATION_LOCK = 0x736F6674
_SQLITE_PRAGMAS = (
    "journal_mode=WAL",
    "synchronous=FULL",
    "foreign_keys=ON",
    # Some builds overwrite what is deleted, which takes as much room in the log as the deleting frees.
    "secure_delete=FAST",
)
_OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)

T = TypeVar("T")
P = ParamSpec("P")


class _Part(Protocol):
    _database: "Database"


Owner = TypeVar("Owner", bound=_Part)


class Database:
    def __init__(self, url: str) -> None:
        self._team: str | None = None
        self._is_sqlite = not SCHEME.match(url)
        if self._is_sqlite:
            self.engine = _sqlite(url)
        else:
            self.engine = postgresql_engine(url, json_deserializer=_json_or_none)
        address = self.engine.url
        self._reserve = (
            Reserve(self.engine, Path(address.database)) if self._is_sqlite and address.database else None
        )
        self._writer = self.engine.execution_options(writing=True)
        # Threads that queue here are served at once. On SQLite's own lock they would sleep and retry.
        self._write_lock: AbstractContextManager[Any] = threading.Lock() if self._is_sqlite else nullcontext()

    def of_team(self, team: str | None) -> Self:
        """The same connections, through which only this team's rows exist. With None, all do."""
        scoped = copy.copy(self)
        scoped._team = team
        return scoped

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with _outages(), TeamSession(self.engine, info={"team": self._team}) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction. On SQLite it holds the only write lock, which stands in for locks on rows."""
        with (
            _outages(),
            self._write_lock,
            TeamSession(self._writer, expire_on_commit=False, info={"team": self._team}) as session,
            session.begin(),
        ):
            yield session

    def freeing(self, work: Callable[[], T]) -> T:
        """Do work that deletes, or that has to come before deleting, even if SQLite's disk is full.

        What it has deleted is then given back to the disk. The work may be begun twice.
        """
        if self._reserve is None:
            return work()
        try:
            try:
                return work()
            except UnavailableError:
                if not self._reserve.release():
                    raise
                return work()
        finally:
            self._reserve.refill(self._write_lock)

    def migrate(self) -> None:
        import softroute_migrations  # Alembic is slow to load, and a slot never needs it.

        with self.writing() as session:
            if not self._is_sqlite:
                session.execute(text("SET LOCAL idle_in_transaction_session_timeout = 0"))
                session.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
            _known_revision(session.connection())
            softroute_migrations.upgrade(session.connection())
        if self._reserve:
            self._reserve.refill(self._write_lock)

    def require_schema(self) -> None:
        import softroute_migrations

        with self.reading() as session:
            if _known_revision(session.connection()) != softroute_migrations.revisions()[0]:
                raise SchemaError("the database is not set up for this version: run `softroute migrate`")

    def close(self) -> None:
        """Close all connections. One that a thread is still using is closed as soon as it is given back."""
        event.listen(self.engine, "checkin", lambda _, record: record.invalidate())
        self.engine.dispose()


def url_of_file(path: Path) -> str:
    return URL.create("sqlite", database=str(path)).render_as_string()


def now(session: Session) -> float:
    """The database's clock, so that workers need not agree on the time."""
    if session.get_bind().dialect.name == "sqlite":
        return time.time()
    return float(session.execute(text("SELECT extract(epoch FROM clock_timestamp())")).scalar_one())


def frees_room(method: Callable[Concatenate[Owner, P], T]) -> Callable[Concatenate[Owner, P], T]:
    """Marks a method of the store that has to work on a full disk. See `Database.freeing`."""

    @wraps(method)
    def freeing(owner: Owner, /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return owner._database.freeing(partial(method, owner, *arguments, **keywords))

    return freeing


def upsert(session: Session, table: type[Base]) -> sqlite.Insert | postgresql.Insert:
    """An insert that takes an `on_conflict` clause."""
    return sqlite.insert(table) if session.get_bind().dialect.name == "sqlite" else postgresql.insert(table)


@contextmanager
def _outages() -> Iterator[None]:
    try:
        yield
    except _OUTAGES as error:
        cause = str(getattr(error, "orig", None) or "no connection is free").partition("\n")[0]
        raise UnavailableError(f"the database is unavailable: {cause}") from error
    except exc.ProgrammingError as error:
        if advice := advice_on(error.orig):
            raise UnavailableError(advice) from error
        raise


def _known_revision(connection: Connection) -> str | None:
    """Raises SchemaError if the database's is of a later softroute."""
    import softroute_migrations

    revision = softroute_migrations.revision_of(connection)
    if revision not in (None, *softroute_migrations.revisions()):
        raise SchemaError(
            f"the database (revision {revision}) is newer than this softroute: upgrade softroute"
        )
    return revision


def _sqlite(url: str) -> Engine:
    try:
        backend = make_url(url).get_backend_name()
    except (exc.ArgumentError, ValueError):
        raise SchemaError("the database URL must start with sqlite:/// or postgresql://") from None
    if backend != "sqlite":
        raise SchemaError(f"softroute works with SQLite and PostgreSQL, not {backend}")
    engine = create_engine(
        url,
        connect_args={"timeout": 20, "isolation_level": None},
        pool_size=10,
        max_overflow=40,
        json_deserializer=_json_or_none,
    )

    @event.listens_for(engine, "connect")
    def set_up(connection: Any, _: object) -> None:
        if connection.execute("PRAGMA page_count").fetchone() == (
            0,
        ):  # Only a new file can be told to shrink.
            connection.execute("PRAGMA auto_vacuum=INCREMENTAL")
        for pragma in _SQLITE_PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A transaction that reads first and then asks for the lock would fail rather than wait.
        connection.exec_driver_sql(
            "BEGIN IMMEDIATE" if connection.get_execution_options().get("writing") else "BEGIN"
        )

    return engine


def _json_or_none(text: str | bytes) -> Any:
    """Damaged JSON would otherwise fail the whole query, and not just its own row."""
    try:
        return json.loads(text)
    except ValueError:
        return None
