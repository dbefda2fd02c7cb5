"""Reading a remote store's metadata and chunks. A chunk that is absent, refused or cut short is never read as NaN."""

import json
import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np
import xarray as xr

from hubwind.domain.errors import HubwindError
from hubwind.read.download.chunked.chunk_layout import Axis, Chunk, Layout
from hubwind.read.download.transfer import PassingError, retried
from hubwind.read.download.waiting import side_by_side
from hubwind.read.formats.zarr import check_blosc, doubtful_fill, variable_of

# The metadata of one array, by the names of its files.
Documents = dict[str, Any]
CONNECTIONS = 16
_LARGEST_CHUNK = 32e6  # bytes
# The land mask, the depth and the sea ice may rightly hold the fill value throughout.
_MAY_BE_CONSTANT = ("lsm", "wmb", "siconc", "ci")


class Remote(Protocol):
    title: str
    address: str  # without any password
    snapshot: str  # empty if the store has none
    arrays: dict[str, Documents]

    def get(self, key: str) -> bytes | None:
        """None if the store says that it has no such key. Raises `PassingError` if another attempt may succeed."""


class RemoteArray:
    def __init__(self, remote: Remote, name: str) -> None:
        self.remote, self.name = remote, name
        documents = remote.arrays[name]
        self._documents = {file: json.dumps(one).encode() for file, one in documents.items()}
        try:
            self._array = self._with_chunks({})
        except Exception as error:  # such as a codec that is not installed
            raise self._unusable(f"its metadata cannot be read ({error})") from None
        self.dims = tuple(self._array.attrs.get("_ARRAY_DIMENSIONS") or self._array.metadata.dimension_names or ())
        self.chunks: tuple[int, ...] = self._array.shards or self._array.chunks
        codecs = documents["zarr.json"]["codecs"] if "zarr.json" in documents else [documents[".zarray"]["compressor"]]
        self._is_blosc = "blosc" in map(str, (codecs[-1] or {}).values())

    def _unusable(self, reason: str) -> HubwindError:
        return HubwindError(
            f"hubwind cannot use {self.name} in {self.remote.title}: {reason}.",
            "Check the `url`, or use another source.",
        )

    def _with_chunks(self, chunks: Mapping[str, bytes]) -> Any:
        import zarr
        from zarr.core.buffer import cpu

        held = {key: cpu.Buffer.from_bytes(data) for key, data in (self._documents | dict(chunks)).items()}
        return zarr.open_array(zarr.storage.MemoryStore(held), mode="r")  # type: ignore[arg-type]

    def _attrs(self) -> dict[str, Any]:
        """The attributes, with the fill value as xarray reads it."""
        return variable_of(self._array).attrs

    def description(self) -> dict[str, str]:
        return {key: str(one) for key, one in self._attrs().items() if key in ("units", "long_name", "standard_name")}

    def _stored(self, position: tuple[int, ...]) -> np.ndarray | None:
        key = self._array.metadata.encode_chunk_key(position)
        part = tuple(slice(at * size, (at + 1) * size) for at, size in zip(position, self.chunks))

        def attempt() -> np.ndarray | None:
            if (data := self.remote.get(f"{self.name}/{key}")) is None:
                return None
            try:
                if self._is_blosc:
                    check_blosc(data)
                return np.asarray(self._with_chunks({key: data})[part])
            except Exception:  # each codec has errors of its own
                raise PassingError("the reply is damaged or cut short") from None

        return retried(attempt, f"the chunk {self.name}/{key} from {self.remote.title}")

    def _decoded(self, values: np.ndarray, attrs: dict[str, Any]) -> np.ndarray:
        stored = xr.Dataset({"values": (self.dims, values, attrs)})
        return xr.decode_cf(stored, decode_coords=False, decode_timedelta=False)["values"].values

    def chunk(self, chunk: Chunk) -> np.ndarray | None:
        """The values of a chunk, with NaN where they are missing. None if the store does not have the chunk."""
        stored = self._stored(chunk)
        if stored is None:
            return None
        values = self._decoded(stored, self._attrs()).astype(np.float32, copy=False)
        unwritten = self._unwritten(stored)
        return values if unwritten is None else np.where(unwritten, np.float32("nan"), values)

    def _unwritten(self, stored: np.ndarray) -> np.ndarray | None:
        """Mark what was never written in a chunk. A copy has another fill value, so it could not be found there."""
        fill = doubtful_fill(self._array, variable_of(self._array))
        if fill is None or self.name in _MAY_BE_CONSTANT:
            return None
        whole = tuple(slice(0, size) for size in stored.shape)
        return fill._replace(array_shape=stored.shape).unwritten(whole, stored, stored.__getitem__)

    def axis(self) -> np.ndarray:
        """The values of a coordinate, in degrees or in seconds since 1970."""
        size, (length,) = self._array.shape[0], self.chunks
        positions = [(at,) for at in range(math.ceil(size / length))]
        parts = dict(side_by_side(self._stored, positions, CONNECTIONS))
        # Zarr may leave out a chunk that holds only the fill value. An axis with a real hole is not evenly spaced.
        filled = np.full(length, self._array.fill_value or 0, self._array.dtype)
        values = np.concatenate([filled if (part := parts[at]) is None else part for at in positions])[:size]
        values = self._decoded(values, {key: one for key, one in self._attrs().items() if key != "_FillValue"})
        return values.astype("datetime64[s]").astype(np.int64) if values.dtype.kind == "M" else values

    def layout(self, axis_of: Callable[[str], np.ndarray]) -> Layout:
        is_known = len(self.dims) == 3 and all(word in dim for word, dim in zip(("time", "lat", "lon"), self.dims))
        if not (is_known and set(self.dims) <= set(self.remote.arrays)):
            raise self._unusable(f"its axes are {self.dims}, and not time, latitude and longitude")
        if 4 * math.prod(self.chunks) > _LARGEST_CHUNK or self.chunks[0] < max(self.chunks[1:]):
            raise self._unusable(f"its chunks of {self.chunks} values do not suit a long record of a small area")
        try:
            layout = Layout(*(Axis.of(axis_of(dim), size) for dim, size in zip(self.dims, self.chunks)))
        except HubwindError:
            raise
        except ValueError as error:
            raise self._unusable(str(error)) from None
        if tuple(axis.size for axis in layout) != self._array.shape or min(layout.time.step, layout.lon.step) < 0:
            raise self._unusable("its coordinates do not match it")
        return layout
