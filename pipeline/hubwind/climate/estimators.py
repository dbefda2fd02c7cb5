"""The long-term methods. Each gives the factor, and its own prediction of the map's monthly means."""

from functools import partial
from typing import NamedTuple

import dask.array as da
import numpy as np
import xarray as xr

from hubwind.climate.reference import Reference, classified
from hubwind.climate.statistics import LEAST_YEARS_FOR_SPREAD
from hubwind.timeline import Timeline
from hubwind_kernels.distributions import sum_predictions

# A class with fewer pairs takes the line of all classes.
_LEAST_PAIRS = {"regression": 30, "variance_ratio": 30, "distribution": 3}


class Estimate(NamedTuple):
    factor: np.ndarray
    monthly: np.ndarray
    spread: np.ndarray | None  # between the reference's whole years, relative to their mean
    years: int


def _weighted_block(speed: np.ndarray, weights: np.ndarray) -> np.ndarray:
    flat = speed.reshape(len(speed), -1).astype(float)
    valid, weights = ~np.isnan(flat), weights.reshape(len(speed), -1).T
    return np.stack([weights @ np.where(valid, flat, 0), weights @ valid])[None]


def _weighted_sums(source: Reference, weights: np.ndarray) -> np.ndarray:
    """For weights (time, group): the weighted sum of the speed, and the sum of weights, as (2, group, y, x)."""
    used = np.flatnonzero(weights.any(axis=1))
    within = slice(used[0], used[-1] + 1)
    speed = source.winds["wind_speed"].data[within]
    blocks = da.from_array(weights[within, :, None], (speed.chunks[0], -1, -1), name=False)
    shape = (2, weights.shape[1], speed.shape[1] * speed.shape[2])
    sums = da.blockwise(
        _weighted_block, "tsgc", speed, "tyx", blocks, "tab",
        new_axes=dict(zip("sgc", shape)), adjust_chunks={"t": 1}, concatenate=True, meta=np.empty((0,) * 4),
    )  # fmt: skip
    return sums.sum(axis=0).compute().reshape(*shape[:2], *speed.shape[1:])


def by_ratio(climate: xr.Dataset, source: Reference, times: Timeline, inside: np.ndarray) -> Estimate:
    """The reference's long-term mean over its mean at the map's times, on its grid, then interpolated."""
    years = source.times[inside].whole_years()
    weights = np.zeros((len(source.times), 13 + len(years)), np.float32)
    before, after, share = source.matches(times)
    found = before >= 0
    for index, weight in ((before, 1 - share), (after, share)):
        np.add.at(weights, (index[found], times.months[found] % 12), weight[found])
    weights[:, 12] = source.times.durations() * inside
    weights[:, 13:] = weights[:, 12:13] * (source.times.years[:, None] == years)
    total, weight = _weighted_sums(source, weights)
    means = np.where(weight >= 0.5 * weights.sum(axis=0)[:, None, None], total / weight, np.nan)
    concurrent = total[:12].sum(axis=0) / weight[:12].sum(axis=0)
    # Cells that lack some months, as under ice, are compared with the reference in the months that they have.
    relative = source.on_map((means[:12] / concurrent).astype(np.float32))[:, None]
    counts, usual = (
        climate["count_monthly"].values[:, :1],
        np.bincount(times.months % 12, minlength=12)[:, None, None, None],
    )
    own, everywhere = (np.nansum(n * relative, axis=0) / (n * ~np.isnan(relative)).sum(axis=0) for n in (counts, usual))
    spread = source.on_map(means[13:].std(axis=0, ddof=1) / means[12]) if len(years) >= LEAST_YEARS_FOR_SPREAD else None
    factor = source.on_map(means[12] / concurrent) * everywhere / own
    return Estimate(factor, climate["wind_speed"].values * (relative / own).astype(np.float32), spread, len(years))


def _line(method: str, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Intercept and slope, from the six sums of `fused.Sums.pairs`."""
    x, y, xx, yy, xy = sums[1:] / sums[0]
    slope = np.sqrt((yy - y * y) / (xx - x * x)) if method == "variance_ratio" else (xy - x * y) / (xx - x * x)
    return y - slope * x, slope


def _predicted_block(
    method: str, positions: tuple[np.ndarray, np.ndarray], lines: np.ndarray, groups: np.ndarray, *winds: np.ndarray
) -> np.ndarray:
    speed, kind = classified(positions, method, *winds).reshape(2, len(groups), -1)
    sums = np.zeros((13, lines.shape[2] + 1, lines.shape[3]))
    sum_predictions(speed, kind, np.array(groups), np.array(lines[0]), np.array(lines[1]), sums)
    return sums[None]


def by_classes(
    climate: xr.Dataset, source: Reference, times: Timeline, inside: np.ndarray, method: str, ratio: Estimate
) -> Estimate:
    """A line from the reference to the hub wind in each class of the reference, applied to all its times.

    For `distribution` the classes are bins of speed and the line is the mean in the bin, so the mean that
    results is that of the map's speeds reweighted by the reference's long-term histogram.
    """
    pairs = np.moveaxis(climate["reference_sums"].values, 1, 0)
    overall = pairs.sum(axis=1, keepdims=True)
    intercept, slope = (pairs[2] / pairs[0], 0 * pairs[0]) if method == "distribution" else _line(method, pairs)
    sound = (pairs[0] >= _LEAST_PAIRS[method]) & np.isfinite(slope + intercept)
    lines = np.stack([np.where(sound, own, other) for own, other in zip((intercept, slope), _line(method, overall))])
    groups = np.column_stack([np.where(inside, 12, -1), np.full(len(inside), -1)])
    found = source.simultaneous(times, method)
    groups[found[found >= 0], 1] = times.months[found >= 0] % 12
    used = np.flatnonzero((groups >= 0).any(axis=1))
    winds = source.arrays(method, used)
    shape = (13, pairs.shape[2] + 1, pairs[0, 0, 0].size)
    sums = da.blockwise(
        partial(_predicted_block, method, source.positions), "tghc",
        da.from_array(lines.reshape(*lines.shape[:3], -1).astype(np.float32), -1, name=False), "pqrs",
        da.from_array(groups[used], (winds[0].chunks[0], -1), name=False), "ta",
        *(item for wind in winds for item in (wind, "tyx")),
        new_axes=dict(zip("ghc", shape)), adjust_chunks={"t": 1}, concatenate=True, meta=np.empty((0,) * 4),
    ).sum(axis=0).compute().reshape(*shape[:2], *pairs.shape[-2:])  # fmt: skip
    means = sums[:, :-1] / sums[:, -1:]
    return ratio._replace(factor=means[12] / (overall[2, 0] / overall[0, 0]), monthly=means[:12])
