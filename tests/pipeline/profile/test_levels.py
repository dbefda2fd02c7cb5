"""`anchored`, `auto` and humidity."""

import numpy as np
import oracle
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from weather import TIMES, era5, random_surface

import hubwind
import hubwind_kernels as kernels
from hubwind.profile.extrapolate import surface_layer

SURFACE = random_surface(TIMES, dtype=float)
TWO = SURFACE.assign(upper_wind_speed=1.25 * SURFACE.wind_speed)


@given(st.lists(st.floats(0, 40), min_size=4, max_size=4))
def test_anchored_passes_through_every_level(speeds):
    names = ["wind_speed", "wind_speed_50m", "upper_wind_speed", "wind_speed_200m"]
    found = hubwind.extrapolate(xr.Dataset(dict(zip(names, speeds))), [10, 50, 100, 200], "anchored")
    np.testing.assert_allclose(found, speeds, atol=1e-8)


@pytest.mark.parametrize("temperatures", [True, False])
def test_anchored_is_a_power_law_between_levels_and_tall_above(temperatures):
    surface = TWO if temperatures else TWO.drop_vars("sea_temperature")
    speed = SURFACE.wind_speed.values
    number = oracle.richardson(speed, SURFACE.air_temperature.values, 288.0) * temperatures
    shape = {z: kernels.tall_wind(speed, number, *kernels.TALL, z) for z in (100.0, 180.0)}
    found = hubwind.extrapolate(surface, [60, 180], "anchored")
    np.testing.assert_allclose(found.sel(height=60), speed * 6 ** np.log10(1.25), 1e-9)
    np.testing.assert_allclose(found.sel(height=180), 1.25 * speed * shape[180] / shape[100], 1e-9)
    assert ("assumed to be neutral" in found.attrs.get("warnings", "")) != temperatures


def test_files_with_many_levels_give_each_hub_its_own_direction(cli):
    heights = xr.DataArray([10.0, 50, 100, 200], dims="height", attrs={"units": "m"})
    steady = xr.ones_like(era5().u10).drop_attrs()
    winds = {
        "ws": (steady * (5 + heights / 50)).assign_attrs(standard_name="wind_speed", units="m/s"),
        "wd": (steady * (180 + 0.6 * heights)).assign_attrs(standard_name="wind_from_direction", units="degree"),
    }
    xr.Dataset(winds, {"height": heights}).transpose("time", "height", ...).to_netcdf("in.nc")
    flags = ["--height", 50, "--height", 180, "--statistics", "sectors", "--series", "series.nc"]
    assert (
        "chose anchored" in cli("map", "in.nc", "-o", "map.nc", "--method", "auto", "--verbose", *flags).succeeded().err
    )
    cell = xr.load_dataset("map.nc").isel(lat=0, lon=0)
    np.testing.assert_allclose(cell.wind_speed, [6, 7 * 1.8 ** np.log2(9 / 7)], 1e-5)
    assert cell.sector_frequency.idxmax("sector").values.tolist() == [210, 300] and cell.method == "anchored"
    assert xr.load_dataset("series.nc").wind_direction[0, :, 0, 0].values.tolist() == [210, 300]


@pytest.mark.parametrize(
    ("surface", "height", "method"),
    [(SURFACE, 60, "ohsawa"), (SURFACE, 150, "tall"), (TWO, 60, "anchored"), (SURFACE[["wind_speed"]], 60, "log")],
)
def test_auto_takes_the_best_method_and_says_why(surface, height, method):
    climate = hubwind.wind_climate(surface, height, "auto")
    assert climate.method == method and f"auto chose {method}, because" in climate.warnings
    xr.testing.assert_equal(climate.wind_speed, hubwind.wind_climate(surface, height, method).wind_speed)


def test_only_the_default_method_is_advised_against():
    assert "auto would choose anchored" in hubwind.wind_climate(TWO).warnings
    assert "auto" not in hubwind.wind_climate(TWO, 60, "ohsawa").warnings + hubwind.wind_climate(SURFACE).warnings


@pytest.mark.parametrize(
    "given", [{"dew_point": 293.15}, {"specific_humidity": 0.01448}, {"relative_humidity": 0.7377}]
)
def test_humidity_gives_the_richardson_number_of_virtual_temperatures(given):
    """Tables give saturation at 23.39 hPa for 20 °C and 31.70 hPa for 25 °C: q is 0.01448 and 0.01969."""
    surface = xr.Dataset({"wind_speed": 6.0, "air_temperature": 298.15, "sea_temperature": 298.15} | given)
    expected = oracle.richardson(6.0, 298.15 * (1 + 0.61 * 0.01448), 298.15 * (1 + 0.61 * 0.98 * 0.01969))
    assert surface_layer(surface, humidity=True).richardson.item() == pytest.approx(expected, rel=0.02)
    wind = hubwind.extrapolate(surface, 100, "monin_obukhov", humidity=True).item()
    assert wind == pytest.approx(oracle.similarity(6, oracle.zeta(expected), 100)[0], rel=1e-3)


def test_humidity_is_read_from_files_and_changes_nothing_unless_asked_for(cli):
    era5().assign(d2m=lambda data: (data.t2m - 5).assign_attrs(units="K")).to_netcdf("in.nc")
    assert "Humidity: dew_point" in cli("inspect", "in.nc").succeeded().out
    surface = hubwind.open_surface("in.nc")
    dry, moist = (hubwind.wind_climate(surface, 150, "tall", humidity=asked) for asked in (False, True))
    xr.testing.assert_equal(
        dry.wind_speed, hubwind.wind_climate(surface.drop_vars("dew_point"), 150, "tall").wind_speed
    )
    assert "with humidity" in moist.method_title and (moist.wind_speed != dry.wind_speed).all()
    assert "humidity = True has no effect" in hubwind.wind_climate(surface, 60, "ohsawa", humidity=True).warnings
    with pytest.raises(hubwind.HubwindError, match="no dew point"):
        hubwind.wind_climate(SURFACE, 150, "tall", humidity=True)
