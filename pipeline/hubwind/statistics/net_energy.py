"""Energy after the losses that the user names, on a power curve for a whole farm. It is never assumed."""

import math
from functools import lru_cache

import numpy as np
import xarray as xr

from hubwind.domain.turbine import Turbine
from hubwind.statistics.energy import Energy, energy_variables
from hubwind.statistics.recipe import Recipe
from hubwind.statistics.totals import Totals
from hubwind_kernels.sums.energy import CURVE_STEPS


@lru_cache(maxsize=4)
def _farm_table(turbine: Turbine, kept: float, speed_loss: float, smoothing: float) -> np.ndarray:
    """Cut-out goes by the free wind, which the front row meets."""
    from scipy.ndimage import gaussian_filter1d

    power, running = turbine.table(CURVE_STEPS)
    middles = np.arange(len(power)) + 0.5
    table = np.stack([kept * np.interp((1 - speed_loss) * middles, middles, power), running])
    return gaussian_filter1d(table, smoothing * CURVE_STEPS, axis=1, mode="nearest") if smoothing else table


class NetEnergy(Energy):
    prefix = "net_"
    variables = energy_variables("net_", "net")
    left_out = "Leaves out the errors of the losses and of the power curve."

    @property
    def wanted(self) -> bool:
        return self.recipe.turbine is not None and self.recipe.net

    def table(self) -> np.ndarray:
        kept = math.prod(1 - share for share in dict(self.recipe.losses).values())
        return _farm_table(self.turbine, kept, self.recipe.wake_speed_loss, self.recipe.curve_smoothing)

    def finish(self, totals: Totals, climate: xr.Dataset) -> None:
        super().finish(totals, climate)
        recipe = self.recipe
        words = [f"{name} {100 * share:g} %" for name, share in dict(recipe.losses).items()]
        if recipe.wake_speed_loss:
            words.append(f"wakes {100 * recipe.wake_speed_loss:g} % of the speed")
        if recipe.curve_smoothing:
            words.append(f"the curve smoothed by {recipe.curve_smoothing:g} m/s")
        climate.attrs["losses"] = ", ".join(words)


def energies_of(recipe: Recipe) -> list[Energy]:
    """Gross, and then net, as far as the recipe has them."""
    return [energy for energy in (Energy(recipe), NetEnergy(recipe)) if energy.wanted]
