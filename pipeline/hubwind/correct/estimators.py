"""The long-term methods that give one factor. Each also gives its own prediction of the map's monthly means."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hubwind.correct.reference import Reference, classified, summed
from hubwind.domain.seasons import month_counts, month_weights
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
    gaps: np.ndarray  # the part of the factor that makes up for months which only some cells lack


class Line(NamedTuple):
    intercept: np.ndarray
    slope: np.ndarray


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
    return summed(_weighted_block, weights[within], [speed], (2, weights.shape[1], *speed.shape[1:]))


def month_shares(counts: np.ndarray, times: Timeline, weighting: str) -> np.ndarray:
    """What each calendar month weighs in a mean."""
    return counts * month_weights(counts, times, weighting)


def by_ratio(climate: xr.Dataset, source: Reference, times: Timeline, weighting: str) -> Estimate:
    """The reference's long-term mean over its mean at the map's times, on its grid, then interpolated."""
    years = source.long_term.whole_years()
    weights = np.zeros((len(source.times), _YEARS.start + len(years)), np.float32)
    before, after, share = source.matches(times)
    found = before >= 0
    for index, weight in ((before, 1 - share), (after, share)):
        np.add.at(weights, (index[found], times.months[found] % 12), weight[found])
    weights[:, _LONG] = source.long_term_weights(weighting)
    weights[:, _YEARS] = (source.times.durations() * source.inside)[:, None] * (source.times.years[:, None] == years)
    total, weight = _weighted_sums(source, weights)
    means = np.where(weight >= 0.5 * weights.sum(axis=0)[:, None, None], total / weight, np.nan)
    concurrent = total[_MONTHS].sum(axis=0) / weight[_MONTHS].sum(axis=0)
    # Cells that lack some months, as under ice, are compared with the reference in the months that they have.
    relative = source.on_map((means[_MONTHS] / concurrent).astype(np.float32))[:, None]

    def mean_by(shares: np.ndarray) -> np.ndarray:
        return np.nansum(shares * relative, axis=0) / (shares * ~np.isnan(relative)).sum(axis=0)

    counts = month_counts(times).reshape(12, 1, 1, 1)
    own = mean_by(month_shares(climate["count_monthly"].values[:, :1], times, weighting))
    factor = source.on_map(means[_LONG] / concurrent) * mean_by(counts) / own
    gaps = mean_by(month_shares(counts, times, weighting)) / own
    spread = None
    if len(years) >= LEAST_YEARS_FOR_SPREAD:
        spread = source.on_map(means[_YEARS].std(axis=0, ddof=1) / means[_LONG])
    monthly = climate["wind_speed"].values * (relative / own).astype(np.float32)
    return Estimate(factor, monthly, spread, len(years), gaps)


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


def by_classes(
    climate: xr.Dataset, source: Reference, times: Timeline, weighting: str, method: str, ratio: Estimate
) -> Estimate:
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
    weights[:, _LONG] = source.long_term_weights(weighting)
    used = np.flatnonzero(weights.any(axis=1))
    block, shape = partial(_predicted_block, method), (2, _LONG + 1, *line.slope.shape[1:])
    winds, weight = summed(block, weights[used], source.arrays(used), shape, source.positions, line)
    means = (winds / weight[:, :1]).reshape(-1, *overall.hub.shape)
    # The pairs were weighted by the clock alone, and the map's mean also for each cell's own gaps.
    by_clock = (
        climate["count_monthly"].values * month_weights(month_counts(times), times, weighting)[:, None, None, None]
    )
    unbalanced = np.nansum(by_clock * climate["wind_speed_monthly"].values, axis=0) / by_clock.sum(axis=0)
    factor = means[_LONG] / (overall.hub / overall.records) * unbalanced / climate["wind_speed"].values
    return ratio._replace(factor=factor, monthly=means[_MONTHS])
