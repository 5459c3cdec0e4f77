"""Connecting to PostgreSQL, by any URL that libpq takes."""

import re
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode

from sqlalchemy import Connection, Engine, create_engine, event

from softroute_store.errors import SchemaError

SCHEME = re.compile(r"postgres(ql)?(\+\w+)?://")

_USUAL = {"connect_timeout": 3}
# The texts of a database in SQL_ASCII would otherwise come as bytes.
_FIXED = {"client_encoding": "utf8", "prepare_threshold": None}


def postgresql_engine(url: str, **options: Any) -> Engine:
    """Make an engine that keeps nothing in a session, so that a pooler such as PgBouncer may stand in
    between.
    """
    base, query = _parts(url)
    parameters = parse_qsl(query)
    schema = dict(parameters).get("schema")  # As Prisma and others write it.
    hosts = [value.partition(":") for name, value in parameters if name == "host"]
    if len(hosts) > 1 or any(port.isdecimal() for *_, port in hosts):  # As SQLAlchemy lists them.
        names, _, ports = (",".join(parts) for parts in zip(*hosts, strict=True))
        parameters += [("host", names), ("port", ports)] if ports.strip(",") else [("host", names)]
    query = urlencode([pair for pair in parameters if pair[0] != "schema"], quote_via=quote)
    engine = create_engine(
        "postgresql+psycopg://",
        connect_args=_USUAL | _arguments(f"{base}?{query}") | _FIXED,
        pool_pre_ping=True,
        max_overflow=15,
        **options,
    )

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        if schema:
            name = engine.dialect.identifier_preparer.quote_identifier(schema)
            connection.exec_driver_sql(f"SET LOCAL search_path = {name}")
        # A process that freezes inside a transaction loses its locks.
        if connection.get_execution_options().get("writing"):
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '10s'")

    return engine


def _parts(url: str) -> tuple[str, str]:
    """What comes before its query, and that. A password may hold a "/" or a "?" that is not escaped."""
    rest = SCHEME.sub("", url, count=1)
    if login := re.match(r"([^:/?]*):([^@]*)@", rest):
        user, password = (quote(unquote(part), safe="") for part in login.groups())
        rest = f"{user}:{password}@{rest[login.end() :]}"
    base, _, query = rest.partition("?")
    return f"postgresql://{base}", query


def _arguments(url: str) -> dict[str, Any]:
    try:
        from psycopg import ProgrammingError
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        raise SchemaError(
            "PostgreSQL needs its driver: in softroute's folder, run pip install '.[postgres]'"
        ) from None
    try:
        return conninfo_to_dict(url)
    except ProgrammingError as error:
        # Its other complaints quote the URL, and so the password.
        unknown = re.search(r"invalid URI query parameter: (\S+)", str(error))
        cause = f"has the unknown parameter {unknown[1]}" if unknown else "is not one that PostgreSQL takes"
        raise SchemaError(f"the database URL {cause}") from None


def advice_on(error: BaseException | None) -> str | None:
    """Say how to mend a refusal by the database, if it is one that an operator can mend."""
    cause = str(error).partition("\n")[0]
    match getattr(error, "sqlstate", None):
        case "42501":
            return (
                f"the database refuses this user ({cause}): let the user own the database, or run"
                " GRANT CREATE, USAGE ON SCHEMA for it, and GRANT ALL on any tables that are there"
            )
        case "3F000":
            return "the database has no such schema, or this user may not use it: run CREATE SCHEMA, or GRANT"
    return None
