"""GRIB's packing: each value is reference + step × X, with X in a row of bits that ignores bytes."""

from math import nan
from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned

from hubwind_kernels.compiling import Array, loop

MOST_BITS = 32
# A buffer must go on for so many bytes after its last value.
PADDING = 8


class Packed(NamedTuple):
    """Simply packed fields, with an element for each. Positions refer to a buffer that holds the wanted values."""

    first_bit: Array  # of value 0
    bitmap: Array  # its first byte, or −1 if every point has a value
    values: Array  # their number
    bits: Array
    reference: Array
    step: Array


def _number(buffer: Array, bit: int, bits: int) -> int:
    at = unsigned(bit >> 3)
    word = 0
    for byte in range(5):
        word = word << 8 | buffer[at + unsigned(byte)]
    return word >> (40 - bits - (bit & 7)) & ((1 << bits) - 1)


def _is_set(buffer: Array, bitmap: int, point: int) -> int:
    return buffer[unsigned(bitmap + (point >> 3))] >> (7 - (point & 7)) & 1


def _count_set(buffer: Array, bitmap: int, start: int, stop: int) -> int:
    count, point = 0, start
    while point < stop:
        if point & 7 == 0 and point + 8 <= stop:
            byte = buffer[bitmap + (point >> 3)]
            pairs = (byte & 0x55) + (byte >> 1 & 0x55)
            nibbles = (pairs & 0x33) + (pairs >> 2 & 0x33)
            count, point = count + (nibbles & 0x0F) + (nibbles >> 4), point + 8
        else:
            count, point = count + _is_set(buffer, bitmap, point), point + 1
    return count


def _fill(buffer: Array, bit: int, bits: int, reference: float, step: float, row: Array) -> None:
    if bits == 16 and bit & 7 == 0:  # as in ERA5
        pairs = buffer[bit >> 3 :]
        for x in range(len(row)):
            row[x] = reference + step * (pairs[2 * x] << 8 | pairs[2 * x + 1])
    else:
        for x in range(len(row)):
            row[x] = reference + step * _number(buffer, bit + x * bits, bits)


@loop(np.float64)
def unpack_simple(buffer: Array, packed: Packed, width: int, top: int, left: int, out: Array) -> bool:
    """Fills `out` (field, row, column), from row `top` and column `left` of rows of `width` points.

    False if a bitmap has more points than its field has values.
    """
    for field in range(len(out)):
        first_bit, bitmap, bits = packed.first_bit[field], packed.bitmap[field], packed.bits[field]
        reference, step = packed.reference[field], packed.step[field]
        counted = values = 0
        for y in range(out.shape[1]):
            row, start = out[field, y], (top + y) * width + left
            if bitmap < 0:
                _fill(buffer, first_bit + start * bits, bits, reference, step, row)
                continue
            values += _count_set(buffer, bitmap, counted, start)
            counted = start + len(row)
            present = _count_set(buffer, bitmap, start, counted)
            if values + present > packed.values[field]:
                return False
            _fill(buffer, first_bit + values * bits, bits, reference, step, row[:present])
            values += present
            for x in range(len(row) - 1, -1, -1):  # each value moves right, to its own point
                if present == x + 1:
                    break
                is_set = _is_set(buffer, bitmap, start + x)
                present -= is_set
                row[x] = row[present] if is_set else nan
    return True


@loop(np.float64)
def unpack_runs(buffer: Array, bit: int, counts: Array, widths: Array, least: Array, out: Array) -> None:
    """Runs of whole numbers, one after another from `bit`. Each has its own count, width in bits and least value."""
    done = 0
    for run in range(len(counts)):
        for _ in range(counts[run]):
            out[done] = least[run] + _number(buffer, bit, widths[run])
            done, bit = done + 1, bit + widths[run]
