"""Room on SQLite's disk that is set aside for deleting.

SQLite writes even a deletion to its log first, so on a full disk nothing could be deleted. A file beside the
database holds room for that, and is given up when it is needed.
"""

import shutil
import sqlite3
from contextlib import AbstractContextManager, closing, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Engine, exc

_BYTES = 8 * 2**20
"""Twice what the log grows to before SQLite moves it into the database, which then grows by as much."""
_PAGES_AT_ONCE = 256
"""Shrinking writes to the log too, so it goes in steps that the reserve has room for."""


class Reserve:
    def __init__(self, engine: Engine, database: Path) -> None:
        self._engine = engine
        self._database = database
        self._file = database.with_name(f"{database.name}-reserve")

    def release(self) -> bool:
        """Give the room up if the disk is full. False if it is not, or if there is none to give."""
        with suppress(OSError):
            if shutil.disk_usage(self._file.parent).free < _BYTES:
                self._file.unlink()
                return True
        return False

    def refill(self, write_lock: AbstractContextManager[Any]) -> None:
        """Give what has been deleted back to the disk, and set as much of the room aside as there is."""
        with suppress(sqlite3.OperationalError, exc.OperationalError):
            self._shrink(write_lock)
        if self._database.exists():
            with suppress(OSError), self._file.open("ab", buffering=0) as file:
                file.write(bytes(max(_BYTES - file.tell(), 0)))

    def _shrink(self, write_lock: AbstractContextManager[Any]) -> None:
        with closing(self._engine.raw_connection()) as connection, closing(connection.cursor()) as cursor:

            def pragma(text: str) -> list[Any]:
                cursor.execute(f"PRAGMA {text}")
                return list(cursor.fetchall())

            while pragma("auto_vacuum") != [(0,)] and pragma("freelist_count") != [(0,)]:
                with write_lock:
                    pragma(f"incremental_vacuum({_PAGES_AT_ONCE})")
                    pragma("wal_checkpoint(PASSIVE)")
