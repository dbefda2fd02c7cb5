"""The hub wind through time in a few cells, kept as the pass goes by."""

from typing import Any

import numpy as np

from hubwind.domain.sums import Sum, Sums
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic


def point_speeds(sums: Sums) -> np.ndarray:
    """(time, point, height)."""
    return np.where(sums.arrays["point_valid"] > 0, sums.arrays["point_speed"], np.float32("nan"))


class PointSeries(Statistic):
    holds_for_means = True

    @property
    def wanted(self) -> bool:
        return bool(self.recipe.points)

    def sums(self) -> dict[str, Sum]:
        each = Sum("time", (len(self.recipe.points),), dtype=np.float32)
        return {"point_speed": each, "point_valid": each._replace(per_height=False)}

    def add(self, records: Records, sums: Any) -> None:
        for number, point in enumerate(self.recipe.points):
            for cell in np.flatnonzero(records.cells == point):
                sums.point_speed[records.time, number] = records.hub[:, :, cell].T
                sums.point_valid[records.time, number, 0] = records.valid[:, cell]
