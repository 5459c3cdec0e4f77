"""A route as a ring of numbers in an array, in which any stretch can be turned round and turned back."""

from softroute.compiling import Floats, Hash, IndexGrid, Indices, Struct, Table, inline, kernel, signed
from softroute.routes.data import TravelData
from softroute.routes.travel.legs import between


class Reversal:
    first: int
    count: int


class Ring(Struct):
    """A single route as a cycle of its stops, and of its end and start, which stay next to each other."""

    travel: TravelData
    places: Indices
    """By node."""
    order: Indices
    positions: Indices
    """By node: where `order` has it."""
    neighbours: IndexGrid
    length: float
    reversals: Table[Reversal]
    """Those since the ring was last accepted."""
    reversal_count: int = 0
    waiting: Indices
    """The nodes at which a better ring may be found."""
    waiting_count: int
    is_waiting: Indices
    joined: Indices
    """The legs that the chain in hand has added, each as two nodes."""
    tried: Floats
    """By depth of the chain: the promise of the step that was last tried there."""
    random: Hash
    steps: int = 0


@inline
def leg_length(ring: Ring, one: int, other: int) -> float:
    return between(ring.travel, ring.travel.matrix, ring.places[one], ring.places[other])[0]


@inline
def is_fixed(ring: Ring, one: int, other: int) -> bool:
    """Say whether this is the link from the route's end to its start."""
    return min(one, other) >= len(ring.order) - 2


@inline
def node_at(ring: Ring, position: int) -> int:
    """Give the node at a position, which may lie up to one turn before or after the array."""
    size = len(ring.order)
    return signed(ring.order[position + (size if position < 0 else -size if position >= size else 0)])


@inline
def beside(ring: Ring, node: int, direction: int) -> int:
    return node_at(ring, signed(ring.positions[node]) + direction)


@inline
def turn_round(ring: Ring, first: int, last: int) -> None:
    """Reverse the stretch from one node on to another, or else the rest of the ring if that is shorter."""
    size = len(ring.order)
    start = signed(ring.positions[first])
    count = (signed(ring.positions[last]) - start + size) % size + 1
    if 2 * count > size:
        start = (start + count) % size
        count = size - count
    reverse(ring, start, count)


@inline
def reverse(ring: Ring, first: int, count: int) -> None:
    """Reverse so many nodes from a position on, in a way that can be undone."""
    ring.reversals[ring.reversal_count].first = first
    ring.reversals[ring.reversal_count].count = count
    ring.reversal_count += 1
    _swap_ends(ring, first, count)


@inline
def undo_until(ring: Ring, reversal_count: int) -> None:
    while ring.reversal_count > reversal_count:
        ring.reversal_count -= 1
        _swap_ends(ring, ring.reversals[ring.reversal_count].first, ring.reversals[ring.reversal_count].count)


@kernel
def _swap_ends(ring: Ring, first: int, count: int) -> None:
    size = len(ring.order)
    low = first
    high = (first + count - 1) % size
    for _ in range(count // 2):
        one = ring.order[low]
        other = ring.order[high]
        ring.order[low] = other
        ring.order[high] = one
        ring.positions[other] = low
        ring.positions[one] = high
        low = 0 if low + 1 == size else low + 1
        high = size - 1 if high == 0 else high - 1
    ring.steps += 10 + count // 8


@inline
def look_again_at(ring: Ring, node: int) -> None:
    if not ring.is_waiting[node]:
        ring.is_waiting[node] = True
        ring.waiting[ring.waiting_count] = node
        ring.waiting_count += 1
