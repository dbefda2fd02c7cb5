import numpy as np
import pandas as pd
import pytest
from scipy import stats
from weather import ohsawa_of, random_surface

import hubwind

SURFACE = random_surface(pd.date_range("2001", "2005-12-31 21:00", freq="3h"), (1, 1))


def test_the_parts_add_in_squares_and_the_levels_of_energy_follow():
    turbine, hub = hubwind.read_turbine("IEA 15 MW"), pd.Series(ohsawa_of(SURFACE).ravel(), SURFACE.time)
    cell = hubwind.wind_climate(SURFACE, turbine=turbine, model_uncertainty=0.03).squeeze()
    spread = np.sqrt(((hub.groupby(hub.index.year).mean().std() / hub.mean()) ** 2 + 0.04**2) / 2)
    lasting = np.hypot(0.03, spread / np.sqrt(5))
    assert cell.wind_speed_uncertainty_record == pytest.approx(hub.mean() * spread / np.sqrt(5), rel=1e-3)
    assert cell.wind_speed_uncertainty == pytest.approx(hub.mean() * lasting, rel=1e-4)
    for level in (50, 75, 90, 99):
        for years in (1, 10, 20):
            weather = stats.t.ppf(level / 100, 8) * spread * np.sqrt(1 / 5 + 1 / years)
            poor = hub * (1 - np.hypot(stats.norm.ppf(level / 100) * 0.03, weather))
            expected = np.interp(poor, turbine.speeds, turbine.power, left=0, right=0).mean() * 8.766
            assert cell.annual_energy_exceedance.sel(exceedance=level, horizon=years) == pytest.approx(expected, 2e-3)


def test_a_map_says_which_parts_it_lacks():
    year = hubwind.wind_climate(SURFACE.sel(time="2005"), model_uncertainty=0)
    assert "wind_speed_uncertainty" not in year
    corrected = hubwind.correct_long_term(year, SURFACE).squeeze()
    parts = corrected.wind_speed_uncertainty_record, corrected.long_term_uncertainty
    assert corrected.wind_speed_uncertainty == pytest.approx(np.hypot(*parts).item(), rel=1e-5)
    assert "It leaves out the error of the input and the profile" in corrected.wind_speed_uncertainty.comment
