"""The finished sums of a pass, as the statistics see them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hubwind.domain.sums import Sums
from hubwind.domain.timeline import Timeline
from hubwind.statistics.recipe import Recipe


@dataclass(eq=False)
class Totals:
    """Arrays end in (height, y, x). Means are missing in cells that are not mapped."""

    recipe: Recipe
    sums: Sums
    land: np.ndarray
    calendar: str

    def __getitem__(self, name: str) -> np.ndarray:
        return self.sums.arrays[name]

    @cached_property
    def times(self) -> Timeline:
        """Those with any valid record."""
        return Timeline(self.sums.seconds[self["valid_cells"][:, 0] > 0], self.calendar)

    @cached_property
    def count(self) -> np.ndarray:
        """(y, x): the valid records."""
        return self["month_count"].sum(axis=(0, 1))

    @cached_property
    def mapped(self) -> np.ndarray:
        return ~self.land & (self.count >= max(self.recipe.min_coverage * len(self.times), 1))

    def ratio(self, total: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """In single precision, since it may be large."""
        means = np.divide(total, weight, out=np.empty(np.broadcast_shapes(total.shape, weight.shape), np.float32))
        means[..., ~self.mapped] = np.nan
        return means

    @cached_property
    def weight(self) -> np.ndarray:
        """(y, x): the sum of `Records.weight`."""
        return np.where(self.mapped, self.count, np.nan)

    def mean(self, name: str) -> np.ndarray:
        """Of a sum by month."""
        return self[name].sum(axis=0) / self.weight
