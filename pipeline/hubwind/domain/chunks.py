"""The size of a block of work."""

from itertools import pairwise

import numpy as np

# Large enough that a task's overhead is lost, small enough to stay near the cache.
BLOCK_VALUES = 2**21


def slices(lengths: tuple[int, ...]) -> list[slice]:
    """Where each of Dask's chunks lies along its axis."""
    return [slice(int(start), int(stop)) for start, stop in pairwise(np.cumsum([0, *lengths]))]
