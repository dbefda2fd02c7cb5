"""The Python functions that make a map, and that match one to another atlas."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from hubwind.correct.calibration import CalibrationLike
from hubwind.correct.long_term import REPLACEABLE
from hubwind.correct.match import match_in_place
from hubwind.correct.uncertainty import assess
from hubwind.domain.grids import Grid
from hubwind.domain.ordering import in_order
from hubwind.domain.surface import as_record
from hubwind.domain.turbine import Turbine
from hubwind.files.stored import with_warning_topics
from hubwind.mapping.finish import Target, finish
from hubwind.mapping.plan import plan
from hubwind.mapping.request import Scale, request_from_keywords
from hubwind.mapping.run import run
from hubwind.profile.profile_options import DEFAULT_METHOD
from hubwind.read.gis.rasters import RasterLike


def wind_climate(
    surface: xr.Dataset,
    height: float | Sequence[float] = 60,
    method: str = DEFAULT_METHOD,
    roughness: str | None = None,
    *,
    statistics: Sequence[str] | str = (),
    turbine: Turbine | None = None,
    scale: Scale = None,
    reference: xr.Dataset | None = None,
    reference_period: str | None = None,
    calibration: CalibrationLike | None = None,
    **options: Any,
) -> xr.Dataset:
    """Compute the statistics of the hub-height wind in each cell, in one pass over `surface`."""
    keywords = {
        "height": height,
        "method": None if method is DEFAULT_METHOD else method,
        "roughness": roughness,
        "statistics": statistics,
        "turbine": turbine,
        "scale": scale,
        "reference": reference,
        "reference_period": reference_period,
        "calibration": calibration,
    }
    surface = as_record(surface)
    planned = plan(surface, request_from_keywords(surface, keywords | options))
    climate = finish(run(planned)[0], planned.finishing)
    if reference is not None and planned.finishing.options.long_term != "weights":
        climate.attrs[REPLACEABLE] = 1
    return climate


def match_mean(climate: xr.Dataset, raster: RasterLike, height: float) -> xr.Dataset:
    """`climate`, scaled so that each cell's mean at `height` in m is the raster's, such as the Global Wind Atlas's.

    `raster` is a GeoTIFF in any CRS, a NetCDF file or a DataArray. Correct to the long term first.
    """
    matched = with_warning_topics(in_order(climate).copy(deep=True))
    target = Target.of(raster, height, Grid.of(matched))
    return assess(match_in_place(matched, *target))
