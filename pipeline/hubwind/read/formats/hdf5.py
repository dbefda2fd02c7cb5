"""Chunks of a NetCDF-4 variable, inflated outside the HDF5 library and so outside its lock."""

import math
import os
import sys
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import deflate
import numpy as np

from hubwind.read.formats.chunk_grid import from_chunks
from hubwind.read.formats.store import Slab
from hubwind.read.formats.strided import Strided, read_bytes
from hubwind_kernels.arrays.unpack import unshuffle

_DEFLATE, _SHUFFLE = 1, 2
_UNDERSTOOD: tuple[list[int], ...] = ([], [_DEFLATE], [_SHUFFLE], [_SHUFFLE, _DEFLATE])


class Chunked(NamedTuple):
    dtype: np.dtype
    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    filters: list[int]
    fill: Any
    places: np.ndarray  # the offset and size of each chunk; size 0 where it was never written

    def read(self, file: int, slab: Slab) -> np.ndarray:
        return from_chunks(slab, self.chunk, self.dtype, partial(self._inflate, file))

    def _inflate(self, file: int, index: tuple[int, ...]) -> np.ndarray:
        offset, stored = map(int, self.places[index])
        if not stored:
            return np.broadcast_to(np.array(self.fill, self.dtype), self.chunk)
        width, count = self.dtype.itemsize, math.prod(self.chunk)
        data = read_bytes(file, offset, stored)
        if _DEFLATE in self.filters:
            data = np.frombuffer(deflate.zlib_decompress(data.data, count * width), np.uint8)
        if len(data) != count * width:
            raise EOFError(f"a chunk holds {len(data):,} of {count * width:,} bytes")
        if _SHUFFLE in self.filters and width > 1:
            shuffled, data = data.reshape(width, count), np.empty(count, f"u{width}")
            unshuffle(shuffled, data, width)
        return data.view(self.dtype).reshape(self.chunk)


def hdf5_layout(path: Path, name: str) -> Chunked | Strided | None:
    """Find where a variable lies in a file with no user block. It is None for a layout that is not understood."""
    from h5py import h5d, h5f, h5p

    # h5py's File and Dataset would take twice as long, which shows in a thousand small files.
    access = h5p.create(h5p.FILE_ACCESS)
    access.set_file_locking(False, ignore_when_disabled=False)
    with closing(h5f.open(os.fsencode(path), h5f.ACC_RDONLY, access)) as file:
        if file.links.exists(f"_nc4_non_coord_{name}".encode()):
            return None
        with closing(h5d.open(file, name.encode())) as variable:
            return _layout_of(variable)


def _layout_of(variable: Any) -> Chunked | Strided | None:
    from h5py import h5d, h5t

    kind, shape, properties = variable.get_type(), variable.shape, variable.get_create_plist()
    dtype = kind.dtype
    plain = dtype.kind in "iuf" and kind == h5t.py_create(dtype)
    if not plain or properties.get_external_count() or sys.byteorder != "little":
        return None
    if properties.get_layout() == h5d.CONTIGUOUS:
        offset = variable.get_offset()
        return None if offset is None else Strided.packed(dtype, shape, offset)
    filters = [properties.get_filter(index)[0] for index in range(properties.get_nfilters())]
    if properties.get_layout() != h5d.CHUNKED or filters not in _UNDERSTOOD:
        return None
    found: list[Any] = []
    variable.chunk_iter(found.append)
    chunk_shape, fill = properties.get_chunk(), np.zeros(1, dtype)
    places = np.zeros([*(-(-size // step) for size, step in zip(shape, chunk_shape)), 2], np.int64)
    if any(chunk.filter_mask for chunk in found):
        return None
    if 2 * len(found) < places.size:  # Some chunks were never written.
        if properties.get_fill_time() == h5d.FILL_TIME_NEVER:
            return None
        properties.get_fill_value(fill)
    for chunk in found:
        index = tuple(start // step for start, step in zip(chunk.chunk_offset, chunk_shape))
        places[index] = chunk.byte_offset, chunk.size
    return Chunked(dtype, shape, chunk_shape, filters, fill[0], places)
