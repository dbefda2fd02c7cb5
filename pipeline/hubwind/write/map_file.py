"""A map as CF NetCDF."""

import os
from pathlib import Path

import xarray as xr

from hubwind.files.stored import write_stored
from hubwind.files.suffixes import check_suffix


def write_map(climate: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Writes a map, a comparison or a calibration. If that fails, an earlier file at `path` stays as it was."""
    kind = "comparison" if "model" in climate.dims else "calibration" if "station" in climate.dims else "map"
    check_suffix(Path(path), ".nc")
    write_stored(climate, Path(path), kind)
