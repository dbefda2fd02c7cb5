"""The user's own factor on all speeds."""

import hashlib

import numpy as np
import xarray as xr

from hubwind.domain.errors import HubwindError, check_range
from hubwind.domain.grids import Grid, interpolated

Scale = float | xr.DataArray | None


def scale_on(grid: Grid, scale: float | xr.DataArray) -> xr.DataArray:
    """The factor in each cell."""
    if not isinstance(scale, xr.DataArray):
        values = np.full(grid.shape, float(scale))
    else:
        own = Grid.of(scale)
        plane = scale.squeeze([dim for dim in scale.dims if dim not in own.dims])
        values = plane.transpose(*own.dims).values.astype(float)
        if not own.matches(grid):
            rows, columns = own.locate(*grid.mesh())
            if np.isnan(rows).any():
                raise HubwindError(
                    f"the scale ({own.describe()}) does not cover the map ({grid.describe()})",
                    "widen it, or narrow the box",
                )
            values = interpolated(values, rows, columns, reach=1.5)
    for extreme in (np.fmin, np.fmax):
        check_range("scale", extreme.reduce(values, axis=None), 0.2, 5)
    return xr.DataArray(values, dims=grid.dims)


def describe_scale(scale: Scale, values: np.ndarray) -> str:
    if not isinstance(scale, xr.DataArray):
        return f"{scale:g}"
    digest = hashlib.sha256(values.tobytes()).hexdigest()[:8]
    return f"a grid of {np.nanmin(values):.3g} to {np.nanmax(values):.3g} ({digest})"
