"""Refining a map in memory."""

import os
from collections.abc import Sequence

import numpy as np
import xarray as xr

from hubwind.coast.fine_grid import too_large
from hubwind.coast.refinement import Refinement
from hubwind.domain.errors import HubwindError
from hubwind.domain.grids import Box
from hubwind.options.coast_options import RefineOptions

_MAX_BYTES = 4e9


def nothing_mapped() -> HubwindError:
    return HubwindError("The box holds no sea that the map reaches.", "Choose a box on the map's coast.")


def assembled(refinement: Refinement) -> xr.Dataset:
    grid = refinement.coast.grid
    if (size := (cells := int(np.prod(grid.shape))) * refinement.bytes_per_cell) > _MAX_BYTES:
        limit = f"{_MAX_BYTES / 1e9:g} GB in Python (the command hubwind refine writes larger maps tile by tile)"
        raise too_large(
            cells, f" and {size / 1e9:.1f} GB", limit, refinement.options.resolution, size / _MAX_BYTES, grid.box
        )
    fine = refinement.frame.copy()
    for rows, columns, tile in refinement.tiles():
        for name, variable in tile.data_vars.items():
            if name not in fine:
                empty = np.full(
                    (*variable.shape[:-2], *grid.shape), 0 if variable.dtype.kind == "i" else np.nan, variable.dtype
                )
                fine[name] = variable.dims, empty, variable.attrs
            if "lat" in variable.dims:
                fine[name].values[..., rows, columns] = variable.values
    if "wind_speed" not in fine:
        raise nothing_mapped()
    return fine


def refine(
    climate: xr.Dataset,
    resolution: float = 1.0,
    *,
    bbox: Sequence[float] | str | None = None,
    pattern: xr.DataArray | str | os.PathLike[str] | None = None,
    pattern_height: float | None = None,
    max_distance: float | None = None,
) -> xr.Dataset:
    """Model the detail of a map near the coast, from the coastline or from a fine atlas.

    Parameters
    ----------
    climate
        A map from `wind_climate`. If it has sectors, each direction gets its own exposure to land.
    resolution
        The side of a fine cell, in km.
    bbox
        The area to refine, as west, south, east, north in degrees. The default is the whole map.
    pattern
        A fine atlas of the mean speed in m/s, as a GeoTIFF, a NetCDF file or an array.
    pattern_height
        The height of `pattern`, in m.
    max_distance
        Leave out the sea that is further than this from the shore, in km.

    Returns
    -------
    xarray.Dataset
        An ordinary map on a regular latitude and longitude grid. Its uncertainty includes that of the refinement.

    Examples
    --------
    >>> fine = hubwind.refine(climate, 2, bbox=(139.5, 39.5, 140.1, 40.3))
    >>> bool(fine.wind_speed.min() < fine.wind_speed.max())
    True
    """
    box = None if bbox is None else Box.of(bbox)
    options = RefineOptions(
        resolution=resolution, refine_bbox=box, pattern_height=pattern_height, refine_distance=max_distance
    )
    return assembled(Refinement.of(climate, options, pattern))
