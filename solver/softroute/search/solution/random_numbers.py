"""Random numbers that belong to one search, so that searches in threads do not disturb each other."""

import numpy as np

from softroute.compiling import inline
from softroute.search.solution.state import Search


@inline
def uniform(search: Search) -> float:
    """Draw a number in [0, 1), by Vigna's xorshift64*."""
    bits = search.move.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    search.move.random = bits
    return float(np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11))) * 2.0**-53


@inline
def below(search: Search, count: int) -> int:
    return int(uniform(search) * count)
