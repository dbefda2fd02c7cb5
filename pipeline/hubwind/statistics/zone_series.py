"""The output of each zone through time, kept as the pass goes by: net where there are losses, or else gross."""

from typing import Any

import numpy as np

from hubwind.domain.sums import Sum, Sums
from hubwind.statistics.net_energy import energies_of
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic


def zone_outputs(sums: Sums) -> np.ndarray:
    """(time, zone, height), as a share of rated power."""
    with np.errstate(invalid="ignore"):
        return sums.arrays["zone_output"] / sums.arrays["zone_area"]


class ZoneSeries(Statistic):
    @property
    def wanted(self) -> bool:
        return bool(self.recipe.zones)

    def sums(self) -> dict[str, Sum]:
        each = Sum("time", (self.recipe.zones,), dtype=np.float32)
        return {"zone_output": each, "zone_area": each._replace(per_height=False)}

    def add(self, records: Records, sums: Any) -> None:
        areas = records.zone_areas[:, records.cells]
        used = np.flatnonzero(np.diff(areas.indptr))
        areas, valid = areas[:, used].astype(float), records.valid[:, used]
        sums.zone_area[records.time, :, 0] += (areas @ valid.T).T
        for level, output in enumerate(energies_of(self.recipe)[-1].output(records)):
            sums.zone_output[records.time, :, level] += (areas @ (output[:, used] * valid).T).T
