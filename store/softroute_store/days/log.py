"""Live days: a first problem each, and a log that is only added to."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import bindparam, delete, func, insert, select, update
from sqlalchemy.orm import Session

from softroute.model.live import Booking, Change, Entry, Event, News, Revision, TakenBack, VanPosition
from softroute.model.options import Rules
from softroute.model.problem import ALREADY_CHECKED, Problem
from softroute_resources import Page
from softroute_resources.days import DayHead
from softroute_store import documents
from softroute_store.database import Database, frees_room, now, upsert
from softroute_store.deliveries import record_news
from softroute_store.errors import NotFoundError, QuotaError, UnreadableError
from softroute_store.links import new_seed
from softroute_store.problems import NewInstance, with_matrices
from softroute_store.rows import Paging, check_same_request, find, first_with_key, new_id, once, page
from softroute_store.tables import DayEntryRow, DayMatrixRow, DayRow, JobRow, PositionRow, ReplanRow
from softroute_store.teams import own_key, team_of

MOST_REPORTS_A_MINUTE = 200
"""Through one driver's link. That is enough for the taps of a whole day that was spent offline."""

_KINDS: dict[str, type[Entry]] = {"event": Event, "taken_back": TakenBack, "revision": Revision}
_NAMES = {model: kind for kind, model in _KINDS.items()}
_POSITIONS = select(PositionRow.driver, PositionRow.at, PositionRow.lat, PositionRow.lon).where(
    PositionRow.day_id == bindparam("day")
)


class NewDay(NamedTuple):
    problem: NewInstance
    rules: Rules
    first: Revision
    told: dict[str, float]
    label: str | None
    date: str
    time_zone: str
    webhook: str | None
    pack_every: int | None
    pack_seconds: float | None
    idempotency_key: str | None
    request_digest: str


class NewEntry(NamedTuple):
    entry: Entry | None
    """None only tells the webhook."""
    sender: str | None = None
    idempotency_key: str | None = None
    request_digest: str | None = None
    answer: Booking | None = None
    together_with: "Appending | None" = None
    """An entry for another day, which is stored with this one or not at all."""


class Appending(NamedTuple):
    """An entry with its news, for a day that is at this `version` and has so many entries."""

    day_id: str
    version: int
    number: int
    new: NewEntry
    news: Sequence[News]
    told: dict[str, float] | None


class _OutdatedError(Exception):
    """A day is no longer at the version that an entry was decided on."""


class Standing(NamedTuple):
    """A day's row. With the same `version`, its log is the same."""

    head: DayHead
    version: int
    team: str
    link_seed: str | None
    load_names: Sequence[str]
    packed_revision: int
    positions: dict[str, VanPosition]


