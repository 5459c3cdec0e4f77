"""The space that the scheduler works in, as kernels cannot allocate their own."""

import threading
from collections.abc import Sequence

from softroute.routes.buffers import ScheduleBuffers, new_schedule_buffers


class Workspace(threading.local):
    """Each thread has its own buffers, which are kept for as long as they suit the next route."""

    def __init__(self, layers: int, room: int, bisections: int) -> None:
        self._layers = layers
        self._bisections = bisections
        self._buffers = new_schedule_buffers(0, room, layers, bisections)

    @property
    def room(self) -> int:
        """For the pieces of a profile, when the last route was scheduled."""
        return self._buffers.profiles.pieces.shape[1]

    @property
    def overflowed(self) -> bool:
        """Whether the last route needed more room."""
        return self._buffers.profiles.overflowed

    @property
    def was_exact(self) -> bool:
        """Whether the last route's schedule is known to be the best."""
        return not (self.overflowed or self._buffers.cut_short)

    def loaded(self, path: Sequence[int], room: int) -> ScheduleBuffers:
        size = len(path)
        if len(self._buffers.path) < size + 2 or self.room != room:
            self._buffers = new_schedule_buffers(2 * size, room, self._layers, self._bisections)
        buffers = self._buffers
        buffers.size = size
        buffers.wants_timetable = True
        buffers.path[1 : size + 1] = path
        buffers.profiles.overflowed = buffers.cut_short = False
        return buffers
