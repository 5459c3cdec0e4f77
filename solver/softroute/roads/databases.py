"""A region's SQLite files, which are written once and then only read."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from softroute.roads.errors import RegionError


@contextmanager
def created(path: Path, schema: str) -> Iterator[sqlite3.Connection]:
    """Create a database without a journal, as a file that is not finished is thrown away."""
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(f"PRAGMA journal_mode = OFF; {schema}")
        yield database


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable=1", uri=True)) as database:
            yield database
    except sqlite3.DatabaseError as error:
        raise RegionError(
            f"the region's {path.name} is damaged ({error}): run `softroute region` again"
        ) from None
