"""Slabs of an array that lies uncompressed in a file."""

import os
from typing import NamedTuple

import numpy as np

from hubwind.read.formats.store import Slab

# Reading through a gap of this many bytes costs about as much as another call.
SKIPPABLE_BYTES = 16_384


def read_bytes(file: int, offset: int, size: int) -> np.ndarray:
    buffer, done = np.empty(size, np.uint8), 0
    while done < size:
        got = os.preadv(file, [buffer[done:].data], offset + done)
        if not got:
            raise EOFError(f"it ends at byte {offset + done:,}")
        done += got
    return buffer


class Strided(NamedTuple):
    dtype: np.dtype
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    offset: int

    @classmethod
    def packed(cls, dtype: np.dtype, shape: tuple[int, ...], offset: int) -> "Strided":
        strides = tuple(dtype.itemsize * int(np.prod(shape[axis + 1 :])) for axis in range(len(shape)))
        return cls(dtype, shape, strides, offset)

    def extent(self, shape: tuple[int, ...]) -> int:
        """Bytes from the first item to the end of the last, for the last `len(shape)` dimensions."""
        strides = self.strides[len(self.strides) - len(shape) :]
        return sum((size - 1) * stride for size, stride in zip(shape, strides)) + self.dtype.itemsize

    def read(self, file: int, slab: Slab) -> np.ndarray:
        out = np.empty([part.stop - part.start for part in slab], self.dtype.newbyteorder("="))
        self._fill(file, self.offset + sum(part.start * stride for part, stride in zip(slab, self.strides)), out)
        return out

    def _fill(self, file: int, offset: int, out: np.ndarray) -> None:
        strides, extent = self.strides[-out.ndim :], self.extent(out.shape)
        if out.ndim > 1 and strides[0] > SKIPPABLE_BYTES and extent > 1.5 * out.nbytes:
            for index, part in enumerate(out):
                self._fill(file, offset + index * strides[0], part)
        else:
            out[...] = np.ndarray(out.shape, self.dtype, read_bytes(file, offset, extent), strides=strides)
