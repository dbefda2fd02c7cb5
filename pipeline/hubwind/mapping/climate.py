"""The Python functions that make a map, and that match one to another atlas."""

from collections.abc import Sequence
from typing import Unpack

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
from hubwind.options.keywords import ClimateKeywords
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
    **options: Unpack[ClimateKeywords],
) -> xr.Dataset:
    """Compute the statistics of the hub-height wind in each cell, in one pass over the input.

    Parameters
    ----------
    surface
        The fields at the sea surface, from `open_surface`.
    height
        The hub height in m, or several heights.
    method
        The vertical profile, such as "ohsawa", "tall", "anchored" or "auto".
    roughness
        The model of the sea's roughness. The default is Charnock's.
    statistics
        Further statistics, such as "sectors" or "all".
    turbine
        A power curve from `read_turbine`, for the capacity factor and the annual energy.
    scale
        A factor on all speeds, as a number or a raster.
    reference
        A longer record from `open_surface`. The map is then corrected to the long term.
    reference_period
        The part of the reference to use, as "START/END".
    calibration
        A result of `calibrate`, or its file.
    **options
        The other options of the profile and the statistics, such as `losses`. The page Options lists them.

    Returns
    -------
    xarray.Dataset
        The map: `wind_speed` and `wind_speed_uncertainty` in m/s, and the other variables of the page Outputs.

    Examples
    --------
    >>> climate = hubwind.wind_climate(surface, [100, 150], "tall", statistics="sectors")
    >>> climate.sector_frequency.dims
    ('sector', 'height', 'lat', 'lon')
    """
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
    planned = plan(surface, request_from_keywords(surface, {**keywords, **options}))
    climate = finish(run(planned)[0], planned.finishing)
    if reference is not None and planned.finishing.options.long_term != "weights":
        climate.attrs[REPLACEABLE] = 1
    return climate


def match_mean(climate: xr.Dataset, raster: RasterLike, height: float) -> xr.Dataset:
    """Scale a map so that its mean speed is that of another atlas, such as the Global Wind Atlas.

    Parameters
    ----------
    climate
        A map from `wind_climate`. Correct it to the long term first.
    raster
        The mean speed in m/s, as a GeoTIFF in any CRS, a NetCDF file or an array.
    height
        The height of the raster in m, which must be one of the map's heights.

    Returns
    -------
    xarray.Dataset
        The scaled map, with the factor as `match_factor`.

    Examples
    --------
    >>> matched = hubwind.match_mean(climate, 1.05 * climate.wind_speed.sel(height=150), 150)
    >>> round(float(matched.match_factor.median()), 2)
    1.05
    """
    matched = with_warning_topics(in_order(climate).copy(deep=True))
    target = Target.of(raster, height, Grid.of(matched))
    return assess(match_in_place(matched, *target))
