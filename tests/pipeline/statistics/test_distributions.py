"""Distributions, energy and extremes, against windkit, SciPy and the records themselves."""

import numpy as np
import oracle
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from weather import ohsawa_of, random_surface, save_surface

import hubwind

YEAR = pd.date_range("2004-01-01", "2004-12-31 21:00", freq="3h")
AS_IT_IS = {"height": 10, "method": "power", "exponent": 0}


def power(turbine, speed):
    return np.interp(speed, turbine.speeds, turbine.power, left=0, right=0) / turbine.rated


@pytest.fixture(scope="module")
def horns_rev(shared):
    folder = shared / "data/era5-horns-rev"
    raw = (
        xr.concat([xr.load_dataset(path) for path in sorted(folder.iterdir())], "time")
        .sel(latitude=55.5, longitude=7.75)
        .astype(float)
    )
    series = pd.DataFrame(
        {
            "speed": oracle.log_law(np.hypot(raw.u10, raw.v10), 150),
            "direction": np.degrees(np.arctan2(-raw.u10, -raw.v10)) % 360,
        },
        raw.time.values,
    )
    climate = hubwind.wind_climate(
        hubwind.open_surface(folder),
        150,
        "log",
        "constant",
        statistics="all",
        turbine=hubwind.read_turbine("IEA 15 MW"),
    )
    return series, climate.sel(lat=55.5, lon=7.75, height=150)


def test_weibull_sectors_and_power_density_are_windkits(horns_rev):
    import windkit

    series, ours = horns_rev
    theirs = windkit.tswc_from_dataframe(
        series.rename_axis("time"), 7.75, 55.5, 4326, height_to_columns={150: ("speed", "direction")}
    )
    binned, pooled = (windkit.bwc_from_tswc(theirs, n_wsbins=45, n_sectors=count) for count in (12, 1))
    fitted, overall = windkit.weibull_fit(binned).squeeze(), windkit.weibull_fit(pooled).squeeze()
    pairs = {
        "sector_weibull_A": fitted.A,
        "sector_weibull_k": fitted.k,
        "sector_frequency": fitted.wdfreq,
        "weibull_A": overall.A,
        "weibull_k": overall.k,
    }
    for name, expected in (
        pairs | {"power_density": windkit.mean_power_density(binned, bysector=False).squeeze()}
    ).items():
        np.testing.assert_allclose(ours[name], expected, rtol=5e-3, err_msg=name)


def test_capacity_factor_percentiles_and_gumbel_are_the_records_own(horns_rev):
    series, ours = horns_rev
    factor = power(hubwind.read_turbine("iea-15mw"), series.speed).mean()
    assert ours.capacity_factor == pytest.approx(factor, rel=1e-4) and ours.annual_energy == pytest.approx(
        factor * 15 * 8766, rel=1e-4
    )
    np.testing.assert_allclose(ours.wind_speed_percentile, np.percentile(series.speed, ours.percentile), atol=0.1)
    years = series.speed.groupby(series.index.year)
    assert ours.wind_speed_50yr == pytest.approx(stats.gumbel_r(*stats.gumbel_r.fit(years.max())).ppf(0.98), rel=1e-5)
    assert ours.wind_speed_interannual_std == pytest.approx(years.mean().std(), rel=1e-4)
    pooled = np.sqrt((11 * (years.mean().std() / series.speed.mean()) ** 2 + 4 * 0.04**2) / 15)
    model = np.linalg.norm([0.05, 0.07, np.hypot(0.012, 0.015) * np.log(15)])  # ERA5, a coastal cell, a neutral profile
    poor = 1 - np.hypot(stats.t.ppf(0.9, 15) * pooled * np.sqrt(1 + 1 / 12), stats.norm.ppf(0.9) * model)
    assert ours.annual_energy_p90 == pytest.approx(
        power(hubwind.read_turbine("iea-15mw"), poor * series.speed).mean() * 15 * 8766, rel=1e-3
    )
    assert "does not include wakes" in ours.annual_energy_p90.comment


def test_the_50_year_winds_stated_error_is_its_scatter():
    times, shape = pd.date_range("1976-01-01", "2005-12-31 18:00", freq="6h"), (12, 12)
    climate = hubwind.wind_climate(
        random_surface(times, shape).assign(
            wind_speed=(("time", "lat", "lon"), np.random.default_rng(3).exponential(3, (len(times), *shape)))
        ),
        **AS_IT_IS,
    )
    assert climate.wind_speed_50yr.mean() == pytest.approx(3 * (np.log(1461) + 3.902), rel=0.02)
    assert climate.wind_speed_50yr_uncertainty.mean() == pytest.approx(climate.wind_speed_50yr.std().item(), rel=0.15)


