"""Each command gives what its function gives, when a config sets its options and flags override some of them."""

import contextlib
import os
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import products
import pytest
import shapely
import tomli_w
import xarray as xr
from matplotlib.image import imread
from polygons import save_zones
from products import FARMS, LAT, LON, POINT, TIMES, ZONES, without_mark
from weather import era5

import hubwind
from hubwind.cli.flags import ARGUMENTS
from hubwind.plot.figures import save_figure

HOLE = shapely.box(139.4, 39.9, 139.5, 40.0)
CONFIG = {
    "inputs": "in.nc",
    "output": "map.nc",
    "height": 150,
    "statistics": "sectors",
    "turbine": "curve.csv",
    "losses": {"availability": 0.05, "cables": 0.01},
    "zones": "zones.gpkg",
    "exclude": "hole.gpkg",
    "capacity_density": 0.1,
    "farms": "farms.csv",
    "rotor_diameter": 150,
    "wake_directions": 36,
    "resolution": 5,
    "sites": {"Mast": POINT},
}
MAST = {"files": "mast.csv", "wind": {"10": "ws10", "100": "ws100"}, "latitude": 39.5, "longitude": 139.5, "fit": []}
WITH_ZONES = {"zones": ZONES, "exclude": HOLE, "rotor_diameter": 150, "wake_directions": 36}
WITH_FARMS = {"farms": FARMS, "rotor_diameter": 150, "wake_directions": 36}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    with contextlib.chdir(folder):
        era5(TIMES, LAT, LON).to_netcdf("in.nc")
        Path("curve.csv").write_text("speed (m/s),power (kW),ct\n3,0,0.8\n8,3000,0.8\n12,9000,0.4\n25,9000,0.05\n")
        save_zones("zones.gpkg", ZONES)
        save_zones("hole.gpkg", {"Hole": HOLE})
        FARMS.to_csv("farms.csv", index=False)
        speed = products.surface().wind_speed.sel(lat=39.5, lon=139.5).to_series()
        pd.DataFrame({"ws10": speed, "ws100": 1.2 * speed}).to_csv("mast.csv")
        Path("mast.toml").write_text(tomli_w.dumps(MAST))
        Path("job.toml").write_text(tomli_w.dumps(CONFIG))
    return folder


@pytest.fixture
def job(cli, inputs, tmp_path):
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)

    def run(command, config="job.toml"):
        name, *flags = command.split()
        return cli(name, *flags, *(["--config", config] if config else []))

    run("map").succeeded()
    return run


def assert_table(path, table):
    pd.testing.assert_frame_equal(pd.read_csv(path)[list(table)], table, check_dtype=False, rtol=1e-5, atol=1e-9)


def assert_figure(path, figure):
    save_figure(figure, Path("expected.png"))
    assert np.array_equal(imread(path), imread("expected.png"))


def test_map_and_zone_series(job):
    job("map --height 120 --loss cables=0.03 --zone-series series.csv --period 2002/2003").succeeded()
    surface = hubwind.open_surface("in.nc", period="2002/2003")
    options = {"statistics": "sectors", "turbine": "curve.csv", "losses": {"availability": 0.05, "cables": 0.03}}
    xr.testing.assert_allclose(xr.load_dataset("map.nc"), hubwind.wind_climate(surface, 120, **options))
    series = hubwind.zone_series(surface, ZONES, 120, exclude=HOLE, **options)
    np.testing.assert_allclose(pd.read_csv("series.csv", index_col=0), series, atol=1e-6)


def test_refine(job):
    job("refine --resolution 7 --refine-distance 25").succeeded()
    xr.testing.assert_allclose(xr.load_dataset("map-fine.nc"), hubwind.refine("map.nc", 7, refine_distance=25))


def test_zones(job):
    job("zones --capacity-density 0.2 --zone-wakes --min-distance 10").succeeded()
    table = hubwind.summarise_zones("map.nc", **WITH_ZONES, capacity_density=0.2, zone_wakes=True, min_distance=10)
    assert_table("map-zones.csv", table)


