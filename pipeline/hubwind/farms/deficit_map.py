"""A map with the farms in it, and the mean speed deficit that their wakes cause."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from hubwind.domain.farm_records import farms_to_json
from hubwind.domain.grids import Grid, unit_vectors
from hubwind.domain.shore import KM_PER_DEGREE
from hubwind.domain.variables import Variable, Variables
from hubwind.farms.flow import Flow
from hubwind_kernels.physics.constants import EARTH_RADIUS

VARIABLES = Variables(wind_speed_deficit=Variable("mean speed deficit from wakes"))
# A cell's mean is taken from points about so many km apart, but from no more than so many to a side.
_POINT_SPACING, _MOST_PER_SIDE = 2.0, 6
_POINTS_AT_ONCE = 30_000
# Further than this from every turbine, in m, the mean deficit is a few mm/s and is set to 0.
_DRAWN_REACH = 200_000.0


def with_deficit(climate: xr.Dataset, flow: Flow, table: pd.DataFrame) -> xr.Dataset:
    """`wind_speed` stays the free wind. The waked mean is `wind_speed` − `wind_speed_deficit`."""
    grid, deficit = Grid.of(climate), 0 * climate["wind_speed"].values
    width = 1000 * KM_PER_DEGREE * max(grid.steps)
    away = KDTree(flow.fleet.places).query(
        EARTH_RADIUS * unit_vectors(*grid.mesh()), distance_upper_bound=_DRAWN_REACH + width
    )[0]
    rows, columns = np.nonzero(np.isfinite(away) & ~np.isnan(deficit).all(axis=0))
    side = int(np.clip(width / 1000 / _POINT_SPACING, 1, _MOST_PER_SIDE))
    down, across = (np.indices((side, side)).reshape(2, -1, 1) + 0.5) / side - 0.5
    for level, height in enumerate(climate["height"].values):
        histograms = climate["sector_histogram"].isel(height=level).values
        for batch in np.array_split(np.arange(len(rows)), len(rows) * side**2 // _POINTS_AT_ONCE + 1):
            lat, lon = grid.point_at(rows[batch] + down, columns[batch] + across)
            found = flow.deficits_at(lat.ravel(), lon.ravel(), height)
            in_cells = found.reshape(len(found), side**2, len(batch), -1).mean(axis=1)
            shares = histograms[..., rows[batch], columns[batch]]
            deficit[level, rows[batch], columns[batch]] = np.einsum("scb,sbc->c", in_cells, shares)
    result = climate.copy()
    VARIABLES.put(
        result, "wind_speed_deficit", deficit, comment="By TurbOPark. The map's other variables are without wakes."
    )
    return result.assign_attrs(farms=farms_to_json(table, flow.fleet.rows))
