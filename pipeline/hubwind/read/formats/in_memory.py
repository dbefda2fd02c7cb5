"""An xarray Dataset, presented to the reader as its file would be."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import cftime
import numpy as np
import xarray as xr

from hubwind.domain.timeline import EPOCH
from hubwind.read.formats.store import Header, Slab, Variable

# When xarray decodes a file, it moves these from a variable's attributes to its encoding.
_MOVED = ("coordinates", "grid_mapping", "bounds", "climatology")


def _encoded_times(variable: xr.Variable) -> tuple[np.ndarray, dict[str, Any]] | None:
    """Decoded dates or durations as numbers, with the attributes that a file would have. None for other values."""
    if variable.dtype.kind == "M":
        return (variable.values - np.datetime64(0, "s")) / np.timedelta64(1, "s"), {"units": EPOCH}
    if variable.dtype.kind == "m":
        return variable.values / np.timedelta64(1, "s"), {"units": "seconds"}
    first = variable.values.flat[0] if variable.dtype.kind == "O" and variable.size else None
    if isinstance(first, cftime.datetime):
        seconds = cftime.date2num(variable.values.ravel(), EPOCH, first.calendar).reshape(variable.shape)
        return seconds, {"units": EPOCH, "calendar": first.calendar}
    return None


@dataclass(frozen=True, eq=False)
class DatasetStore:
    dataset: xr.Dataset
    label: str = "the dataset"

    def _described(self, name: Any) -> Variable:
        variable = self.dataset.variables[name]
        attrs = {key: variable.encoding[key] for key in _MOVED if variable.encoding.get(key)} | variable.attrs
        if name in self.dataset.data_vars and "coordinates" not in attrs:
            attrs["coordinates"] = " ".join(str(one) for one in self.dataset[name].coords if one not in variable.dims)
        if times := _encoded_times(variable):
            attrs |= times[1]
        for key in ("valid_range", "valid_max"):  # These stay packed when xarray unpacks the values.
            if key in attrs and "scale_factor" in variable.encoding and np.asarray(attrs[key]).dtype.kind in "iu":
                attrs[key] = attrs[key] * float(variable.encoding["scale_factor"])
        chunks = tuple(max(lengths) for lengths in variable.chunks) if variable.chunks else None
        return Variable(tuple(map(str, variable.dims)), variable.shape, attrs, chunks)

    @contextlib.contextmanager
    def header(self) -> Iterator[Header]:
        variables = {str(name): self._described(name) for name in self.dataset.variables}
        yield Header(variables, dict(self.dataset.attrs), lambda name: self.read(name, ()))

    def never_written(self, name: str, slab: Slab, values: np.ndarray | None = None) -> None:
        return None

    def read(self, name: str, slab: Slab) -> np.ndarray:
        variable = self.dataset.variables[name][slab]
        if variable.chunks:
            variable = variable.compute(scheduler="synchronous")  # This may run inside a task.
        if times := _encoded_times(variable):
            return np.asarray(times[0])
        return np.asarray(variable.values.astype(np.uint8) if variable.dtype == bool else variable.values)
