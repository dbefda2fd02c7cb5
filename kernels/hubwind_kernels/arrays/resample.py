"""Interpolation in space and in time."""

from math import floor, nan

import numpy as np

from hubwind_kernels.compiling import Array, loop
from hubwind_kernels.physics.arithmetic import is_present


@loop(np.float64)
def interpolate(source: Array, rows: Array, columns: Array, reach: float, out: Array) -> None:
    """Bilinear interpolation of `source` (time, y, x) to fractional `rows` and `columns`, into (time, point).

    Missing corners give their weight to the others. With none left, the nearest value within `reach`
    cells stands in, which keeps coastal points without carrying the sea far inland.
    """
    height, width = source.shape[1], source.shape[2]
    for time in range(len(source)):
        plane = source[time]
        for point in range(len(rows)):
            row, column = rows[point], columns[point]
            out[time, point] = nan
            if not is_present(row + column):
                continue
            top, left = floor(row), floor(column)
            total = weights = 0.0
            for y in range(top, min(top + 2, height)):
                for x in range(left, min(left + 2, width)):
                    weight = (1.0 - abs(y - row)) * (1.0 - abs(x - column))
                    if is_present(plane[y, x]):
                        total += weight * plane[y, x]
                        weights += weight
            if weights > 1e-6:
                out[time, point] = total / weights
                continue
            nearest = reach * reach
            for y in range(max(top - 1, 0), min(top + 3, height)):
                for x in range(max(left - 1, 0), min(left + 3, width)):
                    distance = (y - row) * (y - row) + (x - column) * (x - column)
                    if distance < nearest and is_present(plane[y, x]):
                        out[time, point], nearest = plane[y, x], distance


@loop(np.float32)
def blend(source: Array, before: Array, after: Array, share: Array, out: Array) -> None:
    """Each row of `out` as `share` of the way from row `before` of `source` to row `after`."""
    for time in range(len(out)):
        first, second, target, weight = source[before[time]], source[after[time]], out[time], share[time]
        for i in range(len(target)):
            target[i] = first[i] + weight * (second[i] - first[i])
