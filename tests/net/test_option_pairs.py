"""Every pair of options: the three roads agree with each other, with the plain model, and within the map."""

import numpy as np
import pandas as pd
import plain_model
import pytest
import xarray as xr
from allpairspy import AllPairs
from scenes import OPTIONS, World, assert_same, by_command, by_parts, by_python
from scipy.special import gamma

CHOICES = [list(range(len(values))) for values in OPTIONS.values()]
CASES = [{name: OPTIONS[name][index] for name, index in zip(OPTIONS, row)} for row in AllPairs(CHOICES)]
# The others are held to 0.5 %: after a factor on all speeds, the energy comes from a histogram with bins of 1 m/s.
TOLERANCES = {"wind_speed": 1e-3, "wind_speed_monthly": 2e-3, "wind_speed_std": 2e-3, "shear_exponent": 2e-3}


def label(case):
    return "-".join(name if value is True else str(value)[:14] for name, value in case.items() if value)


def test_the_cases_cover_every_pair_of_values():
    for one, other in ((one, other) for one in OPTIONS for other in OPTIONS if one < other):
        pairs = {repr((case[one], case[other])) for case in CASES}
        assert len(pairs) == len(OPTIONS[one]) * len(OPTIONS[other]), (one, other)


def assert_consistent(level):
    """A map's variables agree with each other."""
    close = np.testing.assert_allclose
    close(level.sector_frequency.sum("sector"), 1, 1e-5)
    close(level.sector_histogram.sum("sector"), level.histogram, atol=1e-5)
    close((level.sector_frequency * level.sector_wind_speed).sum("sector"), level.wind_speed, 1e-4)
    close((level.histogram * level.speed_bin).sum("speed_bin"), level.wind_speed, 4e-3)
    close(1.225 / 2 * level.weibull_A**3 * gamma(1 + 3 / level.weibull_k), level.power_density, 1e-3)
    if "long_term_factor" in level:
        close(level.wind_speed_period * level.long_term_factor * level.get("match_factor", 1), level.wind_speed, 1e-5)
        whole = level.wind_speed_monthly.notnull().all("month").values
        by_months = np.tensordot(plain_model.MONTH_DAYS / 365.25, level.wind_speed_monthly, 1)
        close(by_months[whole], level.wind_speed.values[whole], 1e-3)
    if "annual_energy_p90" in level:
        assert not (level.annual_energy_p90 > level.annual_energy).any()
    if "net_capacity_factor" in level:
        assert (level.net_capacity_factor < level.capacity_factor).all()


@pytest.mark.parametrize("case", CASES, ids=label)
def test_the_roads_agree_with_each_other_and_with_the_plain_model(cli, case):
    world = World(case, seed=CASES.index(case)).write()
    climate, series = by_command(cli), pd.read_csv("series.csv", index_col=0)
    assert_same(by_python(world), climate)
    assert_same(by_parts(cli), climate)
    pd.testing.assert_frame_equal(pd.read_csv("series.csv", index_col=0), series, atol=1e-4)

    level = climate.isel(height=0)
    expected = plain_model.climate(world, case, xr.load_dataset("calibration.nc") if case["calibration"] else None)
    for name, values in expected.items():
        absolute = 1e-3 if name == "sector_frequency" else 0
        np.testing.assert_allclose(level[name], values, TOLERANCES.get(name, 5e-3), absolute, err_msg=name)
    assert_consistent(level)

    cli("zones", "--config", "job.toml").succeeded()
    table = pd.read_csv("map-zones.csv", index_col="zone")
    rows = plain_model.zone_rows(world, {name: values for name, values in expected.items() if name in table})
    np.testing.assert_allclose(table[rows.columns], rows, 5e-3)
    np.testing.assert_allclose(
        series.mean(), table["net_capacity_factor" if case["losses"] else "capacity_factor"], 2e-4
    )