def test_wakes(job):
    said = job("wakes --loss cables=0.03 --loss icing=0.02 --rotor-diameter 170 --turbine-table turbines.csv")
    assert "With only 36 directions" in said.succeeded().err
    options = WITH_FARMS | {"rotor_diameter": 170, "losses": {"cables": 0.03, "icing": 0.02}}
    tables = hubwind.wakes("map.nc", **options, by=["farm", "turbine"])
    assert_table("map-wakes.csv", tables["farm"])
    assert_table("turbines.csv", tables["turbine"])
    farm = tables["farm"].iloc[0]
    assert farm.net_twh == pytest.approx(farm.gross_twh * (1 - farm.wake_loss) * 0.95 * 0.97 * 0.98)


def test_empty_losses_mean_none_in_python_and_add_nothing_in_a_config(job):
    table = hubwind.wakes("map.nc", **WITH_FARMS, losses={})
    np.testing.assert_allclose(table.net_twh, table.gross_twh * (1 - table.wake_loss))
    Path("empty.toml").write_text(tomli_w.dumps(CONFIG | {"losses": {}}))
    job("wakes", "empty.toml").succeeded()
    np.testing.assert_allclose(pd.read_csv("map-wakes.csv").net_twh, table.net_twh * 0.95 * 0.99)


def test_plot(job):
    job("plot --variable capacity_factor --site Buoy=39.4,139.5 --levels 0.3,0.4,0.5 -o a.png").succeeded()
    sites = {"Mast": POINT, "Buoy": (39.4, 139.5)}
    assert_figure(
        "a.png",
        hubwind.plot_map("map.nc", "capacity_factor", levels=[0.3, 0.4, 0.5], sites=sites, farms=FARMS, zones=ZONES),
    )
    job("plot --kind histogram --at 39.7,139.7 --title Mast -o b.png").succeeded()
    assert_figure("b.png", hubwind.plot_point("map.nc", POINT, "histogram", title="Mast"))


def test_export(job):
    job("export map.nc -o a.tif --bbox 139.2,39.2,139.8,39.8 --crs EPSG:32654", None).succeeded()
    hubwind.export_map("map.nc", "b.tif", bbox=(139.2, 39.2, 139.8, 39.8), crs="EPSG:32654")
    assert Path("a.tif").read_bytes() == Path("b.tif").read_bytes()


@pytest.mark.parametrize("name", ["atlas", pytest.param("report", marks=pytest.mark.slow)])
def test_pages(job, name):
    job(f"{name} --title Akita --site Mast=39.4,139.5 -o page.html").succeeded()
    options = {key: CONFIG[key] for key in ("turbine", "losses", "zones", "exclude", "capacity_density", "farms")}
    page = getattr(hubwind, name)("map.nc", title="Akita", sites={"Mast": (39.4, 139.5)}, **WITH_FARMS | options)
    assert bool(without_mark(Path("page.html").read_text(encoding="utf-8")) == page)
    assert "no turbulence intensity" in page  # a warning about the farms, whose numbers the page shows


@pytest.mark.slow
def test_compare_calibrate_and_site(job):
    job("compare --model log --model power --exponent 0.1 --at 39.7,139.7 -o models.nc").succeeded()
    options = {key: CONFIG[key] for key in ("statistics", "turbine", "losses")}
    surface = hubwind.open_surface("in.nc")
    expected = hubwind.compare_models(surface, ["log", "power"], 150, at=POINT, exponent=0.1, **options)
    xr.testing.assert_allclose(xr.load_dataset("models.nc"), expected)

    job("calibrate --station mast.toml --station-uncertainty 0.05 --height 100 -o cal.nc").succeeded()
    expected = hubwind.calibrate(surface, "mast.toml", 100, turbine="curve.csv", station_uncertainty=0.05)
    np.testing.assert_allclose(xr.load_dataset("cal.nc").uncertainty, expected.uncertainty, 1e-5)

    job("site --height 100 -o site", "mast.toml").succeeded()
    tables = hubwind.assess_site("mast.toml", height=100)
    assert_table("site/scores.csv", tables["scores"].reset_index(drop=True))
    assert_figure("site/scatter-100m.png", hubwind.plot_site(tables)["scatter-100m"])


