"""Calibration, on synthetic stations whose true transfer is known, and on the real buoys."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from benchmarks.calibration import AS_IT_IS, buoys, synthetic_sea
from commands import run_in
from scipy import signal
from weather import random_surface, save_surface

import hubwind
from hubwind.correct.kriging import Kriging
from hubwind.read.formats.netcdf import NetCDFStore
from hubwind.write.calibration_tables import score_summary

TIMES = pd.date_range("2021-01-01", "2021-12-31 23:00", freq="h", name="time")
GUSTS = signal.lfilter([0.3], [1, -0.95], np.random.default_rng(0).normal(size=(2, len(TIMES))))
MODEL = pd.Series(3 + 4 * np.hypot(*GUSTS), TIMES)
TRUTH = 1.2 * MODEL - 1
SURFACE = random_surface(TIMES, (2, 3)).assign_coords(lat=[30.0, 30.25], lon=[150.0, 165.0, 180.0])
SURFACE.wind_speed[:] = MODEL.to_numpy()[:, None, None]
CONFIG = (
    'inputs = "in.nc"\nmethod = "power"\nexponent = 0\nheight = 100\nstation = "mast.toml"\ncalibration = "cal.nc"\n'
    "station_uncertainty = 0\n"
)


def station(folder, wind=TRUTH, **keys):
    wind.rename("wind m/s").rename_axis("time UTC").to_csv(folder / "mast.csv")
    return {
        "files": folder / "mast.csv",
        "wind": {100: "wind"},
        "latitude": 30,
        "longitude": 150,
        "name": "Mast",
    } | keys


def write_job(folder):
    station(folder)
    save_surface(SURFACE, folder / "in.nc")
    (folder / "mast.toml").write_text('files = "mast.csv"\nlatitude = 30\nlongitude = 150\nwind = { 100 = "wind" }')
    (folder / "job.toml").write_text(CONFIG)
    return folder / "job.toml"


@pytest.fixture
def job(tmp_path):
    return write_job(tmp_path)


def test_a_map_and_its_report_carry_the_calibrations_warning_of_a_wrong_clock(cli, job):
    station(job.parent, TRUTH.shift(4, "h"))
    words = "The clock of mast or of the model seems to be wrong"
    assert words in cli("calibrate", "--config", job).succeeded().err
    assert words in cli("map", "--config", job, "-o", "whole.nc").succeeded().err
    for number in (1, 2):
        cli("map", "--config", job, "--part", f"{number}/2", "-o", f"part-{number}.nc").succeeded()
    cli("merge", "part-1.nc", "part-2.nc", "-o", "merged.nc").succeeded()
    assert xr.load_dataset("merged.nc").attrs["warnings"].count(words) == 1
    assert words in str(hubwind.report("whole.nc"))


def test_the_map_has_the_stations_distribution_there_and_the_models_far_away(tmp_path):
    turbine = hubwind.read_turbine("IEA 15 MW")
    calibration = hubwind.calibrate(
        SURFACE, station(tmp_path), station_uncertainty=0, prior_uncertainty=0.04, **AS_IT_IS
    )
    climate = hubwind.wind_climate(
        SURFACE, 100, calibration=calibration, turbine=turbine, model_uncertainty=0, **AS_IT_IS
    ).isel(height=0, lat=0)
    for cell, wind in ((climate.sel(lon=150), TRUTH), (climate.sel(lon=180), MODEL)):
        output = np.interp(wind, turbine.speeds, turbine.power, left=0, right=0).mean() / turbine.rated
        found = [cell[name].item() for name in ("wind_speed", "wind_speed_std", "power_density", "capacity_factor")]
        assert found == pytest.approx([wind.mean(), wind.std(), 0.6125 * (wind**3).mean(), output], rel=2e-3)
    np.testing.assert_allclose(climate.wind_speed_uncalibrated, MODEL.mean(), 1e-6)
    relative = (climate.wind_speed_uncertainty / climate.wind_speed).values
    assert relative[0] < 0.005 and relative[2] == pytest.approx(0.04, rel=1e-3)
    assert "It leaves out the error of a mean over few years" in climate.wind_speed_uncertainty.comment


def test_kriging_one_station_is_the_closed_form():
    one = Kriging(np.zeros(1), np.zeros(1), np.array([0.1]), np.array([0.03]), prior=0.04, length=200)
    scaled = np.sqrt(3) * 111.19 / 200
    shared = (1 + scaled) * np.exp(-scaled)
    assert one.at(np.zeros(1), np.ones(1)) == pytest.approx(0.1 * 0.64 * shared, rel=1e-4)
    noise, unexplained = one.errors_at(np.zeros(1), np.ones(1))
    assert noise == pytest.approx((0.64 * shared * 0.03) ** 2, rel=1e-3)
    assert noise + unexplained * 0.04**2 == pytest.approx(0.04**2 * (1 - 0.64 * shared**2), rel=1e-3)


@pytest.fixture(scope="module")
def calibrating(tmp_path_factory):
    """The directory in which `hubwind calibrate` has run, and what it printed."""
    folder = write_job(tmp_path_factory.mktemp("calibrated")).parent
    return folder, run_in(folder, "calibrate", "--config", "job.toml").succeeded().out


@pytest.fixture(scope="module")
def calibrated(calibrating):
    """The same directory, with a calibrated map that was made both at once and from two parts."""
    folder, _ = calibrating
    flags = ["--config", "job.toml", "--reference", "in.nc", "--period", "2021-03/2021", "--long-term", "weights"]
    run_in(folder, "map", *flags, "-o", "map.nc", "--series", "series.nc").succeeded()
    for number in "12":
        run_in(folder, "map", *flags, "-o", f"{number}.nc", "--part", f"{number}/2").succeeded()
    run_in(folder, "merge", "1.nc", "2.nc", "-o", "merged.nc").succeeded()
    return folder


@pytest.mark.slow
def test_the_command_prints_scores_and_writes_them_with_figures(calibrating):
    folder, printed = calibrating
    assert "   all blocks, each left out" in printed
    assert "the test of all blocks scores them together" in printed
    written = {path.name for path in folder.glob("cal-*")}
    assert written >= {"cal-scores.csv", "cal-scatter.png", "cal-quantiles.png", "cal-map.png"}


@pytest.mark.slow
def test_the_scores_show_the_error_before_and_none_after(calibrating):
    scores = pd.read_csv(calibrating[0] / "cal-scores.csv")
    assert (scores.spread_before < -16).all()
    assert (scores.mean_cube_after.abs() < 1).all()


@pytest.mark.slow
def test_calibrated_parts_merge_into_the_whole_map(calibrated):
    merged, whole = (xr.load_dataset(calibrated / name) for name in ("merged.nc", "map.nc"))
    xr.testing.assert_allclose(merged, whole, rtol=1e-4)


@pytest.mark.slow
def test_the_calibrated_series_is_the_stations(calibrated):
    series = xr.load_dataset(calibrated / "series.nc")
    np.testing.assert_allclose(series.wind_speed[:, 0, 0, 0], TRUTH["2021-03":], rtol=5e-3)


@pytest.mark.slow
def test_the_report_of_a_merged_map_has_the_scores(calibrated):
    run_in(calibrated, "report", "merged.nc").succeeded()
    assert "All blocks, each left out" in (calibrated / "merged.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("map in.nc --calibration cal.nc -o other.nc", "method power, not ohsawa"),
        ("map in.nc --calibration map.nc -o other.nc", "not a hubwind calibration"),
        ("calibrate --config job.toml -o map.nc", "would replace"),
    ],
)
def test_a_calibration_is_not_taken_for_a_map_or_for_another_methods(calibrated, command, words):
    run_in(calibrated, *command.split()).refused(words)


@pytest.mark.slow
def test_a_calibration_is_refused_on_another_grid(cli, calibrating, tmp_path):
    save_surface(SURFACE.assign_coords(lon=[150.0, 151, 152]), tmp_path / "other/in.nc")
    cli("map", "other", "--config", calibrating[0] / "job.toml", "-o", "other.nc").refused("grid spacing 15")


def test_only_the_stations_cells_are_read(cli, job, monkeypatch):
    save_surface(SURFACE.reindex(lon=np.arange(150, 170.0), method="nearest"), job.with_name("in.nc"))
    slabs, read = [], NetCDFStore.read
    monkeypatch.setattr(NetCDFStore, "read", lambda store, name, slab: slabs.append(slab) or read(store, name, slab))
    cli("calibrate", "--config", job, "--land-mask", "builtin").succeeded()
    assert slabs and max(slab[-1].stop for slab in slabs) <= 2


def ten_minutes():
    fine = TRUTH.reindex(pd.date_range(TIMES[0], TIMES[-1], freq="10min"), method="nearest")
    return fine + np.tile([1, -1], len(fine))[: len(fine)]


@pytest.mark.parametrize(
    ("wind", "words", "lag"),
    [
        (ten_minutes(), "means of 10 min are averaged", 0),
        (TRUTH.shift(9, "h"), "lag of +9 h", 9),
        (TRUTH[:"2021-03"], "single season (Jan, Feb, Mar)", 0),
        (TRUTH.mask(TIMES.month == 2, 7.0), "672 records of a stuck sensor", 0),
        (TRUTH.mask((TIMES.month == 1) & (MODEL > 6), MODEL / 20), "seems iced", 0),
    ],
)
def test_traps_of_pairing_are_named_and_do_no_harm(tmp_path, wind, words, lag):
    calibration = hubwind.calibrate(SURFACE, station(tmp_path, wind), **AS_IT_IS).squeeze()
    assert words in calibration.warnings and calibration.lag == lag
    assert calibration.spread_factor[0, 0] == pytest.approx(1.2, abs=0.03)


@pytest.mark.parametrize(
    ("wind", "keys", "words"),
    [
        (TRUTH[:50], {}, "too few pairs"),
        (TRUTH.shift(800, "D"), {}, "too few pairs"),
        (TRUTH, {"latitude": 50}, "off the grid"),
        (TRUTH, {"longitude": 165}, "on land"),
        (TRUTH, {"latitude": None}, "Set latitude and longitude"),
        (TRUTH[::-1].set_axis(TIMES), {}, "does not follow the model"),
    ],
)
def test_a_station_that_cannot_serve_is_refused(tmp_path, wind, keys, words):
    with pytest.raises(hubwind.HubwindError, match=words):
        hubwind.calibrate(SURFACE.assign(land=SURFACE.lon == 165), station(tmp_path, wind, **keys), **AS_IT_IS)


@pytest.mark.slow
def test_more_stations_give_a_better_map_with_an_honest_error(tmp_path):
    seas = [synthetic_sea(seed, (2, 20), tmp_path) for seed in range(3)]
    (before, _), (few, _), (many, covered) = (np.mean([sea[count] for sea in seas], axis=0) for count in (0, 2, 20))
    assert many < 0.8 * min(few, before) and 0.55 < covered < 0.85


@pytest.mark.slow
def test_the_buoys_mean_cube_on_months_left_out(shared):
    errors = score_summary(buoys(shared / "data")).loc["all blocks, each left out"]
    assert errors.mean_cube_before > 13 and errors.mean_cube_after < 5 and errors.mean_after < 3


def test_the_spread_is_calibrated_without_moving_the_mean_of_a_calmer_cell(tmp_path):
    surface = SURFACE.assign_coords(lon=[150.0, 150.25, 150.5])
    surface = surface.assign(wind_speed=surface.wind_speed * xr.DataArray([1, 0.9, 0.8], dims="lon"))
    calibration = hubwind.calibrate(surface, station(tmp_path, 1.2 * MODEL - 0.2 * MODEL.mean()), **AS_IT_IS)
    climate = hubwind.wind_climate(surface, 100, calibration=calibration, **AS_IT_IS)
    np.testing.assert_allclose(climate.wind_speed[0, 0], MODEL.mean() * np.array([1, 0.9, 0.8]), 1e-4)


def test_two_good_lidars_that_differ_bend_the_map_by_less_than_their_error(tmp_path):
    surface = SURFACE.assign_coords(lon=[150.0, 150.1, 151.0])
    folders = [tmp_path / name for name in "ab"]
    stations = [
        station(folder.mkdir() or folder, factor * MODEL, name=folder.name, longitude=lon)
        for folder, factor, lon in zip(folders, (0.985, 1.015), (150, 150.1))
    ]
    assert np.abs(hubwind.calibrate(surface, stations, **AS_IT_IS).mean_factor - 1).max() < 0.015


@pytest.mark.parametrize("option", ["scale", "match_mean"])
def test_a_change_after_a_calibration_is_warned_of_and_covered(tmp_path, option):
    calibration = hubwind.calibrate(SURFACE, station(tmp_path), **AS_IT_IS)
    atlas = xr.full_like(SURFACE.wind_speed[0], 1.1 * TRUTH.mean()).drop_vars("time")
    change = {"scale": 1.1} if option == "scale" else {"match_mean": atlas, "match_height": 100}
    with pytest.warns(hubwind.HubwindWarning, match=f"changed again by {option}"):
        cell = hubwind.wind_climate(SURFACE, 100, calibration=calibration, **change, **AS_IT_IS).isel(lat=0, lon=0)
    assert cell.wind_speed - TRUTH.mean() < 1.01 * cell.wind_speed_uncertainty
