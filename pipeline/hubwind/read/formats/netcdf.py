"""NetCDF files. Layouts that are fully understood are read directly, and the rest by netCDF4."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import deflate
import netCDF4
import numpy as np

from hubwind.files.signatures import format_of
from hubwind.files.xarray_private import NETCDF_LOCK
from hubwind.read.formats.archive import Location
from hubwind.read.formats.classic import classic_layouts
from hubwind.read.formats.hdf5 import Chunked, hdf5_layout
from hubwind.read.formats.store import Header, Slab, Variable, damaged
from hubwind.read.formats.strided import Strided


def layout_of(path: Path, name: str) -> Chunked | Strided | None:
    """Where a variable lies in its file, or None where only netCDF4 can read it. That is always so on Windows."""
    if not hasattr(os, "preadv"):
        return None
    kind = format_of(path)
    if kind == "netcdf3":
        return classic_layouts(path).get(name)
    if kind != "hdf5":  # A user block comes before the signature, and shifts every offset.
        return None
    with contextlib.suppress(Exception):  # netCDF4 may still manage, or will say why not
        return hdf5_layout(path, name)
    return None


@lru_cache(maxsize=64)
def _layout(path: Path, name: str, version: tuple[int, int]) -> Chunked | Strided | None:
    return layout_of(path, name)


def _variable(variable: Any) -> Variable:
    chunks, attrs = variable.chunking(), variable.__dict__
    kind = getattr(variable.dtype, "str", "")[1:]
    if "_FillValue" not in attrs and kind in ("i2", "i4", "u2", "u4"):  # unwritten, yet plausible once scaled
        attrs["_FillValue"] = netCDF4.default_fillvals[kind]
    return Variable(variable.dimensions, variable.shape, attrs, tuple(chunks) if isinstance(chunks, list) else None)


@dataclass(frozen=True)
class NetCDFStore:
    location: Location

    @property
    def label(self) -> str:
        return self.location.label

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        path = self.location.local()
        try:
            if format_of(path) == "netcdf3":
                classic_layouts(path)
            with NETCDF_LOCK, netCDF4.Dataset(path) as dataset:
                dataset.set_auto_maskandscale(False)
                dataset.set_auto_chartostring(False)
                yield dataset
        except (OSError, EOFError, RuntimeError, LookupError) as error:
            raise damaged(self.label, getattr(error, "strerror", None) or error) from None

    @contextlib.contextmanager
    def header(self) -> Iterator[Header]:
        with self._opened() as dataset:
            variables = {name: _variable(variable) for name, variable in dataset.variables.items()}
            yield Header(variables, dataset.__dict__, lambda name: dataset[name][...])

    def never_written(self, name: str, slab: Slab, values: np.ndarray | None = None) -> None:
        return None

    def read(self, name: str, slab: Slab) -> np.ndarray:
        values = self.read_directly(name, slab)
        return self.read_by_library(name, slab) if values is None else values

    def read_by_library(self, name: str, slab: Slab) -> np.ndarray:
        with self._opened() as dataset:
            return np.asarray(dataset[name][slab])

    def read_directly(self, name: str, slab: Slab) -> np.ndarray | None:
        path = self.location.local()
        try:
            with path.open("rb", buffering=0) as file:
                status = os.fstat(file.fileno())
                layout = _layout(path, name, (status.st_size, status.st_mtime_ns))
                # A variable may stop short of an unlimited dimension.
                if layout is None or any(part.stop > size for part, size in zip(slab, layout.shape)):
                    return None
                return layout.read(file.fileno(), slab)
        except (OSError, EOFError, deflate.DeflateError) as error:
            raise damaged(self.label, f"reading {name}: {error}") from None
