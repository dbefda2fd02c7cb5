"""From a file's stored values to floats in SI units."""

from math import nan
from typing import NamedTuple

import numpy as np

from hubwind_kernels.compiling import Array, loop


class Decoding(NamedTuple):
    """How to decode stored values, in the precision to work in. `low` and `high` are the possible limits."""

    scale: float
    offset: float
    fill: float
    other_fill: float
    low: float
    high: float


@loop(np.float64)
def unshuffle(shuffled: Array, out: Array, width: int) -> None:
    """Undoes HDF5's shuffle filter: `shuffled` is (byte, item), and `out` holds unsigned items of `width` bytes."""
    if width == 2:
        low, high = shuffled[0], shuffled[1]
        for i in range(len(out)):
            out[i] = low[i] | high[i] << 8
    elif width == 4:
        first, second, third, fourth = shuffled[0], shuffled[1], shuffled[2], shuffled[3]
        for i in range(len(out)):
            out[i] = first[i] | second[i] << 8 | third[i] << 16 | fourth[i] << 24
    else:
        for i in range(len(out)):
            item = np.uint64(0)
            for byte in range(width):
                item |= np.uint64(shuffled[byte, i]) << np.uint64(8 * byte)
            out[i] = item


@loop(np.float32)
def unpack(raw: Array, times: Array, rows: Array, decoding: Decoding, out: Array, left: int, rejected: Array) -> None:
    """Scales `raw` (time, y, x) into `out`, from column `left`, with NaN for fills and impossible values.

    `times` has pairs of a time in `raw` and in `out`; `rows` has the row of `raw` for each of `out`.
    `rejected` counts impossible values by cell.
    """
    scale, offset, fill, other_fill, low, high = decoding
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
