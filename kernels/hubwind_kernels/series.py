"""Profiles along a row of records: the first half of the fused pass, and all of `extrapolate`.

Work goes a tile at a time through `scratch`, which stays in the processor's cache. Each inner loop does
one thing to a whole tile, so that it vectorises.
"""

from typing import Any

import numpy as np

from hubwind_kernels.compiler import Array
from hubwind_kernels.constants import KARMAN
from hubwind_kernels.profiles import (
    Profile,
    Record,
    Settings,
    sea_level,
    similarity_finish,
    similarity_fit,
    similarity_roughness,
    start_profile,
    wind_at,
)

TILE = 1024
# Where each row starts in `scratch`: the six numbers of a `Profile`, then rows for the loops' own use.
SPEED, RICHARDSON_ROW, SLOPE, BEND, PSI_ROW, TOP, HUB, VALID, SPARE, OTHER = range(0, 10 * TILE, TILE)


def new_scratch(dtype: Any) -> Array:
    return np.zeros(10 * TILE, dtype)


def row_of(field: Array, time: int, start: int, size: int) -> Array:
    """A tile of a (time, cell) field. One row stands for all times, and one tile for all cells."""
    first = start if field.shape[1] > TILE else 0
    return field[min(time, len(field) - 1), first : first + size]


def rows_of(fields: Record, time: int, start: int, size: int) -> Record:
    return Record(
        row_of(fields[0], time, start, size),
        row_of(fields[1], time, start, size),
        row_of(fields[2], time, start, size),
        row_of(fields[3], time, start, size),
        row_of(fields[4], time, start, size),
        row_of(fields[5], time, start, size),
        row_of(fields[6], time, start, size),
        row_of(fields[7], time, start, size),
        row_of(fields[8], time, start, size),
        row_of(fields[9], time, start, size),
        row_of(fields[10], time, start, size),
        row_of(fields[11], time, start, size),
        row_of(fields[12], time, start, size),
    )


def record_at(r: Record, i: int) -> Record:
    return Record(
        r[0][i], r[1][i], r[2][i], r[3][i], r[4][i], r[5][i], r[6][i],
        r[7][i], r[8][i], r[9][i], r[10][i], r[11][i], r[12][i],
    )  # fmt: skip


def _keep(profile: Profile, i: int, scratch: Array) -> None:
    scratch[SPEED + i] = profile.speed
    scratch[RICHARDSON_ROW + i] = profile.richardson
    scratch[SLOPE + i] = profile.slope
    scratch[BEND + i] = profile.bend
    scratch[PSI_ROW + i] = profile.psi
    scratch[TOP + i] = profile.top


def _kept(i: int, s: Array) -> Profile:
    return Profile(s[SPEED + i], s[RICHARDSON_ROW + i], s[SLOPE + i], s[BEND + i], s[PSI_ROW + i], s[TOP + i])


def fit_tile(rows: Record, size: int, settings: Settings, scratch: Array) -> None:
    for i in range(size):
        _keep(start_profile(record_at(rows, i), settings), i, scratch)
    if SIMILARITY:  # in a loop of its own: the processor overlaps short chains of dependent steps better
        for i in range(size):
            _keep(similarity_finish(_kept(i, scratch), record_at(rows, i), settings), i, scratch)


def tile_wind(rows: Record, i: int, height: float, settings: Settings, scratch: Array) -> float:
    """The wind at `height` of one record of a fitted tile."""
    return wind_at(_kept(i, scratch), height - sea_level(record_at(rows, i)), settings)


def hub_series(fields: Record, heights: Array, settings: Settings, scratch: Array, out: Array) -> None:
    """Fills `out` (height, record) from fields of one row."""
    for start in range(0, out.shape[1], TILE):
        size = min(TILE, out.shape[1] - start)
        rows = rows_of(fields, 0, start, size)
        fit_tile(rows, size, settings, scratch)
        for level in range(len(heights)):
            height, winds = heights[level], out[level, start : start + size]
            for i in range(size):
                winds[i] = tile_wind(rows, i, height, settings, scratch)


def surface_series(fields: Record, heights: Array, settings: Settings, scratch: Array, out: Array) -> None:
    """Fills the five rows of `out` with U10, Ri, u*, z0 and ζ at 10 m."""
    for start in range(0, out.shape[1], TILE):
        size = min(TILE, out.shape[1] - start)
        rows = rows_of(fields, 0, start, size)
        fit_tile(rows, size, settings, scratch)
        for i in range(size):
            profile = similarity_fit(scratch[SPEED + i], record_at(rows, i), settings)
            out[0, start + i] = profile.speed
            out[1, start + i] = profile.richardson
            out[2, start + i] = KARMAN * profile.slope
            out[3, start + i] = similarity_roughness(profile)
            out[4, start + i] = profile.bend


# A slot, as in `profiles`.
SIMILARITY = False