@given(st.floats(6, 12), st.floats(1.6, 3.5))
def test_a_weibull_wind_gives_its_own_parameters(scale, shape):
    surface = random_surface(YEAR, (1, 1))
    surface.wind_speed[:, 0, 0] = stats.weibull_min(shape, scale=scale).ppf((np.arange(len(YEAR)) + 0.5) / len(YEAR))
    climate = hubwind.wind_climate(surface, **AS_IT_IS).squeeze()
    assert [climate.weibull_A.item(), climate.weibull_k.item()] == pytest.approx([scale, shape], rel=0.012)
    assert 0.6125 * climate.weibull_A**3 * special.gamma(1 + 3 / climate.weibull_k) == pytest.approx(
        climate.power_density.item(), rel=1e-5
    )


def test_calms_empty_sectors_and_the_sector_across_north():
    surface = random_surface(YEAR[:100], (1, 1))
    surface.wind_direction[:, 0, 0] = np.repeat([345, 359.9, 360, 0, 14.9, 15, 344.9, np.nan, 90, 90], 10)
    surface.wind_speed[80:] = 0
    climate = hubwind.wind_climate(surface, statistics="sectors", **AS_IT_IS).squeeze()
    np.testing.assert_allclose(climate.sector_frequency, np.array([5, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1]) / 7, atol=1e-6)
    assert climate.calm_frequency == pytest.approx(0.3) and climate.sector_weibull_A[2:11].isnull().all()
    assert (climate.sector_frequency * climate.sector_wind_speed).sum() == pytest.approx(
        climate.wind_speed.item(), rel=1e-5
    )
    still = hubwind.wind_climate(surface.isel(time=slice(80, None)), statistics="all", **AS_IT_IS).squeeze()
    assert still.wind_speed == 0 and still.weibull_A.isnull() and still.sector_frequency.sum() == pytest.approx(1)


def test_a_plain_map_stays_light():
    assert not {"sector", "speed_bin", "hour", "percentile"} & set(hubwind.wind_climate(random_surface(YEAR)).dims)


def test_air_density_enters_the_power_density_and_the_energy():
    surface, turbine = random_surface(YEAR).assign(pressure=99_000.0), hubwind.read_turbine("NREL 5 MW")
    climate, hub = hubwind.wind_climate(surface, 90, turbine=turbine), ohsawa_of(surface, 90)
    aloft = surface.air_temperature.values.astype(float) - oracle.LAPSE * 88
    density = (
        99_000 * (aloft / (aloft + oracle.LAPSE * 90)) ** (1005 / 287.05) / 287.05 / aloft
    )  # along the dry adiabat
    np.testing.assert_allclose(climate.power_density[0], (density * hub**3 / 2).mean(axis=0), 1e-5)
    expected = np.interp(hub * (density / 1.225) ** (1 / 3), turbine.speeds, turbine.power, left=0) * (hub < 25) / 5000
    np.testing.assert_allclose(climate.capacity_factor[0], expected.mean(axis=0), 2e-4)
    assert "no P90" in climate.warnings
    patchy = surface.assign(pressure=surface.pressure.where(surface.time.dt.month > 1))
    assert f"{31 * 8 * 6:,} records lack a pressure" in hubwind.wind_climate(patchy).warnings


@pytest.mark.parametrize("scale", ["1.05", "scale.nc"])
def test_a_users_scale_comes_before_every_statistic_and_is_recorded(cli, tmp_path, scale):
    surface = random_surface(YEAR)
    save_surface(surface, tmp_path / "in.nc")
    grid = xr.DataArray(
        [[1.0, 1.0], [1.2, 1.2]], {"latitude": [31.0, 29.0], "longitude": [149.0, 152.0]}, name="factor"
    )
    grid.to_netcdf("scale.nc")
    cli("map", "in.nc", "-o", "map.nc", "--scale", scale, "--turbine", "DTU 10 MW", "--series", "series.nc").succeeded()
    hub, climate = (
        ohsawa_of(surface) * (1.05 if scale == "1.05" else np.array([[1.1], [1.075]])),
        xr.load_dataset("map.nc"),
    )
    np.testing.assert_allclose(climate.wind_speed[0], hub.mean(axis=0), 1e-5)
    np.testing.assert_allclose(
        climate.capacity_factor[0], power(hubwind.read_turbine("DTU 10 MW"), hub).mean(axis=0), 2e-4
    )
    np.testing.assert_allclose(xr.load_dataset("series.nc").wind_speed[:, 0], hub, 1e-4)
    assert climate.speed_scale.startswith(("1.05", "a grid of 1.07", "a grid of 1.08"))
