"""A map that is too large for the memory, written tile by tile."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from hubwind.files.atomic import replacing
from hubwind.files.stored import stamped

# Single precision has 23 bits. Dropping the last of them, which are noise, halves the time that compression takes.
_HISTOGRAM_BITS = 14


def _created(file: netCDF4.Dataset, name: str, variable: xr.DataArray, side: tuple[int, ...]) -> Any:
    rounding: dict[str, Any] = {"significant_digits": _HISTOGRAM_BITS, "quantize_mode": "BitRound"}
    stored = file.createVariable(
        name,
        variable.dtype,
        tuple(map(str, variable.dims)),
        zlib=True,
        complevel=1,
        chunksizes=(1,) * (variable.ndim - 2) + side,
        fill_value=np.nan if variable.dtype.kind == "f" else None,
        **(rounding if "histogram" in name else {}),
    )
    stored.setncatts(variable.attrs)
    stored.set_var_chunk_cache(size=0)
    return stored


def write_tiles(frame: xr.Dataset, tiles: Iterable[tuple[slice, slice, xr.Dataset]], path: Path) -> None:
    """Write a map tile by tile. `frame` has the coordinates and attributes. The first tile must have the full size."""
    with replacing(path) as draft:
        stamped(frame, "map").to_netcdf(draft, engine="netcdf4")
        with netCDF4.Dataset(draft, "a") as file:
            side: tuple[int, ...] = ()
            for rows, columns, tile in tiles:
                side = side or tile["land"].shape
                for name, variable in tile.data_vars.items():
                    if "lat" in variable.dims:
                        stored = file.variables.get(str(name)) or _created(file, str(name), variable, side)
                        stored[..., rows, columns] = variable.values
