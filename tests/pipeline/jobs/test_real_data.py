"""Each real gridded file gives the map that netCDF4, ecCodes and NumPy give, or says what it lacks."""

import numpy as np
import oracle
import pyproj
import pytest
import xarray as xr
from weather import era5

import hubwind

NEUTRAL = ("--method", "log", "--roughness", "constant")


def mapped(cli, *arguments):
    outcome = cli("map", *arguments, "-o", "map.nc").succeeded()
    return xr.load_dataset("map.nc").sel(height=60), outcome.err


def neutral_mean(u, v, dim="time"):
    return oracle.log_law(np.hypot(u.astype(float), v.astype(float))).mean(dim)


def test_horns_rev_is_corrected_against_its_own_twelve_years(cli, shared):
    folder = shared / "data/era5-horns-rev"
    climate, _ = mapped(cli, folder, *NEUTRAL, "--period", "2003/2005", "--reference", folder)
    cell = climate.sel(lat=55.5, lon=7.75)
    assert cell.wind_speed_period == pytest.approx(9.025, abs=5e-4) and cell.long_term_factor == pytest.approx(
        1.0258, abs=5e-5
    )
    assert climate.annual_mean == 1 and "warnings" not in climate.attrs


def test_two_level_gives_era5s_own_100_metre_wind(shared):
    path = shared / "data/era5-horns-rev/1997-1999.nc"
    raw = xr.load_dataset(path).sortby("latitude")
    np.testing.assert_allclose(
        hubwind.wind_climate(hubwind.open_surface(path), 100, "two_level").wind_speed[0],
        np.hypot(raw.u100, raw.v100).astype(float).mean("time"),
        1e-5,
    )


def test_a_japanese_summer_is_no_annual_mean(cli, shared):
    climate, said = mapped(cli, shared / "data/era5-japan")
    assert climate.wind_speed.sel(lat=45, lon=140.5) == pytest.approx(7.519, abs=5e-4)
    assert "not an annual mean" in said and climate.annual_mean == 0
    raw = xr.load_dataset(next((shared / "data/era5-japan").glob("*.nc"))).sortby("latitude").astype(float)
    np.testing.assert_allclose(
        climate.wind_speed, oracle.ohsawa(np.hypot(raw.u10, raw.v10), raw.t2m, raw.sst).mean("valid_time"), 1e-4
    )


@pytest.mark.parametrize(
    ("method", "north_sea", "ocean"), [("ohsawa", 15.588, 19.339), ("monin_obukhov", 15.618, 19.954)]
)
def test_the_atlantic_in_a_storm(cli, shared, tmp_path, method, north_sea, ocean):
    climate, said = mapped(cli, shared / "data/era5-atlantic", "--method", method)
    speed = climate.wind_speed
    assert [speed.sel(lat=55.5, lon=7.5), speed.sel(lat=45, lon=-40)] == pytest.approx([north_sea, ocean], abs=5e-4)
    assert speed.sel(lat=50, lon=10).isnull() and speed.sel(lat=59, lon=13.25).isnull()  # Germany; Lake Vänern
    assert "probably ice" in said
    if method == "ohsawa":  # Drawing this much coast is slow, and does not depend on the method.
        cli("plot", "map.nc", "-o", "map.png").succeeded()
        assert (tmp_path / "map.png").stat().st_size > 100_000


def test_expver_halves_are_joined_and_waves_are_found(cli, shared):
    path = shared / "data/dialects/era5-expver-waves.nc"
    raw = xr.load_dataset(path).mean("expver").squeeze()
    climate, _ = mapped(cli, path, *NEUTRAL)
    assert climate.wind_speed.item() == pytest.approx(neutral_mean(raw.u10, raw.v10).item(), rel=1e-5)
    assert climate["count"].item() == raw.u10.count()
    surface = hubwind.open_surface(path).squeeze()
    for field, name in {"wave_height": "swh", "wave_period": "pp1d", "depth": "wmb"}.items():
        np.testing.assert_allclose(surface[field], raw[name], 1e-5)
    assert mapped(cli, path, "--method", "log", "--roughness", "taylor_yelland")[0].wind_speed.item() > raw.u10.std()


@pytest.mark.slow
def test_a_year_of_grib_at_a_point(cli, shared):
    import eccodes

    path, values = shared / "data/dialects/era5-point.grib", {165: [], 166: []}
    with path.open("rb") as file:
        while message := eccodes.codes_grib_new_from_file(file):
            values[eccodes.codes_get(message, "indicatorOfParameter", int)].append(eccodes.codes_get_values(message)[0])
            eccodes.codes_release(message)
    climate, _ = mapped(cli, path, *NEUTRAL)
    assert climate.wind_speed.item() == pytest.approx(
        oracle.log_law(np.hypot(values[165], values[166])).mean(), rel=1e-5
    )


@pytest.mark.slow
def test_nam_keeps_its_lambert_grid_and_its_winds_turn_to_north(cli, shared):
    path = shared / "data/dialects/nam.t00z.awp21100.tm00.grib2"
    cli("map", path, "-o", "map.nc").refused("no sea temperature", "--method log")
    climate, _ = mapped(cli, path, *NEUTRAL)
    u, v = (
        xr.load_dataarray(path, engine="cfgrib", indexpath="", filter_by_keys={"shortName": name})
        for name in ("10u", "10v")
    )
    sea = climate.wind_speed.notnull().values
    assert 0.4 < sea.mean() < 0.6
    np.testing.assert_allclose(climate.wind_speed.values[sea], oracle.log_law(np.hypot(u, v)).values[sea], 1e-5)
    assert pyproj.CRS.from_cf(climate.crs.attrs).coordinate_operation.method_name.startswith("Lambert")
    assert np.diff(climate.x) == pytest.approx(81_271, abs=1)
    turned = np.degrees(np.arctan2(-u, -v)) + np.sin(np.radians(25)) * (u.longitude - 265)  # NCEP's cone constant
    assert np.abs((hubwind.open_surface(path).wind_direction[0].values - turned.values + 180) % 360 - 180).max() < 0.02


