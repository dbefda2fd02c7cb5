"""The secant method on whole arrays, so that each step is a vectorised loop."""

from collections.abc import Callable
from math import nan
from typing import Any

import numpy as np

from hubwind_kernels.compiling import Array, loop
from hubwind_kernels.physics.arithmetic import converged, is_present, secant_step

_MOST_STEPS = 200
# Once this small a share of the roots is still open, the rest are left behind.
_FEW = 0.2


@loop()
def _advance(x: Array, excess: Array, x_before: Array, excess_before: Array, is_open: Array) -> int:
    """Take one secant step in place, and return the number of roots that have not converged."""
    count = 0
    for i in range(len(x)):
        here, gap = x[i], excess[i]
        ahead = here - secant_step(here, gap, x_before[i], excess_before[i])
        x[i] = ahead if is_open[i] else here
        # What a secant step leaves is in proportion to the product of the last two excesses.
        closing = converged(gap * excess_before[i] / here, here) & converged(0.02 * gap, here)
        x_before[i], excess_before[i] = here, gap
        is_open[i] &= is_present(ahead) & (not (closing | converged(0.5 * gap, here)))
        count += is_open[i]
    return count


def find_roots(excess_of: Callable[[Array, Any], Array], guess: Array, excess_at_zero: Any = nan) -> Array:
    """The positive x near `guess` at which `excess_of(x, chosen)` is zero. Missing where none is found.

    All is flat, and `chosen` indexes the elements that `x` stands for.
    """
    roots = guess.copy()
    x, x_before, excess_before = roots, np.zeros_like(roots), np.full_like(roots, excess_at_zero)
    is_open = np.ones(len(roots), bool)
    chosen: Any = slice(None)
    for _ in range(_MOST_STEPS):
        count = _advance(x, excess_of(x, chosen), x_before, excess_before, is_open)
        if count <= _FEW * len(x):
            roots[chosen] = x
            if not count:
                return roots
            left = np.flatnonzero(is_open)
            chosen = left if isinstance(chosen, slice) else chosen[left]
            x, x_before, excess_before, is_open = x[left], x_before[left], excess_before[left], is_open[left]
    roots[chosen] = np.where(is_open, nan, x)
    return roots
