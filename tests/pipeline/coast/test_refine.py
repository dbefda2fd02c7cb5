"""Refining a map: against fine atlases, closed forms and its own invariants. The winds here are synthetic."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from benchmarks import coast
from gribs import write_projected
from scenes import assert_consistent
from scipy.special import ndtr
from weather import era5

import hubwind
from hubwind import HubwindError
from hubwind.coast import refinement
from hubwind.coast.exposure import ExposureModel, Field

TIMES = pd.date_range("2001", "2003-12-31", freq="D")
AKITA = (139.4, 39.3, 140.2, 40.3)
OPTIONS = {"method": "power", "height": 150}


@pytest.fixture(scope="module")
def surface():
    surface = hubwind.open_surface(
        era5(TIMES, lat=np.arange(38.5, 41.1, 0.25), lon=np.arange(137.5, 140.6, 0.25))
    ).load()
    point = surface.isel(lat=0, lon=0, drop=True)
    return surface.assign(
        {name: point[name].broadcast_like(surface[name]) for name in ("wind_speed", "wind_direction")}
    )


@pytest.fixture(scope="module")
def climate(surface):
    turbine = hubwind.read_turbine("IEA 15 MW")
    return hubwind.wind_climate(surface, statistics="all", turbine=turbine, losses={"wake": 0.1}, **OPTIONS)


@pytest.fixture(scope="module")
def fine(climate):
    return hubwind.refine(climate, 2, bbox=AKITA)


def test_the_exposure_off_a_straight_coast_is_the_normal_integral():
    lat, lon = (np.arange(0, 4, 1.25 / 60) + start for start in (48, 0))
    smooth = Field(lat, lon, np.broadcast_to(lon > 2, (len(lat), len(lon))).astype("f4")).smoothed(20)
    away = np.array([0, 10, 30])
    found = smooth.upwind_of(np.full(3, 50.0), 2.01 - away / 71.5, np.array([90, 270]), 8)
    np.testing.assert_allclose(found, ndtr(np.array([8 - away, -8 - away]) / 20), atol=0.01)


def test_the_fine_atlases_are_met_and_covered(shared):
    areas = coast.areas(shared / "data")
    for name, target in (("England", 3.6), ("Rhode Island", 4.5), ("US west coast", 8)):
        error, covered = coast.score(areas[name], ExposureModel())
        assert error <= target and 0.6 <= covered <= 0.85, name


def test_all_variables_follow_the_mean(fine):
    sea = fine.isel(height=0).stack(cell=("lat", "lon")).dropna("cell", subset=["wind_speed"])
    assert_consistent(sea)
    turbine = hubwind.read_turbine("IEA 15 MW")
    output = np.interp(sea.speed_bin, turbine.speeds, turbine.power, 0, 0) @ sea.histogram.values / turbine.rated
    np.testing.assert_allclose(sea.capacity_factor, output, atol=0.015)
    near, far = (
        sea.isel(cell=chosen.values).mean("cell") for chosen in (sea.distance_to_shore < 3, sea.distance_to_shore > 25)
    )
    assert near.refinement_error > far.refinement_error
    east, west = (near.sector_wind_speed.sel(sector=one) / far.sector_wind_speed.sel(sector=one) for one in (90, 270))
    assert east < west - 0.02  # An east wind comes off the land.
    assert (fine.wind_speed.isnull() == fine.land).all()


def test_a_map_with_no_gradient_is_not_raised_towards_the_coast(surface):
    coarse = hubwind.wind_climate(surface, **OPTIONS)
    found = hubwind.refine(coarse, 2, bbox=AKITA)
    assert found.wind_speed.where(found.distance_to_shore < 3).mean() < coarse.wind_speed.mean()


def test_far_from_land_the_map_is_interpolated(surface):
    sloped = surface.assign(wind_speed=surface.wind_speed * np.exp(0.03 * (surface.lat - 40)))
    coarse = hubwind.wind_climate(sloped, **OPTIONS)
    found = hubwind.refine(coarse, 5, bbox=(137.5, 39.6, 138, 40.6)).wind_speed
    np.testing.assert_allclose(
        found / np.exp(0.03 * (found.lat - 40)), coarse.wind_speed.sel(lat=40, lon=137.5).item(), 1e-3
    )


def test_tiles_boxes_and_the_command_give_the_same_cells(cli, climate, fine, monkeypatch):
    monkeypatch.setattr(refinement, "_TILE_BYTES", 1)
    hubwind.write_map(climate, "map.nc")
    cli("refine", "map.nc", "--resolution", "2", "--bbox", "139.5,39.4,140.1,40.2", "-o", "fine.nc").succeeded()
    written = xr.load_dataset("fine.nc")
    for name in written:
        np.testing.assert_allclose(
            written[name], fine.sel(lat=written.lat, lon=written.lon)[name], 1e-3, 1e-5, err_msg=name
        )
    cli("refine", "fine.nc", "--resolution", "1", "-o", "finer.nc").refused("already refined")
    for command in (
        "zones fine.nc",
        "atlas fine.nc",
        "export fine.nc -o fine.tif",
        "report fine.nc --site Far=38.6,138",
    ):
        cli(*command.split()).succeeded()


def test_a_calibration_at_a_coastal_mast_is_not_applied_twice(surface, tmp_path):
    measured = 1.2 * surface.wind_speed.isel(lat=0, lon=0).to_series()
    measured.rename("wind m/s").to_csv(tmp_path / "mast.csv")
    mast = {"files": tmp_path / "mast.csv", "wind": {150: "wind"}, "latitude": 39.3, "longitude": 139.87}
    calibration = hubwind.calibrate(surface, mast, method="power", station_uncertainty=0)
    found = hubwind.refine(
        hubwind.wind_climate(surface, calibration=calibration, **OPTIONS), bbox=(139.8, 39.2, 140, 39.4)
    )
    assert found.wind_speed.interp(lat=39.3, lon=139.87).item() == pytest.approx(measured.mean(), rel=2e-3)


def test_a_fine_atlas_gives_the_pattern_and_fades_at_its_edge(surface):
    coarse = hubwind.wind_climate(surface, **OPTIONS)
    lat, lon = np.arange(39.3, 40.3, 0.005), np.arange(137.3, 138.7, 0.005)
    ripple = xr.DataArray(1 + 0.04 * np.sin(lon * 8 * np.pi), {"lon": lon}).expand_dims(lat=lat)
    box = (137.7, 39.7, 138.3, 40.6)
    ratio = (
        hubwind.refine(coarse, bbox=box, pattern=5 * ripple, pattern_height=150) / hubwind.refine(coarse, bbox=box)
    ).wind_speed[0]
    np.testing.assert_allclose(ratio[5], ripple[0].interp(lon=ratio.lon), atol=0.004)
    np.testing.assert_allclose(ratio.sel(lat=slice(40.32, None)), 1, atol=1e-6)
    assert np.abs(ratio.diff("lat")).max() < 0.008  # of a ripple of 0.04


def test_a_lambert_map_becomes_a_regular_one(tmp_path):
    write_projected(tmp_path / "in.grib", "lambert")
    coarse = hubwind.wind_climate(hubwind.open_surface(tmp_path / "in.grib"), method="power")
    found = hubwind.refine(coarse, 10)
    assert found.lat.ndim == 1 and "crs" not in found.coords
    assert found.wind_speed.mean().item() == pytest.approx(coarse.wind_speed.mean().item(), rel=0.03)


def test_what_cannot_be_refined_is_refused(climate):
    with pytest.raises(HubwindError, match="not finer"):
        hubwind.refine(climate, 40)
    with pytest.raises(HubwindError, match=r"(?s)cells.*--resolution.*--bbox"):
        hubwind.refine(climate, 0.1)
