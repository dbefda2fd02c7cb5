"""A map as CF NetCDF."""

import os
from pathlib import Path

import xarray as xr

from hubwind.files.stored import write_stored
from hubwind.files.suffixes import check_suffix


def write_map(climate: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a map, a comparison or a calibration as CF NetCDF.

    Parameters
    ----------
    climate
        The dataset to write.
    path
        The file. If writing fails, an earlier file of that name stays as it was.

    Returns
    -------
    None
        Nothing is returned.

    Examples
    --------
    >>> hubwind.write_map(climate, "map.nc")
    """
    kind = "comparison" if "model" in climate.dims else "calibration" if "station" in climate.dims else "map"
    check_suffix(Path(path), ".nc")
    write_stored(climate, Path(path), kind)