@pytest.mark.slow
def test_a_moving_nest_is_explained_and_one_position_maps(cli, shared):
    path = shared / "data/dialects/wrf-mercator.nc"
    cli("map", path, *NEUTRAL, "-o", "map.nc").refused("moves with time", "--period 2005-08-28T12:00")
    climate, _ = mapped(cli, path, *NEUTRAL, "--period", "2005-08-28T18:00")
    raw = xr.load_dataset(path, decode_times=False).isel(Time=2)
    np.testing.assert_allclose(climate.wind_speed, oracle.log_law(np.hypot(raw.U10, raw.V10)), 1e-5)
    np.testing.assert_allclose(climate.lat, raw.XLAT)
    assert climate.crs.grid_mapping_name == "mercator"


def test_one_position_of_a_moving_nest_has_all_its_fields(cli, shared):
    path, period = shared / "data/dialects/wrf-mercator.nc", "2005-08-28T18:00"
    surface, raw = hubwind.open_surface(path, period=period), xr.load_dataset(path, decode_times=False).isel(Time=2)
    for ours, theirs in {"air_temperature": "T2", "pressure": "PSFC", "specific_humidity": "Q2"}.items():
        np.testing.assert_allclose(surface[ours][0], raw[theirs], 1e-6)
    assert "moves with time" not in cli("inspect", path, "--period", period).succeeded().out


def test_a_moving_nest_with_a_file_for_each_time_has_its_own_fields_and_land(shared, tmp_path):
    raw = xr.load_dataset(shared / "data/dialects/wrf-mercator.nc", decode_times=False)
    raw["LANDMASK"] = raw.T2.copy(data=(raw.XLONG[0].mean() < raw.XLONG).astype("f4")).assign_attrs(units="")
    for time in range(raw.sizes["Time"]):
        raw.isel(Time=[time]).to_netcdf(tmp_path / f"wrfout_{time}.nc")
    surface = hubwind.open_surface(tmp_path, period="2005-08-28T18:00")
    np.testing.assert_allclose(surface.air_temperature[0], raw.T2[2], 1e-6)
    np.testing.assert_array_equal(surface.land, raw.LANDMASK[2] == 1)


def test_monthly_speeds_give_a_neutral_mean_and_no_distribution(cli, shared):
    path = next((shared / "data/dialects").glob("sfcWind*"))
    climate, said = mapped(cli, path, *NEUTRAL)
    assert climate.wind_speed.item() == pytest.approx(
        oracle.log_law(xr.load_dataset(path).sfcWind.astype(float).mean().item()), rel=1e-5
    )
    assert climate.lon == -2.5 and "power_density" not in climate and "monthly means" in said


def test_merra_2_is_all_land_but_is_read_rightly(cli, shared):
    path = next((shared / "data/dialects").glob("MERRA2*"))
    cli("map", path, *NEUTRAL, "-o", "map.nc").refused("all land")
    climate, _ = mapped(cli, path, *NEUTRAL, "--land-mask", "none")
    raw = xr.load_dataset(path)
    np.testing.assert_allclose(climate.wind_speed, neutral_mean(raw.U10M, raw.V10M), 1e-5)


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("dialects/?wnd*", "climatology"),
        ("dialects/uwnd*", "no northward wind"),
        ("dialects/oisst.nc", "no gridded wind"),
        ("les-ten-years", "hubwind site"),
    ],
)
def test_files_that_cannot_give_a_map_say_why(cli, shared, pattern, words):
    cli("map", shared / "data" / pattern, *NEUTRAL, "-o", "map.nc").refused(words)


def test_real_oisst_joins_a_wind_on_another_grid(shared, tmp_path):
    path = shared / "data/dialects/oisst.nc"
    era5(np.array(["1981-12-31T06"], "M8[s]"))[["u10", "v10"]].to_netcdf(tmp_path / "wind.nc")
    surface = hubwind.open_surface([tmp_path, path])
    expected = xr.load_dataset(path).sst.squeeze().interp(lat=surface.lat, lon=surface.lon) + 273.15
    np.testing.assert_allclose(surface.sea_temperature[0], expected, atol=1e-3)


def test_inspect_says_what_was_understood_and_what_can_run(cli, shared):
    said = cli("inspect", shared / "data/era5-horns-rev").succeeded().out
    for words in (
        "u10 in m s**-1 at 10 m",
        "u100 in m s**-1 at 100 m",
        "2 × 2",
        "1997-01-01 00:00 to 2008-12-31 23:00",
        "every 1 h; no gaps",
    ):
        assert words in said
    assert (
        "Methods that can run: log, power, two_level" in said
        and "ohsawa needs air_temperature and sea_temperature" in said
    )
    said = cli("inspect", shared / "data/dialects/oisst.nc").succeeded().out
    assert "sst in degree_C" in said and "No method can run. There is no gridded wind" in said
