"""The long-term methods that give one factor. Each also gives its own prediction of the map's monthly means."""

from functools import partial
from typing import Any, NamedTuple

import dask
import dask.array as da
import numpy as np
import xarray as xr

from hubwind.correct.reference import Reference, classified
from hubwind.domain.timeline import Timeline
from hubwind.statistics.pairs import pairs_of
from hubwind.statistics.years import LEAST_YEARS_FOR_SPREAD
from hubwind_kernels.sums.pairs import Pairs, sum_predictions

# A class with fewer pairs takes the line of all classes.
_LEAST_PAIRS = {"regression": 30, "variance_ratio": 30, "distribution": 3}
# The groups of the reference's times: the map's own by calendar month, the long term, and its whole years.
_MONTHS, _LONG, _YEARS = slice(0, 12), 12, slice(13, None)


class Estimate(NamedTuple):
    factor: np.ndarray
    monthly: np.ndarray
    spread: np.ndarray | None  # between the reference's whole years, relative to their mean
    years: int


class Line(NamedTuple):
    intercept: np.ndarray
    slope: np.ndarray


def _summed(function: Any, weights: np.ndarray, winds: list[Any], shape: tuple[int, ...], *constants: Any) -> Any:
    """The sum over blocks of time of `function(weights, *constants, *winds)`, which gives an array of `shape`."""
    blocks = da.from_array(weights, (winds[0].chunks[0], -1), name=False)
    shared = [dask.delayed(constant, traverse=False) for constant in constants]
    pieces = [
        da.from_delayed(dask.delayed(function)(own, *shared, *wind), shape, float)
        for own, *wind in zip(blocks.to_delayed().ravel(), *(wind.to_delayed().ravel() for wind in winds))
    ]
    return da.stack(pieces).sum(axis=0).compute()


def _weighted_block(weights: np.ndarray, speed: np.ndarray) -> np.ndarray:
    flat = speed.reshape(len(speed), -1).astype(float)
    valid = ~np.isnan(flat)
    sums = np.stack([weights.T @ np.where(valid, flat, 0), weights.T @ valid])
    return sums.reshape(2, -1, *speed.shape[1:])


def _weighted_sums(source: Reference, weights: np.ndarray) -> np.ndarray:
    """For weights (time, group): the weighted sum of the speed, and the sum of weights, each as (group, y, x)."""
    used = np.flatnonzero(weights.any(axis=1))
    within = slice(used[0], used[-1] + 1)
    speed = source.winds["wind_speed"].data[within]
    return _summed(_weighted_block, weights[within], [speed], (2, weights.shape[1], *speed.shape[1:]))


def by_ratio(climate: xr.Dataset, source: Reference, times: Timeline) -> Estimate:
    """The reference's long-term mean over its mean at the map's times, on its grid, then interpolated."""
    years = source.long_term.whole_years()
    weights = np.zeros((len(source.times), _YEARS.start + len(years)), np.float32)
    before, after, share = source.matches(times)
    found = before >= 0
    for index, weight in ((before, 1 - share), (after, share)):
        np.add.at(weights, (index[found], times.months[found] % 12), weight[found])
    weights[:, _LONG] = source.times.durations() * source.inside
    weights[:, _YEARS] = weights[:, [_LONG]] * (source.times.years[:, None] == years)
    total, weight = _weighted_sums(source, weights)
    means = np.where(weight >= 0.5 * weights.sum(axis=0)[:, None, None], total / weight, np.nan)
    concurrent = total[_MONTHS].sum(axis=0) / weight[_MONTHS].sum(axis=0)
    # Cells that lack some months, as under ice, are compared with the reference in the months that they have.
    relative = source.on_map((means[_MONTHS] / concurrent).astype(np.float32))[:, None]

    def mean_by(month_weights: np.ndarray) -> np.ndarray:
        return np.nansum(month_weights * relative, axis=0) / (month_weights * ~np.isnan(relative)).sum(axis=0)

    own = mean_by(climate["count_monthly"].values[:, :1])
    everywhere = mean_by(np.bincount(times.months % 12, minlength=12)[:, None, None, None])
    factor = source.on_map(means[_LONG] / concurrent) * everywhere / own
    spread = None
    if len(years) >= LEAST_YEARS_FOR_SPREAD:
        spread = source.on_map(means[_YEARS].std(axis=0, ddof=1) / means[_LONG])
    return Estimate(factor, climate["wind_speed"].values * (relative / own).astype(np.float32), spread, len(years))


def _line(method: str, pairs: Pairs) -> Line:
    reference, hub = pairs.reference / pairs.records, pairs.hub / pairs.records
    variance = pairs.reference_squares / pairs.records - reference**2
    if method == "variance_ratio":
        slope = np.sqrt((pairs.hub_squares / pairs.records - hub**2) / variance)
    else:
        slope = (pairs.product / pairs.records - reference * hub) / variance
    return Line(hub - slope * reference, slope)


def _predicted_block(method: str, weights: np.ndarray, positions: Any, line: Line, *winds: np.ndarray) -> np.ndarray:
    """The weighted sum of the predicted wind and the sum of weights, each as (group, height, cell)."""
    speed, classes = classified(positions, method, *winds).reshape(2, len(weights), -1)
    sums = np.zeros((2, weights.shape[1], *line.slope.shape[1:]))
    sum_predictions(speed, classes, np.array(weights), np.array(line.intercept), np.array(line.slope), *sums)
    return sums


def by_classes(climate: xr.Dataset, source: Reference, times: Timeline, method: str, ratio: Estimate) -> Estimate:
    """A line from the reference to the hub wind in each class of the reference, applied to all its times.

    For `distribution` the classes are bins of speed and the line is the mean in the bin, so the mean that
    results is that of the map's speeds reweighted by the reference's long-term histogram.
    """
    pairs = pairs_of(climate)
    overall = Pairs(*(sums.sum(axis=0) for sums in pairs))
    own = (
        Line(pairs.hub / pairs.records, np.zeros_like(pairs.hub)) if method == "distribution" else _line(method, pairs)
    )
    sound = (pairs.records >= _LEAST_PAIRS[method]) & np.isfinite(own.slope + own.intercept)
    chosen = (np.where(sound, one, other) for one, other in zip(own, _line(method, overall)))
    line = Line(*(values.reshape(*values.shape[:2], -1).astype(np.float32) for values in chosen))
    weights = np.zeros((len(source.times), _LONG + 1))
    found = source.simultaneous(times, method)
    weights[found[found >= 0], times.months[found >= 0] % 12] = 1
    weights[:, _LONG] = source.inside
    used = np.flatnonzero(weights.any(axis=1))
    block, shape = partial(_predicted_block, method), (2, _LONG + 1, *line.slope.shape[1:])
    winds, weight = _summed(block, weights[used], source.arrays(method, used), shape, source.positions, line)
    means = (winds / weight[:, :1]).reshape(-1, *overall.hub.shape)
    return ratio._replace(factor=means[_LONG] / (overall.hub / overall.records), monthly=means[_MONTHS])
