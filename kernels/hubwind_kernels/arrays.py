"""Loops that prepare fields: unpacking, wind vectors and interpolation."""

from math import floor, nan

import numpy as np

from hubwind_kernels.air import wind_direction, wind_speed
from hubwind_kernels.compiler import Array, loop


@loop(np.float64)
def unshuffle(shuffled: Array, out: Array, width: int) -> None:
    """Undoes HDF5's shuffle filter: `shuffled` is (byte, item), and `out` holds unsigned items of `width` bytes."""
    if width == 2:
        low, high = shuffled[0], shuffled[1]
        for i in range(len(out)):
            out[i] = low[i] | high[i] << 8
    elif width == 4:
        a, b, c, d = shuffled[0], shuffled[1], shuffled[2], shuffled[3]
        for i in range(len(out)):
            out[i] = a[i] | b[i] << 8 | c[i] << 16 | d[i] << 24
    else:
        for i in range(len(out)):
            item = np.uint64(0)
            for byte in range(width):
                item |= np.uint64(shuffled[byte, i]) << np.uint64(8 * byte)
            out[i] = item


@loop(np.float32)
def unpack(raw: Array, times: Array, rows: Array, packing: Array, out: Array, left: int, rejected: Array) -> None:
    """Scales `raw` (time, y, x) into `out`, from column `left`, with NaN for fills and impossible values.

    `times` has pairs of a time in `raw` and in `out`; `rows` has the row of `raw` for each of `out`.
    `packing` is the scale, the offset, two fill values and the two limits, in the precision to work in.
    `rejected` counts impossible values by cell.
    """
    scale, offset, fill, other_fill, low, high = packing[0], packing[1], packing[2], packing[3], packing[4], packing[5]
    width, last = raw.shape[2], len(rows) - 1
    # Walking memory backwards is three times slower than turning a plane over once it is in the cache.
    upside_down = rows[0] > rows[last]
    for pair in range(len(times)):
        plane = out[times[pair, 1]]
        for y in range(len(rows)):
            row = last - y if upside_down else y
            source, target = raw[times[pair, 0], rows[row]], plane[y, left : left + width]
            suspect = False
            for x in range(width):
                stored = type(scale)(source[x])
                value = stored * scale + offset if (stored != fill) & (stored != other_fill) else nan
                target[x] = value
                suspect |= (value < low) | (value > high)
            for x in range(width if suspect else 0):
                if target[x] < low or target[x] > high:
                    target[x] = nan
                    rejected[row, left + x] += 1
        for y in range(len(rows) // 2 if upside_down else 0):
            upper, lower = plane[y, left : left + width], plane[last - y, left : left + width]
            for x in range(width):
                upper[x], lower[x] = lower[x], upper[x]


@loop(np.float64)
def count_outside(values: Array, low: float, high: float) -> int:
    count = 0
    for i in range(len(values)):
        count += (values[i] < low) | (values[i] > high)
    return count


@loop(np.float32)
def fill_speeds(east: Array, north: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = wind_speed(east[i], north[i])


@loop(np.float32)
def fill_directions(east: Array, north: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = wind_direction(east[i], north[i])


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
            if row != row or column != column:
                continue
            top, left = floor(row), floor(column)
            total = weights = 0.0
            for y in range(top, min(top + 2, height)):
                for x in range(left, min(left + 2, width)):
                    weight = (1.0 - abs(y - row)) * (1.0 - abs(x - column))
                    if plane[y, x] == plane[y, x]:
                        total += weight * plane[y, x]
                        weights += weight
            if weights > 1e-6:
                out[time, point] = total / weights
                continue
            nearest = reach * reach
            for y in range(max(top - 1, 0), min(top + 3, height)):
                for x in range(max(left - 1, 0), min(left + 3, width)):
                    distance = (y - row) * (y - row) + (x - column) * (x - column)
                    if distance < nearest and plane[y, x] == plane[y, x]:
                        out[time, point], nearest = plane[y, x], distance


@loop(np.float32)
def blend(source: Array, before: Array, after: Array, share: Array, out: Array) -> None:
    """Each row of `out` as `share` of the way from row `before` of `source` to row `after`."""
    for time in range(len(out)):
        first, second, target, weight = source[before[time]], source[after[time]], out[time], share[time]
        for i in range(len(target)):
            target[i] = first[i] + weight * (second[i] - first[i])
