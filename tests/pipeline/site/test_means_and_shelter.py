"""Stations that have only mean speeds, and stations in coastal cells."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from lidars import MODEL, PLACE, lidar, model_surface, write_config
from weather import save_surface

import hubwind
from hubwind import HubwindError, HubwindWarning

AS_IT_IS = {"method": "power", "exponent": 0}
EXACT = AS_IT_IS | {"station_uncertainty": 0, "prior_uncertainty": 0.2}
SURFACE = model_surface().sel(time=slice("2020", "2022"))
CAMPAIGN = 1.1 * MODEL["2021-03-10":"2022-03-09"]
MONTHS = CAMPAIGN.groupby([CAMPAIGN.index.year.rename("year"), CAMPAIGN.index.month.rename("month")]).mean()
TABLES = {
    "numbers": CAMPAIGN.groupby(CAMPAIGN.index.month.rename("month")).mean(),
    "names": CAMPAIGN.groupby(CAMPAIGN.index.strftime("%b").rename("Month")).mean(),
    "two columns": MONTHS,
    "months": CAMPAIGN.groupby(CAMPAIGN.index.strftime("%Y-%m").rename("date")).mean(),
    "first days": CAMPAIGN.resample("MS").mean(),
    "last days": CAMPAIGN.resample("ME").mean(),
    "years": CAMPAIGN.groupby(CAMPAIGN.index.year.rename("year")).mean(),
    "a period": pd.Series({"2021-03-10/2022-03-09": CAMPAIGN.mean()}).rename_axis("period"),
}


def of_means(folder, table, **keys):
    table.rename("ws (m/s)").to_csv(folder / "means.csv")
    return {"files": str(folder / "means.csv"), "wind": {100: "ws"}, "period": "2021-03-10/2022-03-09"} | PLACE | keys


@pytest.mark.parametrize("form", [*TABLES, "one figure"])
def test_means_correct_the_mean_and_keep_the_shape(tmp_path, form):
    figure = {"mean_speed": {100: 3.6 * CAMPAIGN.mean()}, "units": {"wind_speed": "km/h"}} | PLACE
    figure["period"] = "2021-03-10/2022-03-09"
    station = of_means(tmp_path, TABLES[form]) if form in TABLES else figure
    calibration = hubwind.calibrate(SURFACE, station, **EXACT)
    assert calibration.measured_mean.item() == pytest.approx(CAMPAIGN.mean())
    assert calibration.log_mean_ratio.item() == pytest.approx(np.log(1.1), abs=1e-6)
    before, after = (hubwind.wind_climate(SURFACE, 100, calibration=one, **AS_IT_IS) for one in (None, calibration))
    factor = (after.wind_speed / before.wind_speed).item()
    assert factor == pytest.approx(1.1, abs=1e-3)
    assert (after.wind_speed_std / before.wind_speed_std).item() == pytest.approx(factor, 1e-5)


def test_the_scores_of_means_run_to_the_end_of_each_month_and_have_no_lag(tmp_path):
    calibration = hubwind.calibrate(SURFACE, of_means(tmp_path, TABLES["months"]), **EXACT)
    periods = list(calibration.score_period.values)
    assert periods[0].startswith("2021-03-10 to ")
    assert periods[-1] == "2021-03-10 to 2022-03-09"
    assert all(pd.Timestamp(one[-10:]).is_month_end for one in periods[:-2])
    assert calibration.lag.isnull().all()


@pytest.mark.slow
def test_means_beside_a_series_leave_its_spread_to_it(cli, tmp_path):
    save_surface(SURFACE, Path("in.nc"))
    write_config(Path("means.toml"), of_means(tmp_path, TABLES["numbers"]))
    write_config(Path("one.toml"), {"mean_speed": {100: 8.0}, "period": "2020"} | PLACE)
    write_config(Path("lidar.toml"), lidar(tmp_path))
    shapes = {}
    for names in (["lidar"], ["lidar", "means", "one"], ["means"], ["one"]):
        stations = [word for name in names for word in ("--station", f"{name}.toml")]
        cli("calibrate", "in.nc", "--method", "log", *stations, "-o", "cal.nc").succeeded()
        cli("map", "in.nc", "--method", "log", "--height", "100", "--calibration", "cal.nc", "-o", "map.nc").succeeded()
        cli("report", "map.nc").succeeded()
        assert "nan" not in [cell[:3] for cell in Path("map.html").read_text(encoding="utf-8").split("<td>")]
        found = xr.load_dataset("cal.nc")
        shapes[" ".join(names)] = (found.spread_factor / found.mean_factor).item()
    assert shapes["lidar"] < 0.98
    assert shapes == pytest.approx({"lidar": shapes["lidar"], "lidar means one": shapes["lidar"], "means": 1, "one": 1})
    cli("site", "--config", "one.toml").refused("only mean speeds", "--station")


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (TABLES["numbers"], {"period": None}, "in which years"),
        (TABLES["numbers"], {"period": "2010/2010"}, "no records at the model's times"),
        (1.94 * TABLES["numbers"], {}, "more than half"),
        (TABLES["numbers"].rename({3: 13}), {"records": "means"}, "not a year, a month or a period"),
        (MODEL["2021"].resample("YS").mean(), {"period": None}, "of months or of whole years"),
        (CAMPAIGN.resample("YS-JUL").mean(), {}, "never one month apart"),
        (CAMPAIGN.resample("QE").mean(), {}, "never one month apart"),
        (pd.Series([9.0, 9.1], [1, 2]), {}, "not a year, a month or a period"),
        (pd.concat([TABLES["months"], TABLES["years"]]).rename_axis("date"), {}, "same times"),
    ],
)
def test_means_that_cannot_be_paired_are_refused(tmp_path, table, keys, words):
    with pytest.raises(HubwindError, match=words):
        hubwind.calibrate(SURFACE, of_means(tmp_path, table, **keys), **AS_IT_IS)


def test_a_mean_that_the_model_lacks_is_named(tmp_path):
    with pytest.warns(HubwindWarning, match="left out.*2022-01, 2022-02, 2022-03"):
        hubwind.calibrate(SURFACE.sel(time="2021"), of_means(tmp_path, TABLES["months"]), **AS_IT_IS)


def test_the_published_means_at_n_9(shared):
    folder, period = shared / "data/era5-and-lidar-n9", "2022-03-03/2023-03-02"
    surface = hubwind.open_surface(folder / "ERA5*.csv", position=(54.5, 5.5))
    station = {"files": folder / "lidar_monthly_means_150m.csv", "wind": {150: "buoy6_150m"}, "period": period}
    station |= {"latitude": 54.5, "longitude": 5.5}
    with pytest.warns(HubwindWarning, match="left out.*February"):  # The files of ERA5 lack three days of it.
        found = hubwind.calibrate(surface, station, method="anchored").squeeze()
    assert found.measured_mean.item() == pytest.approx((9.86 * 365 - 10.32 * 28) / 337, abs=0.01)
    assert found.log_mean_ratio.item() == pytest.approx(-0.004, abs=0.005)  # PHYSICS.md, section 11
    assert 0.02 < found.log_mean_ratio_error < 0.023


NEAR_SHORE, OPEN_SEA = {"lat": 53.6, "lon": 6.4}, {"lat": 54.0, "lon": 6.5}


class Bight(NamedTuple):
    """Real ERA5 in the German Bight, its map, and the wind that the refined map expects at a mast near the shore."""

    surface: xr.Dataset
    climate: xr.Dataset
    at_mast: pd.Series

    def mast(self, folder, bias=1):
        return lidar(folder, bias * self.at_mast, 0.0, latitude=53.6, longitude=6.4, direction={})


def map_of_bight(surface, calibration=None):
    return hubwind.wind_climate(surface, 100, "anchored", statistics="sectors", calibration=calibration)


@pytest.fixture(scope="module")
def bight(shared):
    surface = hubwind.open_surface(shared / "data/era5-german-bight")
    climate, series = map_of_bight(surface), surface.wind_speed.sel(NEAR_SHORE, method="nearest").to_series()
    sheltered = hubwind.refine(climate, 2).wind_speed.interp(NEAR_SHORE).item()
    assert sheltered > 1.05 * series.mean()
    return Bight(surface, climate, sheltered * series / series.mean())


@pytest.fixture(scope="module")
def calibrated_by_bias(bight, shared, tmp_path_factory):
    """The calibrated map for a mast that confirms the refined map, and for one that has a tenth more wind."""
    maps = {}
    for bias in (1, 1.1):
        mast = bight.mast(tmp_path_factory.mktemp("mast"), bias)
        with pytest.warns(HubwindWarning, match="is in a coastal cell"):
            calibration = hubwind.calibrate(shared / "data/era5-german-bight", mast, method="anchored")
        maps[bias] = map_of_bight(bight.surface, calibration)
    return maps


def test_a_coastal_mast_moves_the_open_sea_only_if_it_contradicts_the_model(bight, calibrated_by_bias):
    before = bight.climate.wind_speed.sel(OPEN_SEA).item()
    change = {bias: one.wind_speed.interp(OPEN_SEA).item() / before for bias, one in calibrated_by_bias.items()}
    assert change[1] == pytest.approx(1, abs=2e-3)
    assert 1.04 < change[1.1] < 1.08


def test_refining_a_map_with_a_coastal_mast_leaves_the_open_sea_alone(calibrated_by_bias):
    for climate in calibrated_by_bias.values():
        coarse, fine = (one.wind_speed.interp(OPEN_SEA).item() for one in (climate, hubwind.refine(climate, 2)))
        assert fine == pytest.approx(coarse, 2e-3)


def test_a_coastal_mast_leaves_the_open_sea_and_the_coast_uncertain(calibrated_by_bias):
    for climate in calibrated_by_bias.values():
        far = climate.squeeze().interp(OPEN_SEA)
        assert far.wind_speed_uncertainty > 0.03 * far.wind_speed
        assert climate.wind_speed_uncertainty_coast.sel(NEAR_SHORE, method="nearest") > 0


def test_a_calibration_from_one_coastal_cell_gets_a_warning_and_is_mended_by_refining(bight, tmp_path):
    cell = bight.surface.sel(lat=[53.6], lon=[6.4], method="nearest")
    calibration = hubwind.calibrate(cell, bight.mast(tmp_path), method="anchored")
    with pytest.warns(HubwindWarning, match="Run hubwind calibrate again"):
        climate = map_of_bight(bight.surface, calibration)
    fine = hubwind.refine(climate, 2).wind_speed.interp(OPEN_SEA).item()
    assert fine == pytest.approx(bight.climate.wind_speed.sel(OPEN_SEA).item(), 5e-3)


def test_a_mast_that_confirms_a_pattern_does_not_move_the_refined_map(shared, tmp_path):
    """The pattern is synthetic. It has a windy spot at the mast."""
    surface, options = hubwind.open_surface(shared / "data/era5-german-bight"), {"method": "anchored", "height": 100}
    axes = xr.Dataset(coords={"lat": np.arange(53.3, 54.3, 0.01), "lon": np.arange(5.8, 7.3, 0.01)})
    pattern = 9.5 + 0.6 * np.exp(-((axes.lat - 53.9) ** 2 + (axes.lon - 6.5) ** 2) / 0.06**2)

    def refined(**more):
        climate = hubwind.wind_climate(surface, statistics="sectors", **options, **more)
        return hubwind.refine(climate, 2, pattern=pattern, pattern_height=100).wind_speed.squeeze()

    before = refined()
    at_mast = before.sel(lat=53.9, lon=6.5, method="nearest")
    series = surface.wind_speed.sel(lat=at_mast.lat, lon=at_mast.lon, method="nearest").to_series()
    place = {"latitude": at_mast.lat.item(), "longitude": at_mast.lon.item()}
    mast = lidar(tmp_path, at_mast.item() * series / series.mean(), 0.0, direction={}, **place)
    after = refined(calibration=hubwind.calibrate(surface, mast, method="anchored"))
    np.testing.assert_allclose(after, before, 1e-3)
