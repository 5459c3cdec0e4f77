"""The browsers that are signed in."""

from sqlalchemy import delete

from softroute_store.database import Database, frees_room, now
from softroute_store.rows import digest_of
from softroute_store.tables import SignInRow


class SignIns:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, cookie: str, seconds: float) -> None:
        with self._database.writing() as session:
            session.execute(delete(SignInRow).where(SignInRow.expires_at <= now(session)))
            session.add(SignInRow(digest=digest_of(cookie), expires_at=now(session) + seconds))

    def holds(self, cookie: str) -> bool:
        with self._database.reading() as session:
            row = session.get(SignInRow, digest_of(cookie))
            return row is not None and row.expires_at > now(session)

    @frees_room
    def end(self, cookie: str) -> None:
        with self._database.writing() as session:
            session.execute(delete(SignInRow).where(SignInRow.digest == digest_of(cookie)))
