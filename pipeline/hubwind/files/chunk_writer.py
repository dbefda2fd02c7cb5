"""Compressing a large NetCDF-4 variable with libdeflate, on several threads and outside the HDF5 library."""

import itertools
from pathlib import Path

import deflate
import numpy as np

from hubwind.domain.threads import in_threads


def _compressed(values: np.ndarray, corner: tuple[int, ...], shape: tuple[int, ...]) -> bytes:
    """One chunk, through HDF5's shuffle and deflate filters. A chunk at the edge is padded to the full shape."""
    part = values[tuple(slice(start, start + size) for start, size in zip(corner, shape))]
    chunk = np.zeros(shape, values.dtype)
    chunk[tuple(map(slice, part.shape))] = part
    shuffled = np.ascontiguousarray(chunk.view(np.uint8).reshape(-1, values.itemsize).T)
    return bytes(deflate.zlib_compress(shuffled.data, 1))


def write_chunks(path: Path, name: str, values: np.ndarray) -> None:
    """Fill a variable that the file already declares, with the shuffle and deflate filters."""
    import h5py

    with h5py.File(path, "r+", locking=False) as file:
        variable = file[name]
        shape = variable.chunks
        starts = [range(0, size, step) for size, step in zip(values.shape, shape)]
        for first in starts[0]:  # Only so many compressed chunks wait in memory.
            corners = list(itertools.product([first], *starts[1:]))
            for corner, data in zip(corners, in_threads(lambda corner: _compressed(values, corner, shape), corners)):
                variable.id.write_direct_chunk(corner, data)
