"""The space that the scheduler works in, as kernels cannot allocate their own."""

import threading
from collections.abc import Sequence

from softroute.routes.scheduling.buffers import ScheduleBuffers, new_schedule_buffers


class Workspace(threading.local):
    """The scheduler's buffers, one set for each thread.

    They are kept for as long as they suit the next route.
    """

    def __init__(self, layers: int, room: int, bisections: int, scratch: int, added_calls: int) -> None:
        self._layers = layers
        self._bisections = bisections
        self._scratch = scratch
        self._added_calls = added_calls
        self._buffers = new_schedule_buffers(0, room, layers, bisections, scratch, added_calls)

    @property
    def room(self) -> int:
        """How many pieces a cost function could have when the last route was scheduled."""
        return self._buffers.functions.pieces.shape[1]

    @property
    def overflowed(self) -> bool:
        """Whether the last route needed more room."""
        return self._buffers.functions.overflowed

    @property
    def was_exact(self) -> bool:
        """Whether the last route's schedule is known to be the best."""
        return not (self.overflowed or self._buffers.cut_short)

    def loaded(self, path: Sequence[int], room: int) -> ScheduleBuffers:
        size = len(path)
        if len(self._buffers.path) < size + 2 + self._added_calls or self.room != room:
            self._buffers = new_schedule_buffers(
                2 * size, room, self._layers, self._bisections, self._scratch, self._added_calls
            )
        buffers = self._buffers
        buffers.size = size
        buffers.wants_timetable = True
        buffers.path[1 : size + 1] = path
        buffers.functions.overflowed = buffers.cut_short = buffers.is_confined = False
        return buffers