class Days:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, new: NewDay) -> DayHead:
        return once(partial(self._add, new), partial(self.repeated, new.idempotency_key, new.request_digest))

    def repeated(self, idempotency_key: str | None, request_digest: str) -> DayHead | None:
        with self._database.reading() as session:
            row = first_with_key(session, DayRow, idempotency_key, request_digest)
            return _head(row) if row else None

    def _add(self, new: NewDay) -> DayHead:
        with self._database.writing() as session:
            moment = now(session)
            row = DayRow(
                **{
                    name: getattr(new, name)
                    for name in ("label", "date", "time_zone", "webhook", "told", "request_digest")
                },
                pack_every=new.pack_every,
                pack_seconds=new.pack_seconds,
                id=new_id(),
                team=team_of(session),
                options=documents.dump(new.rules),
                version=1,
                revision=1,
                created_at=moment,
                changed_at=moment,
                idempotency_key=own_key(session, new.idempotency_key),
                format=documents.FORMAT,
                problem=new.problem.document,
                load_names=list(new.problem.load_names),
            )
            session.add(row)
            session.flush()
            for block in new.problem.blocks:
                session.execute(insert(DayMatrixRow).values(day_id=row.id, **block._asdict()))
            _add_entry(session, row.id, 0, NewEntry(new.first), new.first)
            return _head(row)

    def page(self, paging: Paging, date: str | None = None) -> Page[DayHead]:
        query = select(DayRow).where(DayRow.date == date) if date else select(DayRow)
        with self._database.reading() as session:
            return page(session, query, DayRow.serial, paging, _head, newest_first=True)

    def after(self, date: str, most: int) -> list[DayHead]:
        """List the days that come after a date, the nearest first."""
        query = (
            select(DayRow).where(DayRow.date > date).order_by(DayRow.date, DayRow.serial.desc()).limit(most)
        )
        with self._database.reading() as session:
            return [*map(_head, session.scalars(query))]

    def standing(self, day_id: str) -> Standing:
        with self._database.reading() as session:
            row = find(session, DayRow, day_id)
            seen = session.connection().execute(_POSITIONS, {"day": row.id})
            positions = {driver: VanPosition(at=at, lat=lat, lon=lon) for driver, at, lat, lon in seen}
            return Standing(
                _head(row),
                row.version,
                row.team,
                row.link_seed,
                row.load_names,
                row.packed_revision,
                positions,
            )

    def set_position(self, day_id: str, driver: str, position: VanPosition) -> None:
        """Overwrite a driver's position, unless the stored one is later."""
        with self._database.writing() as session:
            day = find(session, DayRow, day_id, lock=True)
            adding = upsert(session, PositionRow).values(day_id=day.id, driver=driver, **dict(position))
            is_later = PositionRow.at <= position.at
            session.connection().execute(
                adding.on_conflict_do_update(
                    index_elements=["day_id", "driver"], set_=dict(position), where=is_later
                )
            )

    def due_for_packing(self) -> list[tuple[str, str]]:
        """List the days that have had enough bookings since they were last packed, each with its team."""
        is_due = DayRow.revision - DayRow.packed_revision >= DayRow.pack_every
        with self._database.reading() as session:
            return [
                (day, team) for day, team in session.execute(select(DayRow.id, DayRow.team).where(is_due))
            ]

    def note_packed(self, day_id: str, revision: int) -> None:
        with self._database.writing() as session:
            row = find(session, DayRow, day_id, lock=True)
            row.packed_revision = max(row.packed_revision, revision)

    def rules(self, day_id: str) -> Rules:
        """Give the rules that the day's plans keep. Raises UnreadableError."""
        with self._database.reading() as session:
            return documents.load(Rules, find(session, DayRow, day_id).options)

    def first_problem(self, day_id: str) -> Problem:
        with self._database.reading() as session:
            row = find(session, DayRow, day_id)
            fields = documents.upgraded(Problem, documents.decompress(row.problem, "problem"), row.format)
            query = select(DayMatrixRow).where(DayMatrixRow.day_id == day_id).order_by(DayMatrixRow.first_row)
            blocks = [(block.path, block.cells) for block in session.scalars(query)]

        def cells_of(wanted: str) -> Iterator[bytes]:
            return (cells for path, cells in blocks if path == wanted)

        try:
            return Problem.model_validate(
                with_matrices(fields, dict(blocks), cells_of), context=ALREADY_CHECKED
            )
        except ValueError as error:
            raise UnreadableError("problem", error) from error

    def entries(self, day_id: str, first: int = 0) -> list[Entry]:
        """List a day's log entries, oldest first, starting at the given number."""
        query = select(DayEntryRow).where(DayEntryRow.day_id == day_id, DayEntryRow.number >= first)
        with self._database.reading() as session:
            rows = session.scalars(query.order_by(DayEntryRow.number))
            return [
                documents.load(_KINDS[row.kind], documents.decompress(row.entry, row.kind)) for row in rows
            ]

    def told(self, day_id: str) -> dict[str, float]:
        with self._database.reading() as session:
            return find(session, DayRow, day_id).told

    def append(self, appending: Appending) -> bool:
        """Store an entry with its news, or neither. False if a day is no longer at the version given."""
        both = filter(None, (appending, appending.new.together_with))
        try:
            with self._database.writing() as session:
                for each in sorted(
                    both, key=lambda each: each.day_id
                ):  # Locks are always taken in one order.
                    _append(session, each)
        except _OutdatedError:
            return False
        return True

    def has_key(self, day_id: str, idempotency_key: str) -> bool:
        return self._with_key(day_id, idempotency_key, "") is not None

    def _with_key(self, day_id: str, idempotency_key: str, request_digest: str) -> DayEntryRow | None:
        this = DayEntryRow.day_id == day_id, DayEntryRow.idempotency_key == idempotency_key
        with self._database.reading() as session:
            if row := session.scalar(select(DayEntryRow).where(*this)):
                check_same_request(row.request_digest or "", request_digest)
            return row

    def booked_with_key(self, day_id: str, idempotency_key: str, request_digest: str) -> Booking | None:
        row = self._with_key(day_id, idempotency_key, request_digest)
        return documents.load(Booking, row.answer) if row else None

    def replan(self, day_id: str, job_id: str) -> tuple[int, Change]:
        """How many entries the log had when this job was made, and what it changes."""
        with self._database.reading() as session:
            row = session.get(ReplanRow, find(session, JobRow, job_id).id)
            if row is None or row.day_id != day_id:
                raise NotFoundError("re-plan of this day", job_id)
            return row.entries, documents.load(Change, documents.decompress(row.change, "re-plan"))

    def with_webhooks(self, changed_within: float) -> list[str]:
        with self._database.reading() as session:
            is_recent = DayRow.changed_at > now(session) - changed_within
            return list(session.scalars(select(DayRow.id).where(DayRow.webhook.is_not(None), is_recent)))

    def link_seed(self, day_id: str) -> str:
        """The same one, until the links are ended."""
        with self._database.writing() as session:
            row = find(session, DayRow, day_id, lock=True)
            row.link_seed = row.link_seed or new_seed()
            return row.link_seed

    def end_links(self, day_id: str) -> None:
        with self._database.writing() as session:
            find(session, DayRow, day_id, lock=True).link_seed = None

    @frees_room
    def delete(self, day_id: str) -> None:
        with self._database.writing() as session:
            session.execute(delete(DayRow).where(DayRow.id == find(session, DayRow, day_id, lock=True).id))


