"""Drivers' links."""

import hmac
import secrets
from base64 import urlsafe_b64encode

from sqlalchemy import delete, func, select

from softroute_resources import UNFINISHED
from softroute_store.database import Database, now
from softroute_store.errors import ConflictError
from softroute_store.rows import digest_of, find
from softroute_store.tables import JobRow, LinkRow, RunRow

LIFETIME = 7 * 24 * 3600
_TOKEN_BYTES = 24


class Links:
    def __init__(self, database: Database) -> None:
        self._database = database

    def make(self, run_id: str, routes: int, seed: str) -> list[str]:
        """A token for each route, from a `new_seed`. Earlier ones go on working."""
        tokens = _tokens(run_id, routes, seed)
        with self._database.writing() as session:
            run = find(session, RunRow, run_id)
            find(session, JobRow, run.job_id, lock=True)
            if run.status in UNFINISHED:
                raise ConflictError("the run is unfinished, so its routes may still change")
            moment = now(session)
            session.execute(delete(LinkRow).where(LinkRow.job_id == run.job_id, LinkRow.expires_at <= moment))
            session.add_all(
                LinkRow(
                    digest=digest_of(token),
                    job_id=run.job_id,
                    run_id=run.id,
                    route=route,
                    expires_at=moment + LIFETIME,
                )
                for route, token in enumerate(tokens)
            )
        return tokens

    def made_from(self, run_id: str, routes: int, seed: str) -> list[str]:
        """The tokens that `make` gave for this seed, if they still work. The seed itself is never stored."""
        tokens = _tokens(run_id, routes, seed)
        return tokens if tokens and self.target(tokens[0]) else []

    def target(self, token: str) -> tuple[str, int] | None:
        """The run and the number of the route that it opens."""
        with self._database.reading() as session:
            link = session.get(LinkRow, digest_of(token))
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


def new_seed() -> str:
    return secrets.token_urlsafe(_TOKEN_BYTES)


def _tokens(run_id: str, routes: int, seed: str) -> list[str]:
    key = seed.encode(errors="replace")
    digests = (hmac.digest(key, f"{run_id} {route}".encode(), "sha256") for route in range(routes))
    return [urlsafe_b64encode(digest[:_TOKEN_BYTES]).decode() for digest in digests]
