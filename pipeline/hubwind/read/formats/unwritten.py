"""The parts of a Zarr array that were never written. They read as the fill value, which may look like data."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hubwind.read.formats.chunk_grid import chunks_of, from_chunks
from hubwind.read.formats.store import Slab

# Real weather has the fill value now and then, but not in so many neighbouring values.
_TOO_MANY_ALIKE = 24
# One cell needs a longer run, because a daily analysis of the sea stands still for 24 hourly records.
_TOO_MANY_IN_LINE = 120


def _whole_slices(is_fill: np.ndarray, axis: int) -> np.ndarray:
    others = tuple(other for other in range(is_fill.ndim) if other != axis)
    return np.asarray(is_fill.all(axis=others, keepdims=True))


def _blank_runs(is_fill: np.ndarray) -> np.ndarray:
    """Mark the times, rows and columns of a chunk that hold only the fill value, where enough of them are adjacent."""
    from scipy import ndimage

    found = np.zeros(is_fill.shape, bool)
    for axis, length in enumerate(is_fill.shape):
        blank = _whole_slices(is_fill, axis)
        shortest = min(length, math.ceil(_TOO_MANY_ALIKE * length / is_fill.size))
        found |= ndimage.binary_opening(blank.ravel(), np.ones(shortest)).reshape(blank.shape)
    return found


def _blank_lines(is_fill: np.ndarray) -> np.ndarray:
    """Mark the long runs of the fill value along any axis of a chunk, such as the lacking months of one cell."""
    from scipy import ndimage

    found = np.zeros(is_fill.shape, bool)
    for axis, length in enumerate(is_fill.shape):
        if length >= _TOO_MANY_IN_LINE:
            line = [_TOO_MANY_IN_LINE if other == axis else 1 for other in range(is_fill.ndim)]
            found |= ndimage.grey_opening(is_fill, size=line, mode="constant")
    return found


def _may_hold_line(is_fill: np.ndarray, axis: int) -> bool:
    """Whether a part of a chunk may hold a long run of the fill value, or the end of one."""
    has_end = np.take(is_fill, [0, -1], axis).any()
    return bool(has_end or np.count_nonzero(is_fill, axis).max() >= _TOO_MANY_IN_LINE)


class DoubtfulFill(NamedTuple):
    """A fill value that is not declared to mean missing, such as the 0 that xarray gives to packed data in Zarr 3."""

    value: Any
    array_shape: tuple[int, ...]
    chunk_shape: tuple[int, ...]

    def _extent(self, index: tuple[int, ...]) -> Slab:
        sizes = zip(index, self.chunk_shape, self.array_shape)
        return tuple(slice(number * size, min((number + 1) * size, length)) for number, size, length in sizes)

    def _is_suspect(self, index: tuple[int, ...], slab: Slab, is_fill: np.ndarray) -> bool:
        own = zip(self._extent(index), slab)
        part = is_fill[tuple(slice(max(one.start - cut.start, 0), one.stop - cut.start) for one, cut in own)]
        return bool(part.any()) and any(
            _whole_slices(part, axis).any() or (length >= _TOO_MANY_IN_LINE and _may_hold_line(part, axis))
            for axis, length in enumerate(self.chunk_shape)
        )

    def unwritten(self, slab: Slab, values: np.ndarray, read: Callable[[Slab], np.ndarray]) -> np.ndarray | None:
        """Mark those of a slab's `values` that were never written. It is None if there are none.

        Each chunk is judged whole, so that the result does not depend on how the array is cut into slabs.
        """
        is_fill = values == self.value
        suspects = {index for index in chunks_of(slab, self.chunk_shape) if self._is_suspect(index, slab, is_fill)}
        if not suspects:
            return None

        def marks(index: tuple[int, ...]) -> np.ndarray:
            if index in suspects:
                whole = read(self._extent(index)) == self.value
                return np.asarray(_blank_runs(whole) | _blank_lines(whole))
            return np.broadcast_to(False, self.chunk_shape)

        found = from_chunks(slab, self.chunk_shape, np.dtype(bool), marks)
        return found if found.any() else None
