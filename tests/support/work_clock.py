"""Time limits that are counted in work, as an effort is, and that buy fewer moves than a real second does.

Under this a job on one slot repeats exactly, however busy the machine is.
"""

from contextlib import contextmanager
from unittest.mock import patch

from softroute.compiling import stopwatch
from softroute.search.searcher import Searcher
from softroute.workflows.state import WorkflowState

MOVES_IN_A_SECOND = 10_000


@contextmanager
def work_clock(moves_in_a_second=MOVES_IN_A_SECOND):
    def charge(_, moves):
        stopwatch.charge(max(moves, 1) / moves_in_a_second)

    with patch.object(WorkflowState, "counts_work", True), patch.object(Searcher, "_charge", charge):
        yield
