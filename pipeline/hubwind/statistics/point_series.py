"""The hub wind through time in a few cells, kept as the pass goes by."""

from typing import Generic, NamedTuple

import numpy as np

from hubwind.domain.sums import Array, Each, Sum, Sums, named
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic


def point_speeds(sums: Sums) -> np.ndarray:
    """The hub wind at the named points, as (time, point, height)."""
    own = named(PointSums, sums.arrays)
    return np.where(own.point_valid > 0, own.point_speed, np.float32("nan"))


class PointSums(NamedTuple, Generic[Each]):
    point_speed: Each
    point_valid: Each


class PointSeries(Statistic[PointSums[Array]]):
    holds_for_means = True

    @property
    def wanted(self) -> bool:
        return bool(self.recipe.points)

    def sums(self) -> PointSums[Sum]:
        each = Sum("time", (len(self.recipe.points),), dtype=np.float32)
        return PointSums(point_speed=each, point_valid=each._replace(per_height=False))

    def add(self, records: Records, sums: PointSums[Array]) -> None:
        for number, point in enumerate(self.recipe.points):
            for cell in np.flatnonzero(records.cells == point):
                sums.point_speed[records.time, number] = records.hub[:, :, cell].T
                sums.point_valid[records.time, number, 0] = records.valid[:, cell]
