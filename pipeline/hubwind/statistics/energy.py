"""The capacity factor, record by record, and the annual energy and P90 that follow from it."""

from typing import Any

import numpy as np
import xarray as xr

from hubwind.domain.notes import warn, withdraw
from hubwind.domain.quality import flagged
from hubwind.domain.sums import Sum
from hubwind.domain.turbine import Turbine
from hubwind.domain.variables import Variable, Variables, times_of
from hubwind.statistics.histogram import columns_of
from hubwind.statistics.records import Records
from hubwind.statistics.statistic import Statistic
from hubwind.statistics.totals import Totals
from hubwind_kernels.compiling import apply
from hubwind_kernels.physics.air import equivalent_speed
from hubwind_kernels.sums.energy import CURVE_STEPS, fill_output, mean_of_curve
from hubwind_kernels.sums.groups import add_weighted

HOURS_IN_YEAR = 8766.0
_P90_SIGMAS = 1.2815516
_NO_ENERGY = "annual energy and P90 are missing in"
_CURE = "give all twelve months, or a reference; under ice, sea_ice = neutral"
_NO_P90 = "there is no P90: the spread between years needs 3 whole years, of the map or of its reference"


class Energy(Statistic):
    variables = Variables(
        capacity_factor=Variable("gross capacity factor", "1", 0),
        annual_energy=Variable("gross annual energy", "MW h", 0),
        annual_energy_p50=Variable("gross annual energy, P50", "MW h", 0),
        annual_energy_p90=Variable("gross annual energy, P90 of one year", "MW h", 0),
    )

    @property
    def wanted(self) -> bool:
        return self.recipe.turbine is not None

    @property
    def turbine(self) -> Turbine:
        assert self.recipe.turbine
        return self.recipe.turbine

    def sums(self) -> dict[str, Sum]:
        return {"output": Sum("month")}

    def add(self, records: Records, sums: Any) -> None:
        hub, output = records.hub, np.empty_like(records.hub)
        equivalent = apply(equivalent_speed, hub, records.density) if self.recipe.density else hub
        power, running = self.turbine.table(CURVE_STEPS)
        fill_output(hub.reshape(-1), equivalent.reshape(-1), power, running, output.reshape(-1))
        add_weighted(output, records.weight_in_month, records.month, sums.output)

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        self.variables.put(climate, "capacity_factor", totals.mean("output"))
        climate.attrs |= {"turbine": self.turbine.name, "rated_power_kW": self.turbine.rated}
        self.add_annual(climate)

    def rescale(self, climate: xr.Dataset, factor: np.ndarray) -> None:
        """`add_annual` must follow, once all else is rescaled."""
        self.variables.put(
            climate, "capacity_factor", climate["capacity_factor"].values * self.response(climate, factor)
        )

    def response(self, climate: xr.Dataset, factor: np.ndarray) -> np.ndarray:
        """By how much the energy grows if all speeds grow by `factor`, from the histogram."""
        integral = np.cumsum([0, *self.turbine.table(CURVE_STEPS).prod(axis=0)]) / CURVE_STEPS
        after, before = np.empty((2, factor.size))
        mean_of_curve(columns_of(climate), factor.astype(float).ravel(), integral, after)
        mean_of_curve(columns_of(climate), np.ones(factor.size), integral, before)
        unchanged = np.where(np.isnan(after), np.nan, 1.0)
        return np.divide(after, before, out=unchanged, where=before > 0).reshape(factor.shape)

    def add_annual(self, climate: xr.Dataset, spread: np.ndarray | None = None, years: int = 0) -> None:
        """`spread` is the relative spread between the `years` of a reference, which has more of them."""
        energy = climate["capacity_factor"].values * (self.turbine.rated / 1000 * HOURS_IN_YEAR)
        lacking = flagged(climate, "not_annual") & ~np.isnan(energy)
        withdraw(climate.attrs, _NO_ENERGY)
        reason = {}
        if lacking.any():
            energy = np.where(lacking, np.nan, energy)
            reason["comment"] = (
                f"{_NO_ENERGY} {np.count_nonzero(lacking[0]):,} cells, whose record is not annual: {_CURE}"
            )
            warn(climate.attrs, reason["comment"])
        self.variables.put(climate, "annual_energy", energy, **reason)
        self.variables.put(climate, "annual_energy_p50", energy, **reason)
        speed, model = climate["wind_speed"].values, self.recipe.model_uncertainty
        if spread is None and "wind_speed_interannual_std" in climate:
            spread, years = climate["wind_speed_interannual_std"].values / speed, len(times_of(climate).whole_years())
        if spread is None:
            warn(climate.attrs, _NO_P90)
            return
        withdraw(climate.attrs, _NO_P90)
        variance = np.broadcast_to(spread**2 * (1 + 1 / years) + model**2, speed.shape)
        included = [f"the spread between single years, from {years} years", "the error of a mean over that many years"]
        left_out = "wakes, losses and the power curve's error"
        if "long_term_uncertainty" in climate:
            variance = variance + (climate["long_term_uncertainty"].values / speed) ** 2
            included.append("the error of the long-term correction")
        if model:
            included.append(f"a model uncertainty of {model:.1%} in speed")
        else:
            left_out += ", and the error of the input and the profile"
        # Where storms cut the turbine out, the poor year is the windy one.
        poor, windy = (self.response(climate, 1 + side * _P90_SIGMAS * np.sqrt(variance)) for side in (-1, 1))
        comment = f"For one year. Includes {'; '.join(included)}. Leaves out {left_out}."
        self.variables.put(
            climate, "annual_energy_p90", energy * np.minimum(np.minimum(poor, windy), 1), comment=comment
        )
