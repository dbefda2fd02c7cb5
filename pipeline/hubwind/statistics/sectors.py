"""The wind rose, with each sector's mean, histogram and Weibull fit."""

from typing import Generic, NamedTuple

import numpy as np
import xarray as xr

from hubwind.domain.sums import Array, Each, Sum
from hubwind.domain.variables import Variable, Variables, label
from hubwind.statistics.histogram import stretch_variable
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals
from hubwind.statistics.weibull import fitted_weibull
from hubwind_kernels.sums.histogram import BINS
from hubwind_kernels.sums.sectors import add_sectors

# The last sector of the sums has the calms, and the records with no direction.
_CALM = -1


class SectorSums(NamedTuple, Generic[Each]):
    sector_histogram: Each
    sector_speed: Each
    sector_cubes: Each


class Sectors(Statistic[SectorSums[Array]]):
    name = "sectors"
    weighted_by_clock = True
    reads = ("wind_direction",)
    variables = Variables(
        sector_frequency=Variable("share of time", "1", 0, ("sector",)),
        sector_wind_speed=Variable("mean wind speed", by=("sector",)),
        sector_weibull_A=Variable("Weibull scale A", by=("sector",)),
        sector_weibull_k=Variable("Weibull shape k", "1", 0, ("sector",)),
        sector_histogram=Variable("share of time", "1", 0, ("sector", "speed_bin")),
        calm_frequency=Variable("share of time with no direction", "1", 0),
    )

    def sums(self) -> SectorSums[Sum]:
        sectors = self.recipe.sectors + 1
        return SectorSums(
            sector_histogram=Sum(shape=(sectors, BINS), dtype=np.float32),
            sector_speed=Sum(shape=(sectors,)),
            sector_cubes=Sum(shape=(sectors,)),
        )

    def add(self, records: Records, sums: SectorSums[Array]) -> None:
        for level, winds in enumerate(records.hub):
            direction = records.direction(level)
            add_sectors(
                winds, direction, records.weight, level, sums.sector_histogram, sums.sector_speed, sums.sector_cubes
            )

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        """Records with no direction are shared out in proportion, so the sectors add up to the whole."""
        sums = totals.of(SectorSums)
        shares, speeds, cubes = sums.sector_histogram, sums.sector_speed, sums.sector_cubes
        weight = np.where(totals.mapped, shares.sum(axis=(0, 1), dtype=float), np.nan)
        shares /= weight  # in place: it may be large
        sectors, calm = self.recipe.sectors, shares[_CALM].sum(axis=0)
        frequency, speed, scale, shape = (np.empty((sectors, *calm.shape), np.float32) for _ in range(4))
        pointed = shares[:_CALM].sum(axis=(0, 1))
        for sector, histogram in enumerate(shares[:_CALM]):
            portion = np.where(pointed == 0, 1 / sectors, histogram.sum(axis=0) / pointed)
            for plane, calm_plane in zip(histogram, shares[_CALM]):
                plane += portion * calm_plane
            frequency[sector] = histogram.sum(axis=0)
            mean = (speeds[sector] + portion * speeds[_CALM]) / (frequency[sector] * weight)
            mean_cube = (cubes[sector] + portion * cubes[_CALM]) / (frequency[sector] * weight)
            speed[sector] = mean
            records = np.round(frequency[sector] * totals.count, 2)
            scale[sector], shape[sector] = fitted_weibull(histogram, mean, mean_cube, records)
        about = "middle of the sector that the wind blows from, from true north"
        label(climate, "sector", np.arange(sectors) * 360 / sectors, about, "degree")
        self.variables.put(climate, "sector_frequency", frequency)
        self.variables.put(climate, "sector_wind_speed", speed)
        self.variables.put(climate, "sector_weibull_A", scale)
        self.variables.put(climate, "sector_weibull_k", shape)
        self.variables.put(climate, "sector_histogram", shares[:_CALM])
        self.variables.put(climate, "calm_frequency", calm)

    def rescale(self, climate: xr.Dataset, factor: np.ndarray) -> None:
        super().rescale(climate, factor)
        if "sector_histogram" in climate:
            stretch_variable(climate, "sector_histogram", factor)
