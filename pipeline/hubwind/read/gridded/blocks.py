"""Dask blocks that follow the files' own chunks, so that each chunk is read and inflated once."""

from collections.abc import Callable
from typing import Any, NamedTuple
from uuid import uuid4

import dask.array as da
import numpy as np
from dask.task_spec import Task

from hubwind.domain.chunks import BLOCK_VALUES, slices
from hubwind.read.gridded.series import Series

_TILE_CELLS = 2**17
_MOST_FILES = 64


class Blocks(NamedTuple):
    times: tuple[int, ...]
    rows: tuple[int, ...]
    columns: tuple[int, ...]


def _lengths(labels: np.ndarray) -> tuple[int, ...]:
    return tuple(map(int, np.diff([0, *(np.flatnonzero(np.diff(labels)) + 1), len(labels)])))


def plan_blocks(series: Series, records: np.ndarray) -> Blocks:
    layer = series.layers[series.which[records.max()]]
    ys, xs = series.indices[layer.place]
    deep, tall, wide = (layer.chunks.get(dim, 1) for dim in (layer.time_dim, *layer.place.dims))
    cells = max(min(_TILE_CELLS, BLOCK_VALUES // min(deep, len(records))), 1)
    rows: tuple[int, ...] = (len(ys),)
    columns: tuple[int, ...] = (len(xs),)
    if len(ys) * len(xs) > cells:
        rows = _lengths(ys // (tall * max(cells // (tall * len(xs)), 1)))
        if max(rows) * len(xs) > cells and layer.chunks:
            columns = _lengths(xs // (wide * max(cells // (wide * max(rows)), 1)))
    steps = max(BLOCK_VALUES // (max(rows) * max(columns)), 1)
    # A chunk too large to hold is inflated more than once.
    depths = np.array([min(one.chunks.get(one.time_dim, 1), 16 * steps) for one in series.layers])
    which, where = series.which[records], series.where[records]
    times: list[int] = []
    files = start = 0
    for length in _lengths(which * 2**32 + where // depths[which]):
        files += start == 0 or which[start] != which[start - 1]
        if times and times[-1] + length <= steps and files <= _MOST_FILES:
            times[-1] += length
        else:
            times.append(length)
            files = 1
        start += length
    return Blocks(tuple(times), rows, columns)


def lazy_array(label: str, read: Callable[..., np.ndarray], chunks: tuple[tuple[int, ...], ...], dtype: Any) -> Any:
    """A Dask array whose blocks are `read(slice, ...)`. Workers call it, and so open the files themselves."""
    name, parts = f"{label}-{uuid4().hex}", [slices(lengths) for lengths in chunks]
    graph: dict[Any, Any] = {}
    for index in np.ndindex(*map(len, parts)):
        graph[name, *index] = Task((name, *index), read, *(axis[i] for axis, i in zip(parts, index)))
    return da.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks), dtype))
