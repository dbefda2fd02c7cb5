"""How a variable of a map is described, and put into it."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hubwind.domain.grids import Grid
from hubwind.domain.timeline import Timeline

HEIGHT_ATTRS = {
    "standard_name": "height",
    "long_name": "height above the sea",
    "units": "m",
    "positive": "up",
    "axis": "Z",
}


class Variable(NamedTuple):
    long_name: str
    units: str = "m s-1"
    power: int = 1  # how it follows a factor on all speeds
    by: tuple[str, ...] = ()
    standard_name: str = ""
    dtype: Any = np.float32


class Variables(dict[str, Variable]):
    def put(self, climate: xr.Dataset, name: str, values: np.ndarray, **more: Any) -> None:
        """Add a variable to a map, with the attributes `more`.

        `values` end in (height, y, x), and a single height is repeated for all heights.
        """
        variable = self[name]
        if values.shape[-3] != climate.sizes["height"]:
            values = np.repeat(values, climate.sizes["height"], axis=-3)
        attrs = {"long_name": variable.long_name, "units": variable.units}
        if variable.standard_name:
            attrs["standard_name"] = variable.standard_name
        dims = (*variable.by, "height", *Grid.of(climate).dims)
        climate[name] = dims, values.astype(variable.dtype, copy=False), attrs | more


def label(climate: xr.Dataset, dim: str, values: Any, long_name: str, units: str = "1") -> None:
    """Adds a dimension that statistics are split by."""
    kind = np.int32 if np.asarray(values).dtype.kind == "i" else float
    climate.coords[dim] = dim, np.asarray(values, kind), {"long_name": long_name, "units": units}


def flag_attrs(long_name: str, *meanings: str) -> dict[str, Any]:
    values = np.arange(len(meanings), dtype=np.int8)
    return {"long_name": long_name, "flag_values": values, "flag_meanings": " ".join(meanings)}


def times_of(climate: xr.Dataset) -> Timeline:
    """The times at which a map has data."""
    return Timeline.of(climate["record_time"].values)


def by_calendar_month(values: np.ndarray, months: np.ndarray, fill: float) -> np.ndarray:
    """Expand `values`, which has a row for each of `months` (0 is January), to twelve rows."""
    if len(months) == 12:
        return values
    every = np.full((12, *values.shape[1:]), fill, values.dtype)
    every[months] = values
    return every
