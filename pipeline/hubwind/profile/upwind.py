"""The distance upwind to the built-in coast, for inputs that have no fetch of their own."""

from typing import Any

import numpy as np
import xarray as xr

from hubwind.domain.coastline import LAND, surface_types
from hubwind_kernels.arrays.shore import march

DIRECTIONS = 72
# A sea cell whose centre falls on the raster's land still has some water upwind.
_LEAST_FETCH = 500.0
_COARSER = 12


def distances_to_land(types: np.ndarray, lat: np.ndarray, lon: np.ndarray, longest: float) -> np.ndarray:
    """(direction, point) in m, for directions from north at even steps. `types` is a global raster."""
    rows = np.stack([(band == LAND).any(axis=0) for band in types.reshape(-1, _COARSER, types.shape[1])])
    near = np.pad(rows.reshape(len(rows), -1, _COARSER).any(axis=2), ((1, 1), (0, 0)), "edge")
    near = near[:-2] | near[1:-1] | near[2:]
    near = near | np.roll(near, 1, axis=1) | np.roll(near, -1, axis=1)
    out = np.empty((DIRECTIONS, lat.size), np.float32)
    march(types, LAND, near, lat.astype(float).ravel(), lon.astype(float).ravel(), float(longest), out)
    return out


def effective(distances: np.ndarray) -> np.ndarray:
    """½ ∫ x(φ + θ) cos²θ dθ over ±90°: the distance itself, for wind straight off a straight shore."""
    angles = np.arange(len(distances)) * 2 * np.pi / len(distances)
    weights = np.maximum(np.cos(angles[:, None] - angles), 0) ** 2 * np.pi / len(distances)
    return weights.astype(np.float32) @ distances


def _upwind(direction: np.ndarray, speed: np.ndarray, table: np.ndarray) -> np.ndarray:
    position = np.where(speed == 0, 0, direction) * (DIRECTIONS / 360)
    whole = np.floor(np.nan_to_num(position))
    table = table.reshape((1,) * (position.ndim + 1 - table.ndim) + table.shape)
    low, high = (np.take_along_axis(table, (whole.astype(int)[..., None] + i) % DIRECTIONS, -1)[..., 0] for i in (0, 1))
    return (low + (position - whole) * (high - low)).astype(speed.dtype)


def coastal_fetch(surface: xr.Dataset, longest: float) -> Any:
    """The effective fetch of each record."""
    lat, lon = xr.broadcast(surface["lat"].reset_coords(drop=True), surface["lon"].reset_coords(drop=True))
    table = effective(distances_to_land(surface_types(1.25), lat.values, lon.values, longest))
    table = np.maximum(table, min(_LEAST_FETCH, longest)).T.reshape(*lat.shape, DIRECTIONS)
    speed = surface["wind_speed"]
    return xr.apply_ufunc(
        _upwind,
        surface["wind_direction"],
        speed,
        xr.DataArray(table, dims=(*lat.dims, "upwind")),
        input_core_dims=[[], [], ["upwind"]],
        dask="parallelized",
        output_dtypes=[speed.dtype if speed.dtype.kind == "f" else float],
        keep_attrs=False,
    )
