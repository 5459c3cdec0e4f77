"""A clock that counts the solver's work in place of time, so that a time limit is a fixed number of moves.

Under it a job on one slot repeats exactly, however busy the machine is.
"""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from softroute.compiling import stopwatch
from softroute.irci import construction, improvement
from softroute.irci.lookahead import look_ahead
from softroute.search import searcher
from softroute.search.moves.loop import make_moves

MOVES_IN_A_SECOND = 10_000
_STOPS_EXAMINED_IN_A_SECOND = 2e7


class _WorkClock:
    def __init__(self, moves_in_a_second):
        self.now = 0.0
        self._rate = moves_in_a_second

    def perf_counter(self):
        self.now += 1e-6
        return self.now

    def make_moves(self, search, count):
        """It charges for the moves that were asked for, so a search that makes fewer gets no more time."""
        before = search.moves
        make_moves(search, count)
        is_done = before == 0 or (search.parameters.reducing and search.absent_count == 0)
        self.now += (search.moves - before + 1 if is_done else count) / self._rate

    def look_ahead(self, data, rules, work, *limits):
        before = work.cursor.examined
        more = look_ahead(data, rules, work, *limits)
        self.now += (work.cursor.examined - before) / _STOPS_EXAMINED_IN_A_SECOND
        return more


@contextmanager
def work_clock(moves_in_a_second=MOVES_IN_A_SECOND):
    clock = _WorkClock(moves_in_a_second)
    with ExitStack() as patches:
        patches.enter_context(patch.object(stopwatch, "now", clock.perf_counter))
        for module in (construction, improvement):
            patches.enter_context(patch.object(module, "look_ahead", clock.look_ahead))
        patches.enter_context(patch.object(searcher, "make_moves", clock.make_moves))
        yield
