"""Celery's transport over a folder, made safe for several slots."""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps, loads


class Channel(filesystem.Channel):  # type: ignore[misc]
    """Kombu lets a slot take a file that is still being written. Here a message moves by renaming alone."""

    def _put(self, queue: str, payload: Any, **_: Any) -> None:
        unfinished = Path(self.data_folder_out, f"{time.time_ns()}_{uuid.uuid4().hex}")
        unfinished.write_text(dumps(payload))
        unfinished.rename(f"{unfinished}.{queue}.msg")

    def _get(self, queue: str, **_: Any) -> Any:
        for message in sorted(Path(self.data_folder_in).glob(f"*.{queue}.msg")):
            try:
                taken = message.rename(message.with_suffix(".taken"))
            except FileNotFoundError:
                continue  # Another slot was quicker.
            content = taken.read_text()
            taken.unlink()
            return loads(content)
        raise Empty


class Transport(filesystem.Transport):  # type: ignore[misc]
    Channel = Channel
