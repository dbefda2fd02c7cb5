"""Joint sums of the hub wind and a long-term reference, which `correct_long_term` takes out of the map again."""

from typing import Any

import numpy as np
import xarray as xr

from hubwind.domain.sums import Sum
from hubwind.domain.variables import Variable, Variables
from hubwind.statistics.recipe import LONG_TERM_CLASSES
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals
from hubwind_kernels.sums.pairs import Pairs, add_pairs

PAIR_SUMS = [f"pair_{name}" for name in Pairs._fields]


def pairs_of(climate: xr.Dataset) -> Pairs:
    return Pairs(*np.moveaxis(climate["reference_sums"].values, 1, 0))


class ReferencePairs(Statistic):
    variables = Variables(
        reference_sums=Variable(
            "joint sums of the hub wind and the reference", "1", 0, ("reference_class", "moment"), dtype=np.float64
        )
    )

    @property
    def wanted(self) -> bool:
        return LONG_TERM_CLASSES[self.recipe.long_term] > 0

    def sums(self) -> dict[str, Sum]:
        return dict.fromkeys(PAIR_SUMS, Sum(shape=(LONG_TERM_CLASSES[self.recipe.long_term],)))

    def add(self, records: Records, sums: Any) -> None:
        reference, classes = records.fields["reference_speed"], records.fields["reference_class"]
        add_pairs(records.hub, records.weight, reference, classes, Pairs(*(getattr(sums, name) for name in PAIR_SUMS)))

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        self.variables.put(climate, "reference_sums", np.stack([totals[name] for name in PAIR_SUMS], axis=1))
