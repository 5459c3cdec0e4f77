"""Random numbers that belong to one search, so that searches in threads do not disturb each other."""

import numpy as np

from softroute.compiling import Hash, inline
from softroute.search.solution.state import Search


@inline
def next_bits(bits: Hash) -> Hash:
    """Give the state that follows this one in Vigna's xorshift64*."""
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    return bits ^ (bits >> np.uint64(27))


@inline
def share_of(bits: Hash) -> float:
    """Give the number in [0, 1) that a state stands for."""
    return float(np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11))) * 2.0**-53


@inline
def uniform(search: Search) -> float:
    """Draw a number in [0, 1)."""
    search.move.random = next_bits(search.move.random)
    return share_of(search.move.random)


@inline
def below(search: Search, count: int) -> int:
    return int(uniform(search) * count)
