"""The land mask and the distance to the shore of a grid, kept between runs."""

import hashlib

import numpy as np

from hubwind.domain.coastline import cell_types, coast_files
from hubwind.domain.grids import Grid
from hubwind.domain.shore import shore_distance
from hubwind.files.cache import cached, statuses


def _key(grid: Grid, *more: np.ndarray) -> object:
    arrays = [(one.shape, one.dtype.str, hashlib.sha256(one.tobytes()).digest()) for one in (grid.lat, grid.lon, *more)]
    return arrays, grid.steps, statuses(coast_files())


def cached_cell_types(grid: Grid) -> np.ndarray:
    return cached("land", lambda: _key(grid), lambda: cell_types(grid))


def cached_shore_distance(grid: Grid, wanted: np.ndarray) -> np.ndarray:
    return cached("shore", lambda: _key(grid, wanted), lambda: shore_distance(grid, wanted))
