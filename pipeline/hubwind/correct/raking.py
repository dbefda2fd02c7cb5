"""Long-term weights: each time weighs so that the reference's sectors and speeds get their long-term shares.

The reference is read before the pass, and leaves a small table in each of its cells. The weights are looked up
there, and interpolated to the map.
"""

from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from hubwind.correct.reference import REACH, Reference, summed
from hubwind.domain.errors import HubwindError
from hubwind.domain.grids import Positions, interpolated
from hubwind.domain.seasons import time_weights
from hubwind.domain.timeline import Timeline

_SECTORS = 12
_QUANTILES = np.array([5, 15, 30, 45, 60, 75, 87, 95, 99]) / 100
_CLASSES = len(_QUANTILES) + 1
# Classes of speed begin at the edges of these bins.
_BINS, _BINS_PER_SPEED = 128, 4
_ROUNDS = 30
# A few records must not carry a map.
LEAST_WEIGHT, MOST_WEIGHT = 0.1, 10.0
_LEAST_TIMES = 100


def _bins(speed: np.ndarray) -> np.ndarray:
    return np.minimum(np.nan_to_num(speed) * _BINS_PER_SPEED, _BINS - 1).astype(np.uint8)


def _sectors(speed: np.ndarray, direction: np.ndarray | None = None) -> np.ndarray:
    """The sector of each record. Calms, and records without a direction, count as north."""
    if direction is None:
        return np.zeros(speed.shape, np.uint8)
    return (np.nan_to_num(direction) * (_SECTORS / 360) + 0.5).astype(np.uint8) % _SECTORS


def _tally(kind: np.ndarray, kinds: int, weights: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """Add up the weights of the times in each class, as (class, y, x)."""
    cells = speed[0].size
    place = kind.reshape(len(kind), cells) * np.intp(cells) + np.arange(cells)
    present = weights * ~np.isnan(speed).reshape(place.shape)
    return np.bincount(place.ravel(), present.ravel(), kinds * cells).reshape(kinds, *speed.shape[1:])


def _long_term_block(weights: np.ndarray, speed: np.ndarray, *direction: np.ndarray) -> np.ndarray:
    """The weight in each bin of speed, then that in each sector, and last the weighted sum of the speed."""
    by_speed = _tally(_bins(speed), _BINS, weights, speed)
    by_sector = _tally(_sectors(speed, *direction), _SECTORS, weights, speed)
    return np.concatenate([by_speed, by_sector, np.tensordot(weights.T, np.nan_to_num(speed), 1)])


def _kinds(last_bins: np.ndarray, speed: np.ndarray, *direction: np.ndarray) -> np.ndarray:
    """The class of each record, as an index into the flattened table of sectors by speed classes."""
    kind, bins = _sectors(speed, *direction) * np.uint8(_CLASSES), _bins(speed)
    for last in last_bins:
        kind += bins > last
    return kind


def _period_block(weights: np.ndarray, last_bins: np.ndarray, speed: np.ndarray, *direction: np.ndarray) -> np.ndarray:
    return _tally(_kinds(last_bins, speed, *direction), _SECTORS * _CLASSES, weights, speed)


def rake(shares: np.ndarray, sector_shares: np.ndarray, class_shares: np.ndarray) -> np.ndarray:
    """Find weights that give `shares` (sector, class, ...) the wanted totals by sector and by class, within bounds."""
    class_shares = class_shares.copy()
    for upper in range(len(class_shares) - 1, 0, -1):  # speeds that the period lacks go to the class below
        lacking = shares[:, upper].sum(axis=0) == 0
        class_shares[upper - 1] += lacking * class_shares[upper]
        class_shares[upper] *= ~lacking
    weights = np.ones_like(shares)
    for _ in range(_ROUNDS):
        for axis, wanted in ((1, sector_shares[:, None]), (0, class_shares[None])):
            have = (weights * shares).sum(axis=axis, keepdims=True)
            weights *= np.divide(wanted, have, out=np.ones_like(have), where=have > 0)
            weights = np.clip(weights, LEAST_WEIGHT, MOST_WEIGHT)
    return weights


def _weight_block(
    positions: Positions, last_bins: np.ndarray, table: np.ndarray, speed: np.ndarray, *direction: np.ndarray
) -> np.ndarray:
    weights = np.take_along_axis(table, _kinds(last_bins, speed, *direction), axis=0)
    weights[np.isnan(speed)] = np.nan
    return np.nan_to_num(interpolated(weights, *positions, reach=REACH), copy=False, nan=1.0)


def _shares(weights: np.ndarray, axis: Any = 0) -> np.ndarray:
    return (weights / np.maximum(weights.sum(axis=axis), 1e-30)).astype(np.float32)


def long_term_weights(source: Reference, times: Timeline, weighting: str) -> tuple[xr.DataArray, float]:
    """Return the weights as a lazy field, and the reference's `overall_mean`.

    The weight is 1 where the reference has no wind.
    """
    source.check_instants("weights")
    source.matches(times)
    nearest = source.times.brackets(times, bridge=0, reach=source.times.step)[0]
    found = nearest >= 0
    if len(np.unique(nearest[found])) < _LEAST_TIMES:
        raise HubwindError(
            f"Long-term correction by weights needs {_LEAST_TIMES} times that the map and the reference share.",
            "Give a longer record, or use --long-term ratio.",
        )

    def total(function: Any, weights: np.ndarray, rows: int, *constants: np.ndarray) -> np.ndarray:
        used = np.flatnonzero(weights)
        winds = source.arrays(used, on_map=False)
        return summed(function, weights[used, None], winds, (rows, *winds[0].shape[1:]), *constants)

    long_term = total(_long_term_block, source.long_term_weights(weighting), _BINS + _SECTORS + 1)
    by_speed, by_sector, speed_sum = np.split(long_term, [_BINS, _BINS + _SECTORS])
    below = np.cumsum(_shares(by_speed), axis=0)
    last_bins = np.stack([(below >= quantile).argmax(axis=0) for quantile in _QUANTILES]).astype(np.uint8)
    class_shares = np.diff(np.take_along_axis(below, last_bins, axis=0), axis=0, prepend=0, append=1)
    concurrent = np.bincount(nearest[found], time_weights(times, weighting)[found], len(source.times))
    period = _shares(total(_period_block, concurrent, _SECTORS * _CLASSES, last_bins))
    table = rake(period.reshape(_SECTORS, _CLASSES, *period.shape[1:]), _shares(by_sector), class_shares)
    winds = source.arrays_at(nearest)
    weights = da.map_blocks(
        partial(_weight_block, source.positions, last_bins, table.reshape(period.shape)),
        *winds,
        chunks=(winds[0].chunks[0], *((size,) for size in source.grid.shape)),
        meta=np.empty((0, 0, 0), np.float32),
    )
    mean = source.overall_mean(speed_sum[0], by_speed.sum(axis=0))
    return xr.DataArray(weights, dims=("time", *source.grid.dims)), mean
