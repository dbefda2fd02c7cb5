"""Balanced seasons, ice and the flags, against weights worked out in pandas."""

import numpy as np
import oracle
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from weather import ohsawa_of, random_surface, save_surface

import hubwind

DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
EIGHTEEN = pd.date_range("2003-10-01", "2005-03-31 18:00", freq="6h")
YEAR = pd.date_range("2003-01-01", "2003-12-31 18:00", freq="6h")
TURBINE = hubwind.read_turbine("IEA 15 MW")


def seasonal(times):
    surface = random_surface(times)
    winter = np.cos(2 * np.pi * surface.time.dt.dayofyear / 365).astype("f4")
    return surface.assign(
        wind_speed=surface.wind_speed * (1 + 0.3 * winter), wind_direction=(surface.wind_direction + 60 * winter) % 360
    )


def balance(times):
    return DAYS[times.month - 1] / times.month.map(times.month.value_counts()).to_numpy()


def flags(climate):
    masks = dict(zip(climate.quality.flag_meanings.split(), climate.quality.flag_masks))
    return {name: (climate.quality.values & mask > 0) for name, mask in masks.items()}


def test_every_statistic_of_eighteen_months_is_balanced():
    surface, weights = seasonal(EIGHTEEN), balance(EIGHTEEN)
    climate = hubwind.wind_climate(surface.chunk(time=300), statistics="all", turbine=TURBINE).isel(
        height=0, lat=1, lon=2
    )
    hub, direction = ohsawa_of(surface)[:, 1, 2], surface.wind_direction.values[:, 1, 2]
    output = np.interp(hub, TURBINE.speeds, TURBINE.power, left=0, right=0) / TURBINE.rated
    expected = {
        "wind_speed": np.average(hub, weights=weights),
        "wind_speed_std": np.sqrt(np.cov(hub, aweights=weights, ddof=0)),
        "power_density": 0.6125 * np.average(hub**3, weights=weights),
        "capacity_factor": np.average(output, weights=weights),
        "histogram": np.bincount(hub.astype(int), weights, 40) / weights.sum(),
        "sector_frequency": np.bincount(((direction + 15) // 30 % 12).astype(int), weights) / weights.sum(),
        "wind_speed_hourly": [np.average(hub[hour::4], weights=weights[hour::4]) for hour in range(4)],
        "count": len(EIGHTEEN),
    }
    for name, value in expected.items():
        np.testing.assert_allclose(climate[name], value, rtol=2e-4, atol=1e-7, err_msg=name)
    assert climate.annual_mean and climate.quality == 0 and climate.annual_energy > 0


@pytest.mark.parametrize("period", ["2003/2003", "2004/2004", "2001/2003", "2003-07/2004-06"])
def test_whole_years_give_the_plain_mean(period):
    surface = seasonal(pd.date_range("2001", "2005", freq="6h")).sel(time=slice(*period.split("/")))
    np.testing.assert_allclose(hubwind.wind_climate(surface).wind_speed[0], ohsawa_of(surface).mean(axis=0), 1e-6)


@settings(max_examples=10)
@given(st.integers(0, 11), st.floats(0.2, 0.85))
def test_a_cell_is_balanced_for_its_own_gaps(month, lost):
    surface = seasonal(YEAR)
    inside = np.flatnonzero(YEAR.month == month + 1)
    surface.wind_speed[inside[: int(lost * len(inside))], 0, 0] = np.nan
    climate, hub = hubwind.wind_climate(surface, statistics="sectors").isel(height=0), ohsawa_of(surface)
    kept = ~np.isnan(hub[:, 0, 0])
    for name, values in (("wind_speed", hub), ("power_density", 0.6125 * hub**3)):
        assert climate[name][0, 0] == pytest.approx(np.average(values[kept, 0, 0], weights=balance(YEAR[kept])), 1e-5)
        assert climate[name][1, 1] == pytest.approx(values[:, 1, 1].mean(), 1e-5)
    np.testing.assert_allclose(
        (climate.sector_frequency * climate.sector_wind_speed).sum("sector"), climate.wind_speed, 1e-5
    )


@pytest.mark.parametrize(("period", "weighting"), [("2004-06/2004-08", "seasons"), ("2003/2005", "records")])
def test_a_mean_that_is_not_annual_has_no_annual_energy(period, weighting):
    surface = seasonal(EIGHTEEN).sel(time=slice(*period.split("/")))
    climate = hubwind.wind_climate(surface, turbine=TURBINE, weighting=weighting)
    np.testing.assert_allclose(climate.wind_speed[0], ohsawa_of(surface).mean(axis=0), 1e-5)
    assert flags(climate)["not_annual"].all() and not climate.annual_mean
    assert climate.annual_energy.isnull().all() and "twelve months" in climate.annual_energy.comment
    assert climate.capacity_factor.notnull().all()


def test_parts_of_an_uneven_record_merge_to_the_whole_and_series_carry_the_weights(cli, tmp_path):
    save_surface(seasonal(EIGHTEEN), tmp_path / "in.nc")
    cli("map", "in.nc", "--statistics", "all", "-o", "whole.nc", "--series", "series.nc").succeeded()
    for number in "123":
        cli("map", "in.nc", "--statistics", "all", "-o", f"{number}.nc", "--part", f"{number}/3").succeeded()
    cli("merge", "1.nc", "2.nc", "3.nc", "-o", "merged.nc").succeeded()
    whole, series = xr.load_dataset("whole.nc"), xr.load_dataset("series.nc")
    xr.testing.assert_allclose(xr.load_dataset("merged.nc"), whole, rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(series.wind_speed.weighted(series.weight).mean("time"), whole.wind_speed, 1e-5)
    for year in ("2003", "2004", "2005"):
        cli("map", "in.nc", "--period", year, "-o", f"{year}.nc", "--part", "1/1").succeeded()
    cli("merge", "2003.nc", "2004.nc", "2005.nc", "-o", "years.nc").succeeded()
    np.testing.assert_allclose(xr.load_dataset("years.nc").power_density, whole.power_density, 1e-5)


def with_ice(surface):
    """From December to April in the first cell, where the sea's temperature then says nothing."""
    frozen = xr.zeros_like(surface.wind_speed).assign_attrs(units="1")
    frozen[np.isin(surface.time.dt.month, [12, 1, 2, 3, 4]), 0, 0] = 0.9
    return surface.assign(sea_ice=frozen)


@pytest.mark.parametrize("method", ["ohsawa", "tall", "monin_obukhov"])
def test_iced_records_are_kept_on_the_log_law_of_one_millimetre(method):
    open_sea = seasonal(YEAR)
    surface = with_ice(open_sea)
    surface["sea_temperature"] = surface.sea_temperature.where(surface.sea_ice == 0)
    over_ice = surface.wind_speed * np.log(100 / 0.001) / np.log(10 / 0.001)
    expected = xr.where(surface.sea_ice > 0, over_ice, hubwind.extrapolate(open_sea, 100, method))
    climate = hubwind.wind_climate(surface, 100, method, sea_ice="neutral")
    np.testing.assert_allclose(climate.wind_speed[0], expected.mean("time"), 1e-5)
    assert climate.sea_ice_share[0, 0, 0] == pytest.approx(151 / 365) and climate.sea_ice_share[0, 1, 1] == 0
    assert [name for name, cells in flags(climate).items() if cells.any()] == ["sea_ice"]


def test_a_reference_supplies_the_season_that_ice_takes():
    reference = seasonal(pd.date_range("2000", YEAR[-1], freq="6h"))
    climate = hubwind.wind_climate(with_ice(reference.sel(time="2003")), turbine=TURBINE)
    assert {name for name, cells in flags(climate).items() if cells[0, 0]} == {"not_annual", "sea_ice", "low_coverage"}
    assert climate.annual_energy[0].isnull().values.tolist() == [[True, False, False], [False] * 3]
    corrected = hubwind.correct_long_term(climate, reference)
    assert not flags(corrected)["not_annual"].any() and corrected.annual_energy_p90.notnull().all()
    assert corrected.wind_speed[0, 0, 0] == pytest.approx(ohsawa_of(reference)[:, 0, 0].mean(), rel=0.01)
    assert "missing in" not in corrected.warnings


def test_cells_near_the_shore_or_with_some_land_are_coastal():
    """Jutland's straight west coast is at 8.12 E here."""
    surface = random_surface(YEAR[:8], (2, 5)).assign_coords(lat=[56.0, 56.25], lon=[7.0, 7.25, 7.5, 7.75, 8.0])
    fraction = xr.zeros_like(surface.wind_speed[0]).drop_vars("time")
    fraction[1, 0] = 0.02
    climate = hubwind.wind_climate(surface.assign(land=fraction))
    np.testing.assert_allclose(
        climate.distance_to_shore[1], (8.12 - surface.lon) * 111.2 * np.cos(np.radians(56.25)), atol=1.5
    )
    assert flags(climate)["coastal"][1].tolist() == [True, False, False, True, True]


def test_point_nemo_is_2688_km_from_land():
    surface = random_surface(YEAR[:8], (1, 1)).assign_coords(lat=[-48.877], lon=[-123.393])
    assert hubwind.wind_climate(surface).distance_to_shore.item() == pytest.approx(2688, rel=0.03)


def test_figures_reports_and_exports_say_that_a_cell_is_flagged(cli, tmp_path):
    save_surface(with_ice(seasonal(YEAR)), tmp_path / "in.nc")
    cli(
        "map", "in.nc", "-o", "map.nc", "--statistics", "sectors", "--site", "Ice=30,150", "--series", "s.csv"
    ).succeeded()
    assert "flagged: not annual" in cli("export", "map.nc", "-o", "a.tab", "--at", "30,150").succeeded().err
    assert "flagged" not in cli("export", "map.nc", "-o", "b.tab", "--at", "30.25,150").succeeded().err
    cli("export", "map.nc", "-o", "a.csv", "--at", "30,150", "--variable", "wind_speed").succeeded()
    cli("report", "map.nc").succeeded()
    for name, words in {
        "a.tab": "sea ice",
        "a.csv": "sea_ice",
        "s.csv": "sea_ice",
        "map.html": "frozen at times",
    }.items():
        assert words in (tmp_path / name).read_text(), name
    legend = hubwind.plot_map(xr.load_dataset("map.nc")).legends[0]
    assert len(legend.get_texts()) == 3 and all(patch.get_hatch() for patch in legend.get_patches())


def test_horns_rev_by_season_and_under_ice(shared):
    surface = hubwind.open_surface(shared / "data/era5-horns-rev").sel(lat=[55.5], lon=[7.75]).load()
    months = surface.sel(time=slice("2003-10", "2005-03"))
    expected = np.average(
        oracle.log_law(months.wind_speed.values.ravel(), 150), weights=balance(months.indexes["time"])
    )
    assert hubwind.wind_climate(months, 150, "log", "constant").wind_speed.item() == pytest.approx(expected, rel=1e-5)
    whole, omitted, kept = (
        hubwind.wind_climate(data, 150, "log", turbine=TURBINE, sea_ice=rule)
        for data, rule in ((surface, "omit"), (with_ice(surface), "omit"), (with_ice(surface), "neutral"))
    )
    assert flags(omitted)["not_annual"].all() and omitted.annual_energy.isnull().all()
    assert kept.wind_speed.item() == pytest.approx(whole.wind_speed.item(), rel=0.005)
