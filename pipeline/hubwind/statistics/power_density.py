"""Half the mean of ρ U³."""

from typing import Any

import xarray as xr

from hubwind.domain.sums import Sum
from hubwind.domain.variables import Variable, Variables
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals
from hubwind_kernels.compiling import apply
from hubwind_kernels.physics.air import energy_flux
from hubwind_kernels.physics.constants import STANDARD_DENSITY
from hubwind_kernels.sums.groups import add_weighted


class PowerDensity(Statistic):
    variables = Variables(
        power_density=Variable("mean power density", "W m-2", 3),
        air_density=Variable("mean air density", "kg m-3", 0, standard_name="air_density"),
    )

    def sums(self) -> dict[str, Sum]:
        return {"density": Sum("month"), "flux": Sum("month")} if self.recipe.density else {}

    def add(self, records: Records, sums: Any) -> None:
        if self.recipe.density:
            flux = apply(energy_flux, records.hub, records.density)
            add_weighted(records.density, records.weight_in_month, records.month, sums.density)
            add_weighted(flux, records.weight_in_month, records.month, sums.flux)

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        if self.recipe.density:
            self.variables.put(climate, "air_density", totals.mean("density"))
            flux, comment = totals.mean("flux"), "with each record's air density"
        else:
            flux = STANDARD_DENSITY / 2 * totals.mean("cubes")
            comment = f"with an air density of {STANDARD_DENSITY} kg m-3"
        self.variables.put(climate, "power_density", flux, comment=comment)
