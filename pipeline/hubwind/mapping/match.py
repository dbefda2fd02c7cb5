"""`match_mean`, from a file or an array."""

import numpy as np
import xarray as xr

from hubwind.correct.match import match_in_place
from hubwind.domain.grids import Grid
from hubwind.read.gis.rasters import RasterLike, label_of, raster_on


def target_of(raster: RasterLike, grid: Grid) -> np.ndarray:
    return raster_on(raster, grid, "wind_speed", sea_only=True)


def match_mean(climate: xr.Dataset, raster: RasterLike, height: float) -> xr.Dataset:
    """`climate`, scaled so that each cell's mean at `height` in m is the raster's, such as the Global Wind Atlas's.

    `raster` is a GeoTIFF in any CRS, a NetCDF file or a DataArray. Correct to the long term first.
    """
    return match_in_place(climate.copy(deep=True), target_of(raster, Grid.of(climate)), height, label_of(raster))
