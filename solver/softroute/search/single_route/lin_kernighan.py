"""Chained Lin-Kernighan: disturb the ring, mend it by chains of 2-opt moves, and keep it if it is shorter.

A chain takes one leg out, and then repeatedly joins the loose end to a near node and frees that node's
neighbour, for as long as the legs taken out are longer than those put in (Lin and Kernighan, 1973).
"""

import math

from softroute.compiling import entry, inline, kernel, signed
from softroute.search.single_route.ring import (
    Ring,
    beside,
    is_fixed,
    leg_length,
    look_again_at,
    node_at,
    reverse,
    turn_round,
    undo_until,
)
from softroute.search.solution.random_numbers import next_bits, share_of

DEEPEST = 12
_BRANCHING_DEPTHS = 2
"""At a chain's first steps, others than the most promising are tried too."""
_MOST_DEAD_ENDS = 8
_LONGEST_PIECE = 50
_LEAST_GAIN = 1e-7


@entry
def shorten(ring: Ring, steps: int, temperature: float) -> None:
    """Work for about so many steps. A ring that is longer is accepted as in annealing."""
    until = ring.steps + steps
    while ring.steps < until:
        ring.reversal_count = 0
        if ring.waiting_count:
            _mend_one(ring)
            continue
        length = ring.length
        _swap_pieces(ring)
        while ring.waiting_count and ring.reversal_count + DEEPEST < len(ring.reversals):
            _mend_one(ring)
        if ring.length > length - temperature * math.log(1 - _uniform(ring)):
            undo_until(ring, 0)
            ring.length = length


@inline
def _uniform(ring: Ring) -> float:
    ring.random = next_bits(ring.random)
    return share_of(ring.random)


@inline
def _swap_pieces(ring: Ring) -> None:
    """Let the first and the last of three pieces in a row change places, which no chain can undo."""
    size = len(ring.order)
    longest = min(_LONGEST_PIECE, size // 4)
    first = int(_uniform(ring) * size)
    second = first + 1 + int(_uniform(ring) * longest)
    third = second + 1 + int(_uniform(ring) * longest)
    end = third + 1 + int(_uniform(ring) * longest)
    ring.steps += 1
    for cut in (first, second, third, end):
        if is_fixed(ring, node_at(ring, cut - 1), node_at(ring, cut)):
            return
    for cut in (first, second, third, end):
        ring.length -= _leg_before(ring, cut)
        look_again_at(ring, node_at(ring, cut - 1))
        look_again_at(ring, node_at(ring, cut))
    for start, stop in ((first, second), (second, third), (third, end), (first, end)):
        reverse(ring, start % size, stop - start)
    for cut in (first, first + end - third, first + end - second, end):
        ring.length += _leg_before(ring, cut)


@inline
def _leg_before(ring: Ring, position: int) -> float:
    return leg_length(ring, node_at(ring, position - 1), node_at(ring, position))


@kernel
def _mend_one(ring: Ring) -> None:
    ring.waiting_count -= 1
    node = signed(ring.waiting[ring.waiting_count])
    ring.is_waiting[node] = False
    for direction in (1, -1):
        loose = beside(ring, node, direction)
        if not is_fixed(ring, node, loose) and _chain(ring, node, loose):
            return


@inline
def _chain(ring: Ring, base: int, first_loose: int) -> bool:
    """Look for a chain that begins by taking out the leg between two nodes. Gives whether it shortened."""
    before = ring.reversal_count
    loose = first_loose
    gain = leg_length(ring, base, loose)
    best_gain = _LEAST_GAIN
    depth = best_depth = dead_ends = 0
    ring.tried[0] = math.inf
    while dead_ends < _MOST_DEAD_ENDS:
        near, freed, promise = _next_step(ring, base, loose, gain, depth)
        if near >= 0:
            _take_step(ring, base, loose, near, freed, depth)
            ring.tried[depth] = promise
            depth += 1
            ring.tried[depth] = math.inf
            gain += promise
            loose = freed
            if gain - leg_length(ring, base, loose) > best_gain:
                best_gain = gain - leg_length(ring, base, loose)
                best_depth = depth
        elif best_depth or not depth:
            break
        else:
            dead_ends += 1
            back_to = min(depth, _BRANCHING_DEPTHS) - 1
            while depth > back_to:
                depth -= 1
                gain -= ring.tried[depth]
            loose = signed(ring.joined[2 * depth])
            undo_until(ring, before + depth)
    undo_until(ring, before + best_depth)
    if best_depth:
        ring.length -= best_gain
        look_again_at(ring, base)
        for node in ring.joined[: 2 * best_depth + 1]:
            look_again_at(ring, node)
    return best_depth > 0


@inline
def _next_step(ring: Ring, base: int, loose: int, gain: float, depth: int) -> tuple[int, int, float]:
    """Choose the node to join the loose end to, or -1. Gives it, the node that it frees, and the gain."""
    towards_base = 1 if beside(ring, loose, 1) == base else -1
    best_near = best_freed = -1
    most = -math.inf
    for index in range(ring.neighbours.shape[1] if depth < DEEPEST else 0):
        near = signed(ring.neighbours[loose, index])
        added = leg_length(ring, loose, near)
        if added >= gain:
            break
        freed = beside(ring, near, towards_base)
        promise = leg_length(ring, near, freed) - added
        is_possible = near != base and freed != loose and not is_fixed(ring, near, freed)
        if is_possible and most < promise < ring.tried[depth] and not _was_joined(ring, near, freed, depth):
            best_near = near
            best_freed = freed
            most = promise
    ring.steps += 4
    return best_near, best_freed, most


@inline
def _was_joined(ring: Ring, one: int, other: int, depth: int) -> bool:
    for step in range(depth):
        first = ring.joined[2 * step]
        second = ring.joined[2 * step + 1]
        if (first == one and second == other) or (first == other and second == one):
            return True
    return False


@inline
def _take_step(ring: Ring, base: int, loose: int, near: int, freed: int, depth: int) -> None:
    ring.joined[2 * depth] = loose
    ring.joined[2 * depth + 1] = near
    ring.joined[2 * depth + 2] = freed
    if beside(ring, base, 1) == loose:
        turn_round(ring, loose, freed)
    else:
        turn_round(ring, freed, loose)
