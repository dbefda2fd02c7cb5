"""From a surface dataset to its wind climate, and from finished sums to the statistics of a map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from hubwind.climate import distribution, energy, extremes
from hubwind.climate.coverage import check_coverage, record_coordinate
from hubwind.climate.extrapolate import HEIGHT_ATTRS
from hubwind.climate.options import ProfileOptions, checked_heights
from hubwind.climate.plan import Scale, plan_pass
from hubwind.climate.recipe import Recipe
from hubwind.climate.sums import Part
from hubwind.climate.variables import put
from hubwind.errors import HubwindError
from hubwind.timeline import Timeline
from hubwind.turbine import Turbine
from hubwind_kernels.constants import STANDARD_DENSITY

_RECIPE_KEYS = ("sectors", "turbulence", "long_term", "max_sea_ice", "min_coverage", "model_uncertainty")
LEAST_YEARS_FOR_SPREAD = 3


def recipe_of(
    height: float | Sequence[float],
    statistics: Sequence[str] | str = (),
    turbine: Turbine | None = None,
    **options: Any,
) -> Recipe:
    if turbine is not None and not isinstance(turbine, Turbine):
        raise HubwindError(f"{turbine!r} is not a power curve yet", "give turbine=hubwind.read_turbine(name)")
    own = {key: options.pop(key) for key in _RECIPE_KEYS if key in options}
    wanted = (statistics,) if isinstance(statistics, str) else tuple(statistics)
    return Recipe(checked_heights(height), ProfileOptions.of(**options), wanted, turbine=turbine, **own)


def wind_climate(
    surface: xr.Dataset,
    height: float | Sequence[float] = 60,
    method: str = "ohsawa",
    roughness: str | None = None,
    *,
    statistics: Sequence[str] | str = (),
    turbine: Turbine | None = None,
    scale: Scale = None,
    reference: xr.Dataset | None = None,
    **options: Any,
) -> xr.Dataset:
    """The statistics of the hub-height wind in each cell, from one pass over `surface`.

    It runs now, on Dask's current scheduler. `statistics`, `scale` and `options` are as in the config, and
    `turbine` comes from `read_turbine`. Long-term methods other than `ratio` pair each record with the
    reference: for those give `reference` and `long_term` here, then call `correct_long_term`.
    """
    recipe = recipe_of(height, statistics, turbine, method=method, roughness=roughness, **options)
    return finish(plan_pass(surface, [recipe], scale, reference).run()[0])


def finish(part: Part) -> xr.Dataset:
    """Uses up `part`, whose largest arrays become the map's."""
    recipe, sums = part.recipe, part.sums.arrays
    times = Timeline(part.sums.seconds[part.sums.valid_cells > 0], part.calendar)
    climate = xr.Dataset(coords={"height": ("height", list(recipe.heights), HEIGHT_ATTRS), **part.grid.coords()})
    climate.attrs = part.attrs | {
        "method": recipe.profile.method,
        "method_title": recipe.profile.title(),
        "recipe": recipe.to_json(),
    }
    mapped = check_coverage(part, times, climate.attrs)
    climate.coords["record_time"] = record_coordinate(times)
    records = sums["month_count"].sum(axis=0)
    mask = np.where(mapped, np.float32(1), np.float32("nan"))
    count = records * mask.astype(float)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = sums["month_sum"].sum(axis=0) / count
        put(climate, "wind_speed", mean)
        put(climate, "count", records * ~part.land)
        _cycles(climate, part, times, mask)
        if not recipe.averaging:
            _moments(climate, sums, mean, count)
            distribution.add(climate, part, mean, count)
            extremes.add(climate, part, times, mask)
        if "surface" in recipe.statistics:
            _surface_layer(climate, sums, mean, count, mask)
        if "stability" in recipe.statistics:
            _stability(climate, sums, count, mask)
        if recipe.turbine:
            put(climate, "capacity_factor", sums["power"][0] / count)
            energy.add(climate, recipe)
    if len(sums["pairs"]):
        put(climate, "reference_sums", sums["pairs"].reshape(-1, 6, *mean.shape))
    climate["land"] = part.grid.dims, part.land.astype(np.int8), _flags("not open sea", "sea land_or_lake")
    return climate.assign_attrs({"speed_scale": recipe.scale} if recipe.scale else {})


