"""Inputs that once gave a plausible wrong number without a word."""

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from polygons import save_zones
from scenes import PLAIN, World
from weather import random_surface

import hubwind

DAYS = pd.date_range("2020", "2020-12-31", freq="D")
AS_IT_IS = {"height": 10, "method": "power"}


def steady(speed):
    return random_surface(DAYS).assign(wind_speed=lambda data: 0 * data.wind_speed + speed)


@pytest.mark.parametrize("frequency", ["MS", "D"])
@pytest.mark.parametrize("stamp", [0, 0.5, 1])
def test_a_mean_belongs_to_its_time_bounds_wherever_it_is_stamped(tmp_path, frequency, stamp):
    world = World(PLAIN)
    winds = world.surface()[["wind_speed"]]
    means = winds.resample(time=frequency).mean()
    edges = (pd.date_range("2000", "2005", freq=frequency) - pd.Timestamp("2000")).days.to_numpy(float)
    time = ("time", edges[:-1] + stamp * np.diff(edges), {"units": "days since 2000-01-01", "bounds": "edges"})
    means.wind_speed.attrs = {"units": "m/s", "cell_methods": "time: mean"}
    means.assign_coords(time=time).assign(edges=(("time", "side"), np.c_[edges[:-1], edges[1:]])).to_netcdf(
        path := tmp_path / "means.nc"
    )
    spring = hubwind.wind_climate(winds.sel(time=slice("2004-03", "2004-06")), **AS_IT_IS)
    for reference in (path, xr.load_dataset(path)):
        corrected = hubwind.correct_long_term(spring, hubwind.open_surface(reference))
        np.testing.assert_allclose(corrected.wind_speed[0], winds.wind_speed.mean("time"), 1e-4)


@pytest.mark.parametrize("fill", [0, -9999, 9.97e36])
def test_an_undeclared_fill_in_a_raster_is_not_averaged_in(fill):
    lat, lon = np.arange(29.8, 30.5, 0.01), np.arange(149.8, 150.7, 0.01)

    def raster(value):
        return xr.DataArray(np.where(lon < 150.55, value, fill) * np.ones((len(lat), 1)), {"lat": lat, "lon": lon})

    matched = hubwind.match_mean(hubwind.wind_climate(steady(9), **AS_IT_IS), raster(10), 10)
    scaled = hubwind.wind_climate(steady(8), scale=raster(1.25), **AS_IT_IS)
    for climate in (matched, scaled):
        np.testing.assert_allclose(climate.wind_speed, 10, 1e-5)
        assert "treated as missing" in climate.warnings


def test_a_depth_of_exactly_zero_at_sea_is_reported_as_missing():
    lat, lon = np.arange(29.8, 30.5, 0.01), np.arange(149.8, 150.7, 0.01)
    depth = xr.DataArray(np.where(lon < 150.4, -30, 0) * np.ones((len(lat), 1)), {"lat": lat, "lon": lon})
    table = hubwind.summarise_zones(hubwind.wind_climate(steady(9), **AS_IT_IS), depth=depth)
    assert "partly without a depth" in table.attrs["warnings"]


def test_an_exclusion_that_touches_nothing_is_named(tmp_path):
    climate = hubwind.wind_climate(steady(9).assign_coords(lat=[55, 55.25], lon=[3, 3.25, 3.5]), **AS_IT_IS)
    far = save_zones(tmp_path / "far.geojson", {"lane": shapely.box(10, 57, 11, 58)})
    table = hubwind.summarise_zones(climate, exclude=far)
    assert "far.geojson touches no zone" in table.attrs["warnings"] and "far" not in table.attrs["settings"]
    swapped = save_zones(tmp_path / "swapped.geojson", {"lane": shapely.box(55, 3, 55.2, 3.3)})
    with pytest.raises(hubwind.HubwindError, match=r"swapped\.geojson.*were swapped"):
        hubwind.summarise_zones(climate, exclude=swapped)


@pytest.mark.parametrize("name", ["NREL 5 MW", "DTU 10 MW", "IEA 15 MW"])
def test_each_named_turbine_levels_off_at_its_rating(name):
    turbine = hubwind.read_turbine(name)
    assert max(turbine.power) == pytest.approx(1000 * float(name.split()[1]), rel=5e-4)
    climate = hubwind.wind_climate(steady(15), turbine=turbine, **AS_IT_IS)
    np.testing.assert_allclose(climate.capacity_factor, 1, 5e-4)


@pytest.mark.parametrize(("height", "fits"), [(60, False), (150, True)])
def test_a_rotor_that_would_reach_the_sea_gets_a_warning(height, fits):
    climate = hubwind.wind_climate(steady(9), height, "power", turbine=hubwind.read_turbine("IEA 15 MW"))
    assert ("does not fit a hub height" not in climate.warnings) == fits
