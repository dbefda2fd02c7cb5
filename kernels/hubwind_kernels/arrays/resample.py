"""Interpolation in space and in time."""

from math import floor, nan

import numpy as np

from hubwind_kernels.compiling import Array, loop
from hubwind_kernels.physics.arithmetic import is_present


def _beside_gaps(plane: Array, row: float, column: float, reach: float) -> float:
    """Interpolate beside missing values, whose weight goes to the other corners.

    If no corner is left, use the nearest value within `reach` cells. That keeps coastal points without extending the
    sea far inland.
    """
    if not is_present(row + column):
        return nan
    (height, width), top, left = plane.shape, floor(row), floor(column)
    total = weights = 0.0
    for y in range(top, min(top + 2, height)):
        for x in range(left, min(left + 2, width)):
            weight = (1.0 - abs(y - row)) * (1.0 - abs(x - column))
            if is_present(plane[y, x]):
                total += weight * plane[y, x]
                weights += weight
    if weights > 1e-6:
        return total / weights
    value, nearest = nan, reach * reach
    for y in range(max(top - 1, 0), min(top + 3, height)):
        for x in range(max(left - 1, 0), min(left + 3, width)):
            distance = (y - row) * (y - row) + (x - column) * (x - column)
            if distance < nearest and is_present(plane[y, x]):
                value, nearest = plane[y, x], distance
    return value


@loop()
def _bilinear(source: Array, corners: Array, ups: Array, acrosses: Array, out: Array) -> None:
    """`source` is (time, cell), and `corners` has the four cells around each point."""
    for time in range(len(source)):
        plane, target = source[time], out[time]
        for point in range(len(target)):
            first, second = plane[corners[point, 0]], plane[corners[point, 1]]
            third, fourth = plane[corners[point, 2]], plane[corners[point, 3]]
            lower, upper = first + acrosses[point] * (second - first), third + acrosses[point] * (fourth - third)
            target[point] = lower + ups[point] * (upper - lower)


@loop(np.float64)
def _fill_gaps(source: Array, rows: Array, columns: Array, reach: float, out: Array) -> None:
    for time in range(len(source)):
        for point in range(len(rows)):
            if not is_present(out[time, point]):
                out[time, point] = _beside_gaps(source[time], rows[point], columns[point], reach)


def interpolate(source: Array, rows: Array, columns: Array, reach: float, out: Array) -> None:
    """Bilinear interpolation of `source` (time, y, x) to fractional `rows` and `columns`, into (time, point)."""
    _, height, width = source.shape
    rows, columns = np.clip(rows, 0, height - 1), np.clip(columns, 0, width - 1)
    top, left = (np.nan_to_num(along).astype(np.uint32) for along in (rows, columns))
    bottom, right = np.minimum(top + 1, height - 1), np.minimum(left + 1, width - 1)
    corners = np.column_stack([row * width + column for row in (top, bottom) for column in (left, right)])
    ups, acrosses = (rows - top).astype(source.dtype), (columns - left).astype(source.dtype)
    _bilinear(source.reshape(len(source), height * width), corners, ups, acrosses, out)
    if np.isnan(source).any():
        _fill_gaps(source, rows, columns, reach, out)


@loop(np.float32)
def blend(source: Array, before: Array, after: Array, share: Array, out: Array) -> None:
    """Each row of `out` as `share` of the way from row `before` of `source` to row `after`."""
    for time in range(len(out)):
        first, second, target, weight = source[before[time]], source[after[time]], out[time], share[time]
        for i in range(len(target)):
            target[i] = first[i] + weight * (second[i] - first[i])
