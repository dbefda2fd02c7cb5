"""The pass on Dask's scheduler: rounds of runs, merged in a tree. Nothing here knows what is being added."""

import threading
import time
from collections.abc import Callable, Generator, Iterator
from itertools import pairwise, product
from typing import Any
from uuid import uuid4

import dask
import dask.array as da
import dask.threaded
import numpy as np
import xarray as xr
from dask.base import get_scheduler
from dask.system import CPU_COUNT
from dask.task_spec import Task, TaskRef

from hubwind.chunks import BLOCK_VALUES, slices
from hubwind.climate.runs import Block, Member, Result, Run
from hubwind.climate.sums import Part, Sums, merged
from hubwind.errors import HubwindError
from hubwind.grids import Grid
from hubwind.timeline import Timeline

Progress = Callable[[float], None]

# The sums of one run stay below this, even if a chunk must then be inflated for each band of rows.
_RUN_BYTES = 256 * 2**20
# Sums that each worker may have waiting to be merged.
_WAITING_BYTES = 48 * 2**20
_FAN_IN = 4


def _merge_results(*results: Result) -> Result:
    sums = [merged(*each) for each in zip(*(result.sums for result in results))]
    return Result(sums, [item for result in results for item in result.tapped])


def block_shape(speed: xr.DataArray, bytes_per_cell: int) -> tuple[tuple[int, ...], ...]:
    """The wind's own chunks, in narrower bands of rows where the sums would be too large."""
    steps, height, width = speed.shape
    deep = max(BLOCK_VALUES // (height * width), 1)
    times, rows, columns = speed.chunks or da.core.normalize_chunks((deep, -1, -1), (steps, height, width))
    most = max(_RUN_BYTES // (bytes_per_cell * max(columns)), 1)
    return times, tuple(len(band) for n in rows for band in np.array_split(range(n), -(-n // most))), columns


class Pass:
    """Adds the records of `fields`, which are (time, y, x) or (y, x), to the sums of `parts`."""

    def __init__(
        self, members: list[Member], fields: dict[str, xr.DataArray], parts: list[Part], times: Timeline
    ) -> None:
        self.members, self.fields, self.parts, self.times = members, fields, parts, times
        self.tap: tuple[int, int] | None = None
        self.tapped: list[tuple[Timeline, dict[str, np.ndarray]]] = []
        self.torn = False  # true while the sums hold some tiles of a round and not others
        self._bytes_per_cell = sum(member.recipe.bytes_per_cell(2) for member in members)
        self._chunks = block_shape(fields["wind_speed"], self._bytes_per_cell)

    @property
    def grid(self) -> Grid:
        return self.parts[0].grid

    def share(self, number: int, of: int) -> np.ndarray:
        """Which times are part `number` of `of`: whole blocks where there are enough, so that none is read twice."""
        edges = np.cumsum([0, *self._chunks[0]]) if len(self._chunks[0]) >= 4 * of else np.arange(len(self.times) + 1)
        start, stop = edges[np.searchsorted(edges, np.array([number - 1, number]) * len(self.times) / of)]
        return (np.arange(len(self.times)) >= start) & (np.arange(len(self.times)) < stop)

    def run(self, progress: Progress | None = None) -> list[Part]:
        for _ in self.rounds(progress=progress):
            pass
        return self.parts

    def rounds(
        self, wanted: np.ndarray | None = None, seconds: float = 60.0, progress: Progress | None = None
    ) -> Generator[None, None, None]:
        """Adds the `wanted` times that the sums lack, and pauses about every `seconds` with the sums whole."""
        wanted = np.ones(len(self.times), bool) if wanted is None else wanted
        todo = wanted & ~np.isin(self.times.seconds, self.parts[0].sums.seconds)
        graph, blocks = self._graph(todo)
        meter = _Meter(
            int(wanted.sum()) * self.parts[0].land.size, int((wanted & ~todo).sum()) * self.parts[0].land.size, progress
        )
        for part in self.parts:
            part.sums.widen(np.unique(self.times.years[wanted]))
        tiles = list(product(enumerate(slices(self._chunks[1])), enumerate(slices(self._chunks[2]))))
        depth = 1  # blocks for each worker in a round
        try:
            while blocks:
                get, workers, local = _scheduler()  # anew, since a cluster's workers come and go
                size = depth * -(-workers // len(tiles))
                now, blocks, started = blocks[:size], blocks[size:], time.monotonic()
                for batch, splits in self._batches(tiles, workers, len(now)):
                    tasks: dict[Any, Any] = {}
                    roots = [
                        self._tree(tasks, graph, now, tile, splits, meter.tick if local else None) for tile in batch
                    ]
                    self._collect(batch, get(tasks, roots))
                if not local:
                    meter.tick(sum(len(times) for times, _ in now) * self.parts[0].land.size)
                self.torn = False
                yield
                depth = max(int(min(seconds / (time.monotonic() - started), 500) * depth), 1)
        finally:
            meter.stopped.set()

    def _graph(self, todo: np.ndarray) -> tuple[dict[Any, Any], list[tuple[Timeline, dict[str, tuple[Any, ...]]]]]:
        """The fields' graph, and for each block in time its times and the start of each field's key."""
        lengths = tuple(int(todo[part].sum()) for part in slices(self._chunks[0]) if todo[part].any())
        graph: dict[Any, Any] = {}
        arrays = {}
        kept = np.flatnonzero(todo)
        if not len(kept):
            return graph, []
        for name, field in self.fields.items():
            array = field.data if field.chunks else da.from_array(field.values, self._chunks[-field.ndim :], name=False)
            if field.ndim == 3 and not todo.all():
                array = array[kept[0] : kept[-1] + 1] if len(kept) == np.ptp(kept) + 1 else array[kept]
            arrays[name] = array.rechunk((lengths, *self._chunks[1:])[-field.ndim :])
            graph |= dict(arrays[name].__dask_graph__())
        if any(type(task).__name__ == "Future" for task in graph.values()):
            raise HubwindError(
                "the dataset is persisted on a cluster, and the pass reads its blocks itself",
                "give it the lazy dataset: each block is read only once, so persisting gains nothing",
            )
        times = self.times[todo]
        return graph, [
            (times[part], {name: (array.name, index)[: array.ndim - 1] for name, array in arrays.items()})
            for index, part in enumerate(slices(lengths))
        ]

    def _batches(self, tiles: list[Any], workers: int, blocks: int) -> Iterator[tuple[list[Any], int]]:
        """Tiles to do at once, and into how many runs each is split. Spare runs even out the workers."""
        run_bytes = self._bytes_per_cell * max(self._chunks[1]) * max(self._chunks[2])
        runs = workers * max(min(_WAITING_BYTES // run_bytes, 4), 1)
        for start in range(0, len(tiles), runs):
            batch = tiles[start : start + runs]
            yield batch, min(-(-runs // len(batch)), blocks)

    def _tree(self, tasks: dict[Any, Any], graph: Any, now: list[Any], tile: Any, splits: int, tick: Any) -> str:
        (row, rows), (column, columns) = tile
        land, tap = self.parts[0].land[rows, columns], None
        if self.tap and rows.start <= self.tap[0] < rows.stop and columns.start <= self.tap[1] < columns.stop:
            tap = (self.tap[0] - rows.start) * land.shape[1] + self.tap[1] - columns.start
        blocks = [
            Block(times, {name: (*start, row, column) for name, start in starts.items()}) for times, starts in now
        ]
        level = []
        for start, stop in pairwise(np.linspace(0, len(blocks), splits + 1).round().astype(int)):
            level.append(key := f"accumulate-{uuid4().hex}")
            tasks[key] = Task(key, Run(self.members, graph, blocks[start:stop], land, tap, tick))
        while len(level) > 1:
            level.append(key := f"merge-{uuid4().hex}")
            group, level = level[:-1][:_FAN_IN], [*level[:-1][_FAN_IN:], key]
            tasks[key] = Task(key, _merge_results, *map(TaskRef, group))
        return level[0]

    def _collect(self, tiles: list[Any], results: list[Result]) -> None:
        self.torn = True
        for ((_, rows), (_, columns)), result in zip(tiles, results):
            self.tapped += result.tapped
            for part, sums in zip(self.parts, result.sums):
                part.sums.add(sums, rows, columns)


def empty_sums(member: Member, grid: Grid) -> Sums:
    return Sums(member.recipe.zeros(0, grid.shape), np.empty(0, np.int64))


def _scheduler() -> tuple[Any, int, bool]:
    """Dask's current scheduler, its number of threads, and whether it runs in this process."""
    get = get_scheduler() or dask.threaded.get
    client = getattr(get, "__self__", None)
    if client is not None:
        return get, max(sum(client.nthreads().values()), 1), False
    return get, dask.config.get("num_workers", None) or CPU_COUNT, get in (dask.threaded.get, dask.get)


class _Meter:
    def __init__(self, total: int, done: int, progress: Progress | None) -> None:
        self.total, self.done, self.progress = total, done, progress
        self.stopped, self._lock = threading.Event(), threading.Lock()

    def tick(self, records: int) -> None:
        if self.stopped.is_set():  # by an error or a signal: threads cannot be cancelled from outside
            raise InterruptedError
        with self._lock:
            self.done += records
            if self.progress:
                self.progress(self.done / self.total)