def test_fetch(job):
    Path("fetch.toml").write_text(
        'period = "2020"\nbbox = [139, 39, 140, 40]\n[[fetch]]\nsource = "era5"\nfolder = "era5"'
    )
    said = job("fetch --dry-run --period 2019-11/2020-05", "fetch.toml").succeeded().out
    assert len(hubwind.fetch("fetch.toml", dry_run=True, period="2019-11/2020-05")) == 2
    assert "2 of 2 files" in said


def test_zones_exclusions_and_farms_may_be_geodataframes_in_any_crs(job):
    def frame(shapes, **columns):
        return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=4326).to_crs(32654)

    zones = frame(shapely.segmentize(list(ZONES.values()), 0.01), name=list(ZONES))
    expected = hubwind.summarise_zones("map.nc", "zones.gpkg", exclude="hole.gpkg")
    pd.testing.assert_frame_equal(
        hubwind.summarise_zones("map.nc", zones, exclude=frame([HOLE])), expected, rtol=1e-4, atol=1e-5
    )
    options = {"rotor_diameter": 150, "wake_directions": 36, "capacity_density": 0.1}
    filled = hubwind.wakes("map.nc", "zones.gpkg", **options)
    pd.testing.assert_frame_equal(
        hubwind.wakes("map.nc", zones.set_index("name"), **options), filled, rtol=1e-3, atol=1e-5
    )
    points = shapely.points(FARMS.longitude, FARMS.latitude)
    for farms in (frame(points, farm=FARMS.farm), {"Row": shapely.MultiPoint(list(points))}):
        pd.testing.assert_frame_equal(
            hubwind.wakes("map.nc", farms, **options), hubwind.wakes("map.nc", FARMS, **options)
        )
    with pytest.raises(hubwind.HubwindError, match="no CRS"):
        hubwind.summarise_zones("map.nc", geopandas.GeoSeries(list(ZONES.values())))


def test_arrays_series_and_empty_frames_are_taken_as_users_mean_them(job):
    series = geopandas.GeoSeries(list(ZONES.values()), crs=4326)
    expected = hubwind.summarise_zones("map.nc", series, exclude=HOLE)
    for zones in (series.to_numpy(), series.values):
        pd.testing.assert_frame_equal(hubwind.summarise_zones("map.nc", zones, exclude=np.array([HOLE])), expected)
    with pytest.warns(hubwind.HubwindWarning, match="excludes nothing"):
        assert not hubwind.summarise_zones("map.nc", series, exclude=series[:0]).share_excluded.any()
    farm = hubwind.wakes("map.nc", **WITH_FARMS, losses=pd.Series({"cables": 0.1})).iloc[0]
    assert farm.net_twh == pytest.approx(farm.gross_twh * (1 - farm.wake_loss) * 0.95 * 0.9)


def test_no_name_or_position_of_a_turbine_is_lost(job):
    def farms_in(farms, **options):
        table = hubwind.wakes("map.nc", farms, rotor_diameter=150, by="turbine", **options)
        np.testing.assert_allclose(table.longitude, FARMS.longitude)
        return list(table.farm)

    points, names = shapely.points(FARMS.longitude, FARMS.latitude), ["A", "A", "B"]
    assert farms_in(geopandas.GeoSeries(points, names, crs=4326)) == names
    assert farms_in(geopandas.GeoDataFrame({"park": names}, geometry=points, crs=4326), zone_name="park") == names
    assert farms_in(geopandas.GeoDataFrame(FARMS, geometry=points)) == ["Row"] * 3
    for others in (points[::-1], shapely.buffer(points, 0.005)):
        with pytest.warns(hubwind.HubwindWarning, match="differ from their columns"):
            farms_in(geopandas.GeoDataFrame(FARMS, geometry=others, crs=4326))
    with pytest.raises(hubwind.HubwindError, match="have no position: 1"):
        farms_in([points[0], shapely.Point(), points[2]])


