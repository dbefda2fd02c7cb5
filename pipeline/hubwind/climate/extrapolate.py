"""The hub-height wind, record by record."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from hubwind.climate.options import ProfileOptions, checked_heights
from hubwind.climate.profile import Profile, check_instants, note_heights, prepare, screened
from hubwind.notes import tally
from hubwind_kernels import compiler, series

HEIGHT_ATTRS = {
    "standard_name": "height",
    "long_name": "height above the sea",
    "units": "m",
    "positive": "up",
    "axis": "Z",
}
_SURFACE_LAYER = {
    "wind_speed_10m": "m s-1",
    "richardson": "1",
    "friction_velocity": "m s-1",
    "roughness_length": "m",
    "zeta": "1",
}


def _block(
    loop: Any, profile: Profile, names: list[str], heights: Sequence[float], rows: int, *values: Any
) -> np.ndarray:
    values = np.broadcast_arrays(*values)
    fields = {
        name: screened(name, np.array(one, profile.dtype, order="C").reshape(1, -1)) for name, one in zip(names, values)
    }
    out = np.empty((rows, values[0].size), profile.dtype)
    arguments = (
        profile.record(fields),
        np.array(heights, profile.dtype),
        profile.settings,
        series.new_scratch(profile.dtype),
    )
    compiler.run(loop, profile.dtype, *arguments, out, choices=profile.model.choices())
    complete = ~np.any([np.isnan(fields[name][0]) for name in profile.needed], axis=0)
    out[:, ~complete] = np.nan
    tally(
        "records have no solution for their profile, and are missing",
        np.count_nonzero(complete & np.isnan(out).any(axis=0)),
    )
    return np.moveaxis(out.reshape(rows, *values[0].shape), 0, -1)


def _apply(loop: Any, profile: Profile, fields: dict[str, xr.DataArray], heights: Sequence[float], rows: int) -> Any:
    return xr.apply_ufunc(
        partial(_block, loop, profile, list(fields), heights, rows),
        *fields.values(),
        output_core_dims=[["_row"]],
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": {"_row": rows}, "allow_rechunk": True},
        output_dtypes=[profile.dtype],
        keep_attrs=False,
    )


def extrapolate(
    surface: xr.Dataset,
    height: float | Sequence[float] = 60,
    method: str = "ohsawa",
    roughness: str | None = None,
    **options: Any,
) -> xr.DataArray:
    """The wind speed at `height` in m for each record of `surface`, which may have any shape, lazy or not.

    A list of heights gives a `height` dimension. Land, and a record that lacks a field, are missing.
    `options` are the profile's keys of the config, such as `charnock` or `stable`.
    """
    chosen, heights = ProfileOptions.of(method=method, roughness=roughness, **options), checked_heights(height)
    attrs = {"standard_name": "wind_speed", "long_name": "wind speed", "units": "m s-1", "method": chosen.title()}
    attrs |= {key: surface.attrs[key] for key in ("synthetic", "warnings") if key in surface.attrs}
    profile, fields = prepare(surface, chosen, attrs)
    check_instants(surface, chosen, attrs)
    note_heights(chosen, heights, attrs)
    if "land" in surface:
        fields["wind_speed"] = fields["wind_speed"].where(~(surface["land"] >= 0.5))
    wind = _apply(series.hub_series, profile, fields, heights, len(heights)).drop_vars("height", errors="ignore")
    wind = wind.assign_coords({name: surface[name].variable for name in wind.coords})  # with their attributes
    wind = wind.rename(_row="height").assign_coords(height=("height", list(heights), HEIGHT_ATTRS))
    wind = wind.transpose(*(["time"] if "time" in wind.dims else []), "height", ...)
    wind = wind.sel(height=np.asarray(height, float))
    return wind.rename("wind_speed").assign_attrs(attrs)


def surface_layer(surface: xr.Dataset, method: str = "monin_obukhov", **options: Any) -> xr.Dataset:
    """The 10 m wind, Ri, u*, z0 and ζ of each record."""
    profile, fields = prepare(surface, ProfileOptions.of(method=method, **options), {}, surface_layer=True)
    rows = _apply(series.surface_series, profile, fields, [10.0], len(_SURFACE_LAYER))
    return xr.Dataset(
        {name: rows.isel(_row=i).assign_attrs(units=unit) for i, (name, unit) in enumerate(_SURFACE_LAYER.items())}
    )
