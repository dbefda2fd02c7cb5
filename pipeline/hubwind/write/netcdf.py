"""A map as CF NetCDF."""

import os
from pathlib import Path

import xarray as xr

from hubwind.domain.stored import write_stored


def write_map(climate: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Writes a CF-1.10 map. If anything fails, an earlier file at `path` stays as it was."""
    write_stored(climate, Path(path), "comparison" if "model" in climate.dims else "map")