def test_every_command_that_computes_has_update_and_workers():
    for name, command in ARGUMENTS.items():
        assert {"--update", "--workers"} <= {flag.name for flag in command.flags} or name in ("init", "inspect")


@pytest.mark.parametrize(
    ("command", "config", "read"),
    [
        ("refine", "job.toml", "map.nc"),
        ("zones --windio resources", "job.toml", "hole.gpkg"),
        ("wakes --layout layout.csv", "job.toml", "curve.csv"),
        ("export map.nc -o grid.wrg", None, "map.nc"),
        pytest.param("compare --model log --model power", "job.toml", "in.nc", marks=pytest.mark.slow),
        pytest.param("calibrate --station mast.toml -o cal.nc", "job.toml", "mast.csv", marks=pytest.mark.slow),
        pytest.param("site -o site", "mast.toml", "mast.csv", marks=pytest.mark.slow),
    ],
)
@pytest.mark.usefixtures("blank_figures")
def test_update_notices_a_changed_input_and_a_lost_output(job, command, config, read):
    def is_redone():
        return "up to date" not in job(f"{command} --update --workers 1", config).succeeded().err

    written = job(command, config).succeeded().err.partition("Wrote ")[2].splitlines()[0]
    assert not is_redone()
    Path(written).unlink()
    assert [is_redone(), is_redone()] == [True, False]
    if read.endswith(".nc"):
        os.utime(read, (0, 0))
    elif read.endswith(".gpkg"):
        save_zones(read, {"Hole": HOLE.buffer(0.01)})
    else:
        Path(read).write_text(Path(read).read_text() + "\n")
    assert is_redone()


@pytest.mark.slow
def test_update_notices_a_curve_beside_the_farms_and_the_coastline(job, monkeypatch):
    def is_redone(command):
        return "up to date" not in job(f"{command} --update").succeeded().err

    FARMS.assign(turbine="V150").to_csv("farms.csv", index=False)
    assert [is_redone("atlas"), is_redone("atlas")] == [True, False]
    for rating in ("9000", "8000"):  # The curve appears, and then it changes.
        Path("V150.csv").write_text(Path("curve.csv").read_text().replace("9000", rating))
        assert [is_redone("atlas"), is_redone("atlas")] == [True, False]
    assert [is_redone("refine"), is_redone("refine")] == [True, False]
    monkeypatch.setattr("hubwind.domain.coastline.detail_for", lambda span: "i")
    assert is_redone("refine")


def test_a_merge_is_up_to_date_until_a_part_or_an_option_changes(job):
    for part in ("1/2", "2/2"):
        job(f"map --part {part}").succeeded()
    outcomes = [job(f"merge --update {flags}").succeeded() for flags in ("", "", "--loss cables=0.02")]
    assert ["up to date" in one.err for one in outcomes] == [False, True, False]
    assert "other.nc" in job("merge -o other.nc").succeeded().err


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("wakes --turbine-table curve.csv", "also an input"),
        ("wakes --layout farms.csv", "also an input"),
        ("wakes --deficit-map map.nc", "also an input"),
        ("wakes -o same.csv --layout link/same.csv", "two outputs"),
        ("zones -o farms.csv", "also an input"),
        ("refine -o in.nc", "also an input"),
        ("report -o job.toml", "also an input"),
        ("map --zone-series curve.csv", "also an input"),
        ("calibrate --station mast.toml -o mast.csv", "also an input"),
    ],
)
def test_no_command_overwrites_an_input_or_another_output(job, command, words):
    Path("link").symlink_to(".")
    before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
    job(command).refused(words)
    assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before


@pytest.mark.parametrize("key", ["inputs", "reference"])
@pytest.mark.parametrize("named", ["raw", "raw/*.nc"])
@pytest.mark.slow
def test_no_command_overwrites_a_file_that_a_directory_or_a_pattern_leads_to(job, key, named):
    Path("raw").mkdir()
    Path("raw/era5.nc").write_bytes(data := Path("in.nc").read_bytes())
    Path("raw.toml").write_text(tomli_w.dumps(CONFIG | {key: named}))
    job("map --part 1/1", "raw.toml").succeeded()
    for command in ("refine -o", "wakes --deficit-map", "merge map.part-1-of-1.nc -o"):
        job(f"{command} raw/era5.nc", "raw.toml").refused("also an input")
    assert Path("raw/era5.nc").read_bytes() == data


