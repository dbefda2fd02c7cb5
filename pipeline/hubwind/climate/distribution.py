"""Histograms, Weibull fits and percentiles, for all directions and by sector."""

import numpy as np
import xarray as xr

from hubwind.climate.sums import Part
from hubwind.climate.variables import put
from hubwind_kernels import distributions
from hubwind_kernels.fused import BINS

PERCENTILES = (10, 25, 50, 75, 90, 95, 99)
_LEAST_RECORDS = 10
_MIDDLES = np.arange(BINS) + 0.5


def _weibull(histogram: np.ndarray, mean: np.ndarray, mean_cube: np.ndarray, count: np.ndarray) -> np.ndarray:
    fitted = np.empty((2, mean.size), np.float32)
    enough = np.where(count >= _LEAST_RECORDS, mean, np.nan)
    distributions.fit_weibull(histogram.reshape(BINS, -1), enough.ravel(), mean_cube.ravel(), *fitted)
    return fitted.reshape(2, *mean.shape)


def _shares(counts: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Counts as shares of `count`, in the same memory: on a global grid there is no room for a copy."""
    shares = counts.view(np.float32)
    for index, plane in enumerate(counts):
        shares[index] = plane / count
    return shares


def add(climate: xr.Dataset, part: Part, mean: np.ndarray, count: np.ndarray) -> None:
    recipe, sums = part.recipe, part.sums.arrays
    shares = _shares(sums["histogram"], count).reshape(-1, BINS, *mean.shape)
    overall = shares.sum(axis=0) if len(shares) > 1 else shares[0]
    scale, shape = _weibull(overall, mean, sums["moments"][1] / count, count)
    put(climate, "weibull_A", scale)
    put(climate, "weibull_k", shape)
    if recipe.turbine or {"histogram", "sectors"} & set(recipe.statistics):
        put(climate, "histogram", overall, speed_bin=_MIDDLES)
    if "percentiles" in recipe.statistics:
        speeds = np.empty((len(PERCENTILES), mean.size), np.float32)
        for percentile, out in zip(PERCENTILES, speeds):
            distributions.fill_quantile(overall.reshape(BINS, -1), percentile / 100, out)
        put(climate, "wind_speed_percentile", speeds.reshape(-1, *mean.shape), percentile=PERCENTILES)
    if "sectors" in recipe.statistics:
        _add_sectors(climate, shares, sums.pop("sector_moments").reshape(-1, 2, *mean.shape), count)


def _add_sectors(climate: xr.Dataset, shares: np.ndarray, moments: np.ndarray, count: np.ndarray) -> None:
    """Records with no direction are shared out in proportion, so the sectors add up to the whole."""
    sectors, calm = len(shares) - 1, shares[-1].sum(axis=0)
    frequency, speed, scale, shape = (np.empty((sectors, *calm.shape), np.float32) for _ in range(4))
    pointed = sum(histogram.sum(axis=0) for histogram in shares[:-1])
    for index, histogram in enumerate(shares[:-1]):
        portion = np.where(pointed == 0, 1 / sectors, histogram.sum(axis=0) / pointed)
        for plane, calm_plane in zip(histogram, shares[-1]):
            plane += portion * calm_plane
        frequency[index] = histogram.sum(axis=0)
        records = frequency[index] * count
        mean, mean_cube = (moments[index] + portion * moments[-1]) / records
        speed[index] = mean
        scale[index], shape[index] = _weibull(histogram, mean, mean_cube, records + 1e-3)
    put(climate, "sector_frequency", frequency, sector=np.arange(sectors) * 360 / sectors)
    put(climate, "sector_wind_speed", speed)
    put(climate, "sector_weibull_A", scale)
    put(climate, "sector_weibull_k", shape)
    put(climate, "sector_histogram", shares[:-1])
    put(climate, "calm_frequency", calm)


def stretch(climate: xr.Dataset, factor: np.ndarray) -> None:
    """Makes the histograms those of the speeds times `factor`, in place."""
    for name in {"histogram", "sector_histogram"} & set(climate.data_vars):
        values = np.require(climate[name].values, np.float32, ["C", "W"])
        for histogram in values.reshape(-1, BINS, factor.size):
            distributions.stretch(histogram, factor.astype(float).ravel(), np.empty(BINS + 1))
        climate[name].values = values
