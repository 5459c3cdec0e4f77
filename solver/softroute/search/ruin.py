"""Taking strings of stops out of routes that lie near each other."""

from softroute.kernels import inline, kernel, signed
from softroute.routes.arrays import Arrays
from softroute.search.chance import below, uniform
from softroute.search.draft import OUT, Search, is_stop
from softroute.search.editing import mend, settle, take_out, withdraw

_SPLIT = 0.5
"""The chance that a string keeps a piece in its middle."""

_KEEP_ANOTHER = 0.9


@kernel
def ruin(arrays: Arrays, search: Search, seed: int, served: int) -> None:
    """Cut one string from each of a few routes around `seed`."""
    draft = search.draft
    parameters = search.parameters
    move = search.move
    longest = min(parameters.longest_string, max(served / max(draft.totals.vehicles, 1), 1.0))
    strings = 1 + int(uniform(move) * (4 * parameters.mean_removed / (1 + longest) - 1))
    for index in range(search.neighbours.shape[1] + 1):
        stop = search.neighbours[seed, index - 1] if index else seed
        route = draft.nodes[stop].route
        if route == OUT or draft.routes[route].touched:
            continue
        size = signed(draft.routes[route].size)
        whole = (
            move.touched == 0
            and size <= 2 * parameters.longest_string
            and uniform(move) < parameters.empty_route
        )
        length = size if whole else min(1 + int(uniform(move) * min(size, longest)), size)
        _cut_string(arrays, search, stop, length, _kept(search, size - length) if length > 1 else 0)
        if move.touched >= strings:
            return


@inline
def _kept(search: Search, most: int) -> int:
    if most == 0 or uniform(search.move) >= _SPLIT:
        return 0
    kept = 1
    while kept < most and uniform(search.move) < _KEEP_ANOTHER:
        kept += 1
    return kept


@inline
def _cut_string(arrays: Arrays, search: Search, stop: int, length: int, kept: int) -> None:
    """Take `length` stops from a stretch around `stop`, leaving `kept` more in its middle."""
    nodes = search.draft.nodes
    route = signed(search.draft.nodes[stop].route)
    before = _before_stretch(search, stop, length + kept)
    first_part = 1 + below(search.move, length - 1) if kept else length
    for part in range(2 if kept else 1):
        withdraw(search, route)
        after = take_out(arrays, search, before, length - first_part if part else first_part)
        if not settle(arrays, search, after, before, False):
            # Without the triangle inequality, or with a limit on waiting, less can be worse.
            mend(arrays, search, route)
            return
        for _ in range(0 if part else kept):
            before = nodes[before].next


@inline
def _before_stretch(search: Search, stop: int, length: int) -> int:
    """The node before a random stretch of `length` stops that holds `stop`."""
    draft = search.draft
    first = stop
    last = stop
    backwards = below(search.move, length)
    for step in range(length - 1):
        earlier = draft.nodes[first].previous
        later = draft.nodes[last].next
        if (step < backwards and is_stop(draft, earlier)) or not is_stop(draft, later):
            first = earlier
        else:
            last = later
    return draft.nodes[first].previous