@pytest.mark.parametrize("command", ["wakes --layout layout.csv --deficit-map waked.nc", "zones --windio resources"])
def test_a_failure_at_the_last_output_leaves_all_the_earlier_ones(job, command, monkeypatch):
    job(command).succeeded()
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    written, fsync = [], os.fsync

    def fails_at_third(descriptor):
        written.append(fsync(descriptor))
        if len(written) == 3:
            raise OSError(28, os.strerror(28))

    monkeypatch.setattr(os, "fsync", fails_at_third)
    job(f"{command} --rotor-diameter 100 --min-distance 12").refused("No space left", "No earlier file was changed")
    assert {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()} == before


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_a_report_leaves_out_the_maps_sites_that_a_coastal_band_lacks(job):
    job("map --site Far=39.3,139.25").succeeded()
    job("refine --refine-distance 25").succeeded()
    assert "left out: Far" in job("report map-fine.nc", None).succeeded().err
    assert "Mast has a mean speed" in Path("map-fine.html").read_text(encoding="utf-8")


def test_a_config_that_was_edited_after_the_map_gets_a_warning(job):
    job("map --height 120").succeeded()
    assert "other values" not in job("zones").succeeded().err
    Path("job.toml").write_text(tomli_w.dumps(CONFIG | {"scale": 1.1}))
    assert "other values than the config has for: scale" in job("zones").succeeded().err
    Path("job.toml").write_text(tomli_w.dumps(CONFIG | {"losses": {"availability": 0.2}}))
    assert "availability 20 %, cables 1 %" in job("zones").succeeded().out
    assert "other values" not in job("wakes").succeeded().err
    assert "has the map's own losses" in job("atlas map.nc --loss availability=0.2", None).succeeded().err


def test_a_turbine_that_is_one_of_the_curves_is_an_input_like_any_other(job):
    Path("curves").mkdir()
    command = "wakes --curves curves --turbine V150 --update"
    for rating in ("9000", "8000"):
        Path("curves/V150.csv").write_text(Path("curve.csv").read_text().replace("9000", rating))
        assert ["up to date" in job(command).succeeded().err for _ in range(2)] == [False, True]
    job(f"{command} --turbine-table curves/V150.csv").refused("also an input")


def test_the_profiles_for_pypsa_do_not_overwrite_the_inputs_that_the_map_names(job):
    depth = xr.DataArray(np.full((2, 2), -30.0), {"lat": [38.0, 42.0], "lon": [138.0, 142.0]}, name="elevation")
    depth.to_netcdf("depth.nc")
    job("siting map.nc --depth depth.nc --pypsa in.nc", None).refused("also an input")


@pytest.mark.parametrize("edit", [{"reference": "in.nc"}, {"inputs": "other.nc"}, {"scale": "in.nc"}])
def test_a_file_that_was_added_to_the_config_after_the_map_gets_a_warning(job, edit):
    Path("job.toml").write_text(tomli_w.dumps(CONFIG | edit))
    assert f"other values than the config has for: {next(iter(edit))}" in job("zones").succeeded().err


def test_a_config_does_not_undo_the_maps_flags_in_silence(job):
    job("map --loss grid=0.01").succeeded()
    assert "made with flags" not in job("wakes").succeeded().err
    job("map --loss availability=0.2 --turbine dtu_10_mw").succeeded()
    assert "in place of the config's values for: turbine, losses" in job("wakes").succeeded().err
    assert "made with flags" not in job("wakes --loss availability=0.2 --turbine dtu_10_mw").succeeded().err


def test_the_stored_config_is_valid_after_farms_were_given_by_name(job):
    waked = hubwind.wakes("map.nc", ZONES, rotor_diameter=150, capacity_density=0.1, wake_directions=36, by="map")
    Path("again.toml").write_text(waked.attrs["config"])
    job("map", "again.toml").succeeded()
