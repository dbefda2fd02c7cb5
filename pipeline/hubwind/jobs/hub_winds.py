"""The hub-height series itself, which the pass does not keep: a second, streaming read."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from hubwind.correct.scale import Scale, scale_on
from hubwind.domain.errors import HubwindError
from hubwind.domain.grids import Grid
from hubwind.domain.points import cell_at, point_of
from hubwind.jobs.config import Config
from hubwind.profile.extrapolate import extrapolate
from hubwind.write.hub_winds import check_series_format, write_gridded_series, write_site_series


def _cells(config: Config, surface: xr.Dataset) -> dict[str, tuple[int, int]]:
    if not config.sites:
        raise HubwindError("a series as CSV needs named points", "add --site NAME=LAT,LON, or a [sites] table")
    land = surface["land"].values
    return {name: cell_at(Grid.of(surface), point_of(place), land) for name, place in config.sites.items()}


def check_series(config: Config, surface: xr.Dataset) -> None:
    if config.series and config.part:
        raise HubwindError("a part writes no series", "take `series` out, or run without --part")
    for path in config.series:
        check_series_format(path)
        if path == config.output:
            raise HubwindError(f"{path} is both the map and the series", "give the series another name")
        if path.suffix.lower() == ".csv":
            _cells(config, surface)


def _hub_series(config: Config, surface: xr.Dataset) -> xr.Dataset:
    wind = extrapolate(surface, sorted(set(config.height)), **vars(config.recipe().profile))
    attrs = {key: wind.attrs.pop(key) for key in ("synthetic", "warnings", "method") if key in wind.attrs}
    values = wind * surface["scale"].astype(np.float32) if "scale" in surface else wind
    if "sea_ice" in surface:
        values = values.where(~(surface["sea_ice"] > config.max_sea_ice))
    series = xr.Dataset(
        {"wind_speed": values.assign_attrs(wind.attrs)}, attrs=attrs | {"comment": "not long-term corrected"}
    )
    if "wind_direction" in surface:
        about = {
            "standard_name": "wind_from_direction",
            "long_name": "direction of the surface wind",
            "units": "degree",
        }
        series["wind_direction"] = surface["wind_direction"].drop_attrs(deep=False).assign_attrs(about)
    return series.assign_attrs(config=config.to_toml(), inputs=surface.attrs["inputs"])


def write_series(config: Config, surface: xr.Dataset, scale: Scale, say: Callable[[str], None]) -> None:
    grid = Grid.of(surface)
    surface = surface if scale is None else surface.assign(scale=scale_on(grid, scale))
    for path in config.series:
        if path.suffix.lower() == ".csv":
            cells = _cells(config, surface)
            indices = {
                dim: xr.DataArray(list(along), dims="site") for dim, along in zip(grid.dims, zip(*cells.values()))
            }
            write_site_series(_hub_series(config, surface.isel(indices)).assign_coords(site=list(cells)), path)
        else:
            write_gridded_series(_hub_series(config, surface), path)
        say(f"wrote {path}")