def _head(row: DayRow) -> DayHead:
    """Describe a day for a list. Options that cannot be read are left empty here, and refused by `rules`."""
    rules = documents.load_or_none(Rules, row.options)
    return DayHead(
        **{name: getattr(row, name) for name in ("id", "label", "date", "time_zone", "webhook", "revision")},
        pack_every=row.pack_every,
        pack_seconds=row.pack_seconds,
        options=rules.model_dump(mode="json") if rules else {},
        created_at=datetime.fromtimestamp(row.created_at, UTC),
    )


def _append(session: Session, appending: Appending) -> None:
    day_id, version, number, new, news, told = appending
    changes: dict[str, Any] = {"version": version + 1} | ({} if told is None else {"told": told})
    if new.entry:
        changes |= {
            "changed_at": now(session),
            "revision": DayRow.revision + int(isinstance(new.entry, Revision)),
        }
    raising = update(DayRow).where(DayRow.id == day_id, DayRow.version == version).values(changes)
    if session.scalar(raising.returning(DayRow.id)) is None:
        raise _OutdatedError
    if new.sender:
        _check_rate(session, day_id, new.sender)
    if new.entry:
        _add_entry(session, day_id, number, new, new.entry)
    if news:
        record_news(session, find(session, DayRow, day_id), news)


def _add_entry(session: Session, day_id: str, number: int, new: NewEntry, entry: Entry) -> None:
    session.add(
        DayEntryRow(
            day_id=day_id,
            number=number,
            kind=_NAMES[type(entry)],
            entry=documents.compress(documents.dump(entry)),
            created_at=now(session),
            sender=new.sender,
            idempotency_key=new.idempotency_key,
            request_digest=new.request_digest,
            answer=new.answer and documents.dump(new.answer),
        )
    )


def _check_rate(session: Session, day_id: str, sender: str) -> None:
    recent = (
        DayEntryRow.day_id == day_id,
        DayEntryRow.sender == sender,
        DayEntryRow.created_at > now(session) - 60,
    )
    if (session.scalar(select(func.count(DayEntryRow.number)).where(*recent)) or 0) >= MOST_REPORTS_A_MINUTE:
        raise QuotaError(f"a link may send {MOST_REPORTS_A_MINUTE} reports a minute: wait a moment")