def _flags(long_name: str, meanings: str) -> dict[str, Any]:
    return {
        "long_name": long_name,
        "flag_values": np.arange(len(meanings.split()), dtype=np.int8),
        "flag_meanings": meanings,
    }


def _means(total: np.ndarray, count: np.ndarray, mask: np.ndarray) -> np.ndarray:
    means = np.divide(total, count, out=np.empty(total.shape, np.float32))
    means *= mask
    return means


def _cycles(climate: xr.Dataset, part: Part, times: Timeline, mask: np.ndarray) -> None:
    sums, years = part.sums.arrays, part.sums.years
    put(climate, "wind_speed_monthly", _means(sums["month_sum"], sums["month_count"], mask), month=range(1, 13))
    put(climate, "count_monthly", sums["month_count"] * ~part.land)
    put(climate, "wind_speed_yearly", yearly := _means(sums["year_sum"], sums["year_count"], mask), year=years)
    shares = dict(enumerate(times.month_coverage().mean(axis=1), start=times.years.min()))
    about = {"long_name": "share of the year that has records", "units": "1"}
    climate["year_coverage"] = "year", np.array([shares.get(year, 0) for year in years], np.float32), about
    whole = np.flatnonzero(np.isin(years, times.whole_years()))
    if len(whole) >= LEAST_YEARS_FOR_SPREAD:
        middle = sum(yearly[index].astype(float) for index in whole) / len(whole)
        squares = sum((yearly[index] - middle) ** 2 for index in whole)
        put(climate, "wind_speed_interannual_std", np.sqrt(squares / (len(whole) - 1)))
    if len(sums["hour_sum"]):
        hours = np.flatnonzero(sums["hour_count"].any(axis=(1, 2, 3)))
        put(climate, "wind_speed_hourly", _means(sums["hour_sum"][hours], sums["hour_count"][hours], mask), hour=hours)


def _moments(climate: xr.Dataset, sums: dict[str, np.ndarray], mean: np.ndarray, count: np.ndarray) -> None:
    squares, cubes = sums["moments"] / count
    put(climate, "wind_speed_std", np.sqrt(np.maximum(squares - mean**2, 0)))
    if len(sums["density"]):
        put(climate, "air_density", sums["density"][0] / count)
        put(climate, "power_density", sums["density"][1] / count / 2)
    else:
        put(climate, "power_density", STANDARD_DENSITY * cubes / 2)
    density = "each record's air density" if len(sums["density"]) else f"an air density of {STANDARD_DENSITY} kg m-3"
    climate["power_density"].attrs["comment"] = f"with {density}"


def _surface_layer(
    climate: xr.Dataset, sums: dict[str, np.ndarray], mean: np.ndarray, count: np.ndarray, mask: np.ndarray
) -> None:
    speed, friction, roughness, drag, moving, windy = sums["surface"] * mask
    put(climate, "friction_velocity", friction / count)
    put(climate, "roughness_length", roughness / moving)
    put(climate, "drag_coefficient", drag / moving)
    put(climate, "turbulence_intensity", sums["turbulence"][0] / windy)
    rise = np.log(climate["height"].values / 10)[:, None, None]
    put(climate, "shear_exponent", np.log(mean * count / speed) / np.where(rise == 0, np.nan, rise))


def _stability(climate: xr.Dataset, sums: dict[str, np.ndarray], count: np.ndarray, mask: np.ndarray) -> None:
    climate.coords["stability"] = (
        "stability",
        np.arange(3, dtype=np.int8),
        _flags("stability class", "unstable neutral stable"),
    )
    put(climate, "stability_share", sums["stability_count"] / count)
    put(climate, "stability_wind_speed", _means(sums["stability_sum"], sums["stability_count"], mask))
