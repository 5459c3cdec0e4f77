"""Drivers' links."""

import hashlib
import secrets

from sqlalchemy import delete, func, select

from softroute_resources import UNFINISHED
from softroute_store.database import Database, now
from softroute_store.errors import ConflictError
from softroute_store.rows import find
from softroute_store.tables import JobRow, LinkRow, RunRow

_LIFETIME = 7 * 24 * 3600
_TOKEN_BYTES = 24


class Links:
    def __init__(self, database: Database) -> None:
        self._database = database

    def make(self, run_id: str, routes: int) -> list[str]:
        """A new token for each route. Earlier ones go on working."""
        tokens = [secrets.token_urlsafe(_TOKEN_BYTES) for _ in range(routes)]
        with self._database.writing() as session:
            run = find(session, RunRow, run_id)
            find(session, JobRow, run.job_id, lock=True)
            if run.status in UNFINISHED:
                raise ConflictError("the run is unfinished, so its routes may still change")
            moment = now(session)
            session.execute(delete(LinkRow).where(LinkRow.job_id == run.job_id, LinkRow.expires_at <= moment))
            session.add_all(
                LinkRow(
                    digest=_digest(token),
                    job_id=run.job_id,
                    run_id=run.id,
                    route=route,
                    expires_at=moment + _LIFETIME,
                )
                for route, token in enumerate(tokens)
            )
        return tokens

    def target(self, token: str) -> tuple[str, int] | None:
        """The run and the number of the route that it opens."""
        with self._database.reading() as session:
            link = session.get(LinkRow, _digest(token))
            return (link.run_id, link.route) if link and link.expires_at > now(session) else None

    def count(self, run_id: str) -> int:
        with self._database.reading() as session:
            run = find(session, RunRow, run_id)
            live = LinkRow.job_id == run.job_id, LinkRow.run_id == run.id, LinkRow.expires_at > now(session)
            return session.scalar(select(func.count(LinkRow.digest)).where(*live)) or 0

    def end(self, run_id: str) -> None:
        with self._database.writing() as session:
            run = find(session, RunRow, run_id)
            session.execute(delete(LinkRow).where(LinkRow.job_id == run.job_id, LinkRow.run_id == run.id))


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
