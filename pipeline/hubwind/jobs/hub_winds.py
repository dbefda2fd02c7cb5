"""The hub-height series itself, which the pass does not keep: a second, streaming read."""

from collections.abc import Callable
from functools import partial

import dask.array as da
import numpy as np
import xarray as xr

from hubwind.domain.chunks import BLOCK_VALUES
from hubwind.domain.errors import HubwindError
from hubwind.domain.grids import Grid
from hubwind.domain.points import cell_at, point_of
from hubwind.domain.seasons import month_weights
from hubwind.domain.variables import times_of
from hubwind.engine.schedule import Pass
from hubwind.jobs.config import Config
from hubwind.mapping.accumulate import MapAdder
from hubwind.profile.extrapolate import extrapolate
from hubwind.profile.prepare import Profile
from hubwind.statistics.recipe import Recipe
from hubwind.write.hub_winds import check_series_format, write_gridded_series, write_site_series


def _cells(config: Config, surface: xr.Dataset) -> dict[str, tuple[int, int]]:
    if not config.sites:
        raise HubwindError("a series as CSV needs named points", "add --site NAME=LAT,LON, or a [sites] table")
    land = surface["land"].values
    return {name: cell_at(Grid.of(surface), point_of(place), land) for name, place in config.sites.items()}


def check_series(config: Config, surface: xr.Dataset) -> None:
    if config.series and config.part:
        raise HubwindError("a part writes no series", "take `series` out, or run without --part")
    if config.series_corrected and not (config.reference or config.match_mean):
        raise HubwindError("series_corrected needs a long-term correction", "give a --reference, or take it out")
    for path in config.series:
        check_series_format(path)
        if path == config.output:
            raise HubwindError(f"{path} is both the map and the series", "give the series another name")
        if path.suffix.lower() == ".csv":
            _cells(config, surface)


def _directions(surface: xr.Dataset, profile: Profile) -> xr.DataArray | None:
    names = profile.directions
    if not set(names) <= set(surface):
        return None
    level = "surface wind" if set(names) == {"wind_direction"} else "wind at the input's nearest level"
    about = {"standard_name": "wind_from_direction", "long_name": f"direction of the {level}", "units": "degree"}
    direction = surface[names[0]]
    if len(set(names)) > 1:
        direction = xr.concat([surface[name] for name in names], "height").transpose("time", "height", ...)
    return direction.drop_attrs(deep=False).assign_attrs(about)


def _weights(work: Pass, climate: xr.Dataset, recipe: Recipe) -> xr.DataArray | None:
    """The weight of each record in the map. None if all weigh the same."""
    counts, mapped = climate["count_monthly"][:, 0], climate["wind_speed"][0].notnull().values
    balance = np.where(mapped, month_weights(counts.values, times_of(climate), recipe.weighting), 1).astype(np.float32)
    weights = work.fields.get("long_term_weight")
    if (balance != 1).any():
        steps = max(BLOCK_VALUES // mapped.size, 1)
        months = da.from_array(work.times.months % 12, steps)
        lazy = months.map_blocks(
            partial(np.take, balance, axis=0),
            new_axis=[1, 2],
            chunks=(months.chunks[0], *mapped.shape),
            dtype=np.float32,
        )
        seasons = xr.DataArray(lazy, dims=("time", *counts.dims[1:]))
        weights = seasons if weights is None else weights * seasons
    return weights


def _factor(config: Config, work: Pass, climate: xr.Dataset) -> tuple[xr.Variable | None, str]:
    """What the series is multiplied by, and its comment."""
    factor = work.fields["speed_scale"].variable if "speed_scale" in work.fields else None
    if not config.series_corrected:
        return factor, "not long-term corrected" + ", and not matched to the atlas" * ("match_factor" in climate)
    if "match_factor" in climate:
        match = climate["match_factor"].fillna(1).variable
        factor = match if factor is None else match * factor
    if "long_term_factor" not in climate:
        return factor, f"matched to {climate.attrs['matched_to']}"
    weighted = config.long_term == "weights"
    long_term = climate["season_factor" if weighted else "long_term_factor"].variable
    comment = f"long-term corrected to {climate.attrs['reference_period']}" + " when weighted by `weight`" * weighted
    return long_term if factor is None else long_term * factor, comment


def _calibrated(wind: xr.DataArray, work: Pass) -> xr.DataArray:
    gain, offset = (
        xr.Variable.concat(
            [work.fields[f"calibration_{name}_{level}"].variable for level in range(wind.sizes["height"])], "height"
        )
        for name in ("gain", "offset")
    )
    return (wind * gain + offset).clip(min=0)


def _hub_series(config: Config, work: Pass, surface: xr.Dataset, climate: xr.Dataset) -> xr.Dataset:
    assert isinstance(work.adder, MapAdder)
    member = work.adder.members[0]
    options = member.recipe.profile
    wind = extrapolate(surface, member.recipe.heights, **vars(options))
    attrs = {key: wind.attrs.pop(key) for key in ("synthetic", "warnings", "method") if key in wind.attrs}
    factor, comment = _factor(config, work, climate)
    values = _calibrated(wind, work) if member.recipe.calibration else wind
    values = values if factor is None else values * factor.astype(np.float32)
    if "sea_ice" in surface and options.sea_ice == "omit":
        values = values.where(~(surface["sea_ice"] > options.max_sea_ice))
    series = xr.Dataset({"wind_speed": values.assign_attrs(wind.attrs)}, attrs=attrs | {"comment": comment})
    if (direction := _directions(surface, member.profile)) is not None:
        series["wind_direction"] = direction
    if (weights := _weights(work, climate, member.recipe)) is not None:
        series["weight"] = weights.assign_attrs(long_name="weight of the record in the map", units="1")
    series["quality"] = climate["quality"].variable
    return series.assign_attrs(config=config.to_toml(), inputs=surface.attrs["inputs"])


def write_series(
    config: Config, work: Pass, surface: xr.Dataset, climate: xr.Dataset, say: Callable[[str], None]
) -> None:
    for path in config.series:
        series = _hub_series(config, work, surface, climate).sel(height=sorted(set(config.height)))
        if path.suffix.lower() == ".csv":
            cells = _cells(config, surface)
            along = zip(Grid.of(surface).dims, zip(*cells.values()))
            at_sites = series.isel({dim: xr.DataArray(list(indices), dims="site") for dim, indices in along})
            write_site_series(at_sites.assign_coords(site=list(cells)), path)
        else:
            write_gridded_series(series, path)
        say(f"wrote {path}")
