"""Zarr stores on disk, of format 2 or 3. Plainly compressed chunks are decoded directly, and the rest by zarr."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hubwind.domain.errors import import_extra
from hubwind.files.xarray_private import zarr_fill_value
from hubwind.read.formats.chunk_grid import from_chunks
from hubwind.read.formats.reduced import ReducedStore
from hubwind.read.formats.store import (
    Header,
    Slab,
    Store,
    Variable,
    Version,
    check_unchanged,
    damaged,
    fills_of,
    version_of,
)
from hubwind.read.formats.unwritten import DoubtfulFill

_PLAIN_COMPRESSORS = ("", "blosc", "zstd", "gzip", "zlib")


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in (".zgroup", "zarr.json"))


def variable_of(array: Any) -> Variable:
    attrs = dict(array.attrs)
    dims = attrs.pop("_ARRAY_DIMENSIONS", None) or getattr(array.metadata, "dimension_names", None) or ()
    if array.metadata.zarr_format == 2 and array.fill_value is not None:
        attrs["_FillValue"] = array.fill_value
    elif isinstance(attrs.get("_FillValue"), str):
        attrs["_FillValue"] = zarr_fill_value(attrs["_FillValue"], array.dtype)
    return Variable(tuple(dims), array.shape, attrs, array.chunks)


def blosc_length(header: bytes) -> int:
    return int.from_bytes(header[12:16], "little")


def check_blosc(data: bytes) -> None:
    """Blosc trusts the length in its header, and would read past the end of data that is cut short."""
    if blosc_length(data) != len(data) or not data:
        raise ValueError("the length is wrong")


class PlainArray(NamedTuple):
    """An array with one file for each chunk, and no codec but a compressor.

    The library would decode it in threads of its own, which ignore --workers, and then copy each chunk.
    """

    directory: Path
    dtype: np.dtype
    chunk: tuple[int, ...]
    compressor: str  # empty if there is none
    fill: Any
    key_of: Callable[[tuple[int, ...]], str]

    @classmethod
    def of(cls, array: Any, directory: Path) -> "PlainArray | None":
        """None for any layout that is not fully understood."""
        metadata = array.metadata
        if array.dtype.kind not in "iuf" or array.filters or array.shards or len(array.compressors) > 1:
            return None
        if metadata.zarr_format == 2:
            is_plain, dtype = metadata.order == "C", array.dtype
            compressor = "".join(one.codec_id for one in array.compressors)
        else:
            is_plain = array.serializer.to_dict() == {"name": "bytes", "configuration": {"endian": "little"}}
            compressor, dtype = (
                "".join(one.to_dict()["name"] for one in array.compressors),
                array.dtype.newbyteorder("<"),
            )
        if not is_plain or compressor not in _PLAIN_COMPRESSORS:
            return None
        fill = 0 if array.fill_value is None else array.fill_value
        return cls(directory, dtype, array.chunks, compressor, fill, metadata.encode_chunk_key)

    def read(self, slab: Slab) -> np.ndarray:
        return from_chunks(slab, self.chunk, self.dtype, self._decode)

    def _decode(self, index: tuple[int, ...]) -> np.ndarray:
        import numcodecs

        try:
            data = (self.directory / self.key_of(index)).read_bytes()
        except FileNotFoundError:  # A chunk that holds only the fill value need not be stored.
            return np.broadcast_to(np.array(self.fill, self.dtype), self.chunk)
        if self.compressor == "blosc":
            check_blosc(data)
        if self.compressor:
            data = numcodecs.get_codec({"id": self.compressor}).decode(data)
        return np.frombuffer(data, self.dtype).reshape(self.chunk)


def doubtful_fill(array: Any, variable: Variable) -> DoubtfulFill | None:
    fill = array.fill_value or 0
    looks_like_data = array.dtype.kind in "iuf" and not np.isnan(fill) and fill not in fills_of(variable)
    return DoubtfulFill(fill, array.shape, array.chunks) if looks_like_data else None


@dataclass(frozen=True)
class ZarrStore:
    path: Path
    # The version of each array's metadata when the header was read.
    versions: dict[Path, Version | None] = field(default_factory=dict, compare=False)
    plain: dict[str, PlainArray | None] = field(default_factory=dict, compare=False)
    doubtful: dict[str, DoubtfulFill | None] = field(default_factory=dict, compare=False)

    def _metadata(self, name: str) -> list[Path]:
        return [self.path / name / file for file in (".zattrs", "zarr.json")]

    @property
    def label(self) -> str:
        return str(self.path)

    @cached_property
    def _group(self) -> Any:
        return import_extra("zarr", "zarr", f"reading {self.path}").open_group(self.path, mode="r")

    @contextlib.contextmanager
    def header(self) -> Iterator[Header]:
        import_extra("zarr", "zarr", f"reading {self.path}")
        try:
            arrays = sorted(self._group.arrays())
            variables = {name: variable_of(array) for name, array in arrays}
        except (OSError, ValueError) as error:
            raise damaged(self.label, error) from None
        self.versions.update({file: version_of(file) for name in variables for file in self._metadata(name)})
        for name, array in arrays:
            self.plain[name] = PlainArray.of(array, self.path / name)
            self.doubtful[name] = doubtful_fill(array, variables[name])
        yield Header(variables, dict(self._group.attrs), lambda name: self.read(name, ()))

    def read(self, name: str, slab: Slab) -> np.ndarray:
        for file in self._metadata(name):
            check_unchanged(file, self.versions.get(file))
        try:
            plain = self.plain.get(name)
            return plain.read(slab) if plain and slab else np.asarray(self._group[name][slab])
        except Exception as error:  # each codec has errors of its own
            raise damaged(self.label, f"reading {name}: {error}") from None

    def never_written(self, name: str, slab: Slab, values: np.ndarray | None = None) -> np.ndarray | None:
        fill, read = self.doubtful.get(name), partial(self.read, name)
        return fill.unwritten(slab, read(slab) if values is None else values, read) if fill else None


def has_doubtful_fill(store: Store, name: str) -> bool:
    stored = store.store if isinstance(store, ReducedStore) else store
    return isinstance(stored, ZarrStore) and stored.doubtful.get(name) is not None
