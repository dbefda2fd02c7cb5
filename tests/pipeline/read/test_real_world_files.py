"""Tables, zones and curves in the manner of files that users have. All that is written here is synthetic."""

import bz2
import gzip
import json
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from polygons import geodesic_km2

import hubwind
from hubwind import HubwindError, HubwindWarning
from hubwind.api.config import Config
from hubwind.read.gis.depth import open_depth
from hubwind.read.gis.polygons import read_zones

WIND = {10: "ws10", 100: "ws100"}
TIMES = pd.date_range("2024-03-14", periods=48, freq="h")
SPEEDS = np.round(8 + 3 * np.sin(np.arange(48) / 5), 1)
SQUARE = [[3, 55], [4, 55], [4, 56], [3, 56], [3, 55]]


@pytest.fixture
def faults(shared):
    return shared / "data/more-faults"


def assert_clean(record, faults, levels=(10, 100)):
    clean = pd.read_csv(faults / "tables/clean.csv", index_col=0, parse_dates=True)
    np.testing.assert_array_equal(record.time, clean.index)
    np.testing.assert_allclose(record.measured, clean[[WIND[level] for level in levels]])


@pytest.mark.parametrize(
    "name", ["long-preamble.txt", "comment-lines.csv", "zone-in-preamble.csv", "logger-days", "clean.csv.gz"]
)
def test_a_loggers_table_gives_the_clean_record(faults, name):
    assert_clean(hubwind.read_site(None, files=faults / "tables" / name, wind=WIND), faults)


def test_agency_files_give_the_clean_record(faults):
    tables = faults / "tables"
    assert_clean(hubwind.read_site(None, files=tables / "agency-download.csv", wind={10: "風速(m/s)"}), faults, [10])
    assert_clean(hubwind.read_site(None, files=tables / "in-situ.nc", wind={10: "WSPD", 100: "WSPD"}), faults)


def test_a_dead_sensor_is_missing_for_its_file_alone(faults):
    with pytest.warns(HubwindWarning, match="sea.*march-15.*missing"):
        record = hubwind.read_site(
            None, files=faults / "tables/dead-sensor", wind=WIND, columns={"sea_temperature": "sea"}
        )
    assert_clean(record, faults)
    np.testing.assert_allclose(record.sea_temperature, np.repeat([281.65, np.nan], 24))


def test_a_config_that_contradicts_the_files_time_zone_gets_a_warning(faults):
    with pytest.warns(HubwindWarning, match=r"states the time zone \+01:00, but time_zone is UTC"):
        hubwind.read_site(None, files=faults / "tables/zone-in-preamble.csv", wind=WIND, time_zone="UTC")


ZONES = {
    "Time zone: UTC+09:00": 9,
    "Time Zone:\tUTC-05:00": -5,
    "timezone=UTC+2": 2,
    "# Times are in GMT": 0,
    "Time offset (hrs):\t-3": -3,
    "Time sync: UTC +5,5 hrs": 5.5,
    "SiteID,12,Site Timezone,-5,Data Timezone,0": 0,
    "latitude,longitude,utc_offset_seconds,timezone\n55.0,4.0,3600,Europe/Berlin": 1,
}
HEADINGS = {"utf-8": "Wind", "utf-16": "Wind", "cp1252": "Böe", "cp932": "風速", "cp949": "풍속", "gb18030": "风速"}


@settings(max_examples=60)
@given(
    zone=st.sampled_from(list(ZONES)),
    encoding=st.sampled_from(list(HEADINGS)),
    separator=st.sampled_from(",;\t"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    preamble=st.sampled_from([0, 3, 700]),
    pack=st.sampled_from([bytes, gzip.compress, bz2.compress]),
    case=st.sampled_from([str, str.upper]),
)
@pytest.mark.slow
def test_a_table_saved_in_another_way_gives_the_same_record(
    tmp_path_factory, zone, encoding, separator, ending, preamble, pack, case
):
    name, local = HEADINGS[encoding], TIMES + pd.Timedelta(hours=ZONES[zone])
    table = pd.DataFrame({case("time"): local, case(name): SPEEDS})
    text = table.to_csv(sep=separator, index=False, decimal="," if separator == ";" else ".")
    above = f'Mast "North, 3 inch boom\nChannel:{separator}{name}\n' * preamble
    path = tmp_path_factory.mktemp("table") / "mast.csv"
    path.write_bytes(pack(f"{zone}\n{above}\n{text}".replace("\n", ending).encode(encoding)))
    record = hubwind.read_site(None, files=path, wind={10: name})
    np.testing.assert_array_equal(record.time, TIMES)
    np.testing.assert_allclose(record.measured[:, 0], SPEEDS)


POINT_TABLES = {
    "Climate Data Store": (
        "",
        {"valid_time": TIMES, "u10": 0.6 * SPEEDS, "v10": 0.8 * SPEEDS, "latitude": 55, "longitude": 4},
    ),
    "Open-Meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n55.0,4.0,0.0,3600,Europe/Berlin,CET\n\n",
        {"time": TIMES + pd.Timedelta(hours=1), "wind_speed_10m (km/h)": 3.6 * SPEEDS, "wind_gusts_10m (km/h)": 99},
    ),
    "NORA3": (
        "#NORA3_wind_sub;LONGITUDE:4.0;LATITUDE:55.0\n#Variable_name;standard_name;long_name;units\n"
        "#wind_speed_10m;wind_speed;Wind speed;m/s\n",
        {"time": TIMES, "wind_speed_10m": SPEEDS, "wind_direction_10m": 200},
    ),
}


@pytest.mark.parametrize("provider", POINT_TABLES)
def test_a_point_series_is_an_input_of_a_map(cli, provider):
    preamble, columns = POINT_TABLES[provider]
    with open("point.csv", "w") as file:  # noqa: PTH123
        file.write(preamble + pd.DataFrame(columns).to_csv(index=False))
    cli("map", "point.csv", "--method", "power", "--height", "100", "-o", "map.nc").succeeded()
    climate = xr.load_dataset("map.nc").squeeze()
    assert (climate.lat, climate.lon, climate.record_time[0]) == (55, 4, TIMES[0])
    assert climate.wind_speed == pytest.approx(SPEEDS.mean() * 10**0.14, rel=1e-5)


@pytest.mark.slow
def test_a_real_point_series_is_calibrated_and_corrected(cli, shared):
    files = sorted((shared / "data/era5-and-lidar-n9").glob("ERA5*.csv"))
    common = ["--position", "54.5,5.5", "--method", "anchored", "--height", "100"]
    cli("map", *files, "-o", "map.nc").refused("--position")
    table = pd.concat(pd.read_csv(one, index_col=0) for one in files)
    speed = np.hypot(table.u100, table.v100)
    (1.1 * speed).rename("mast m/s").to_csv("mast.csv")
    with open("mast.toml", "w") as file:  # noqa: PTH123
        file.write('files = "mast.csv"\nlatitude = 54.5\nlongitude = 5.5\n[wind]\n100 = "mast"\n')
    cli(
        "calibrate", *files, *common, "--station", "mast.toml", "--station-uncertainty", "0", "-o", "cal.nc"
    ).succeeded()
    cli(
        "map",
        files[0],
        *common,
        "--calibration",
        "cal.nc",
        "--reference",
        files[0].with_name("ERA5*.csv"),
        "-o",
        "map.nc",
    ).succeeded()
    assert xr.load_dataset("map.nc").wind_speed.item() == pytest.approx(1.1 * speed.mean(), rel=0.01)


def write_polygon(path, ring, **more):
    feature = {"type": "Feature", "properties": {"name": "A"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature], **more}))
    return path


def test_a_ring_that_touches_itself_is_repaired_and_a_bow_tie_is_not(faults, tmp_path):
    with pytest.warns(HubwindWarning, match="repaired"):
        (zone,) = read_zones(faults / "zones/ring-touches-itself.geojson")
    assert geodesic_km2(zone.shape) == pytest.approx(6476, abs=1)
    with pytest.raises(HubwindError, match="Self-intersection"):
        read_zones(write_polygon(tmp_path / "z.geojson", [[3, 55], [4, 56], [4, 55], [3, 56.5], [3, 55]]))


def test_the_layers_of_a_file_are_listed_and_one_can_be_chosen(faults):
    import pyogrio

    path = faults / "zones/two-layers.gpkg"
    first, second = pyogrio.list_layers(path)[:, 0]
    with pytest.raises(HubwindError, match=rf"(?s){first}, {second}.*--zone-layer"):
        read_zones(path)
    assert len(read_zones(path, layer=first)) == pyogrio.read_info(path, first)["features"]


def test_only_a_narrow_zone_crosses_the_antimeridian(faults, tmp_path):
    assert read_zones(faults / "zones/wider-than-180.geojson")[0].shape.bounds == (-170, 54, 30, 56)
    with pytest.warns(HubwindWarning, match="taken to cross the antimeridian"):
        (zone,) = read_zones(write_polygon(tmp_path / "z.json", [[170, 0], [-170, 0], [-170, 1], [170, 1], [170, 0]]))
    assert zone.shape.area == pytest.approx(20)


def test_a_zipped_shapefile_may_lie_in_a_subdirectory(tmp_path):
    import pyogrio.raw

    (folder := tmp_path / "all/leases/2024").mkdir(parents=True)
    shapes = shapely.to_wkb([shapely.Polygon(SQUARE)])
    pyogrio.raw.write(folder / "a.shp", shapes, [], [], geometry_type="Polygon", crs="EPSG:4326")
    assert read_zones(shutil.make_archive(tmp_path / "z", "zip", tmp_path / "all"))[0].shape.area == pytest.approx(1)


@pytest.mark.parametrize("name", ["z.geojson", "z.gpkg", "z.kml", "z.shp", "z.zip"])
def test_a_zone_file_cannot_make_gdal_open_another_file(tmp_path, name):
    other = write_polygon(tmp_path / "other.geojson", SQUARE)
    layer = f"<OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    text = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    (tmp_path / name).write_text(text)
    if name == "z.zip":
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("z.geojson", text)
    with pytest.raises(HubwindError, match="no other file or URL"):
        read_zones(tmp_path / name)


def test_a_crs_that_is_a_link_is_not_followed(tmp_path):
    link = {"type": "link", "properties": {"href": str(tmp_path / "crs.wkt"), "type": "ogcwkt"}}
    with pytest.raises(HubwindError, match="CRS as a link"):
        read_zones(write_polygon(tmp_path / "z.geojson", SQUARE, crs=link))


def test_a_polygon_beyond_the_limit_is_refused(tmp_path):
    with pytest.raises(HubwindError, match="1,000,000 vertices"):
        read_zones(write_polygon(tmp_path / "z.geojson", [[3, 55]] * 1_000_001))


def test_a_grid_of_source_codes_is_no_depth(faults):
    lat, lon = (axis.ravel() for axis in np.meshgrid(np.linspace(54, 56, 30), np.linspace(3, 5, 30)))
    with (
        pytest.raises(HubwindError, match=r"source-codes\.tif cannot be depths"),
        open_depth(faults / "zones/source-codes.tif", None, lat, lon),
    ):
        pass


@pytest.mark.parametrize("name", ["cut-out-twice.csv", "standby-power.csv"])
def test_a_published_curve_gives_the_clean_output(faults, name):
    found, clean = (hubwind.read_turbine(faults / "curves" / one) for one in (name, "clean.csv"))
    np.testing.assert_allclose(found.table(20), clean.table(20))


@pytest.mark.parametrize(
    "text",
    [
        "name: T\nHUB_HEIGHT: 90\nV: [0, 3, 4, 12, 25, 25, 30]\nPOW: [0, 0, 0.2, 5, 5, 0, 0]",
        "name: T\nrotor_diameter: 126\nperformance:\n  power_curve:\n    power_values: [0, 2e5, 5e6, 5e6]\n"
        "    power_wind_speeds: [3, 4, 12, 25]\n  Ct_curve: {Ct_values: [0.8, 0.1], Ct_wind_speeds: [3, 25]}",
    ],
)
def test_a_turbine_in_yaml(tmp_path, text):
    (tmp_path / "t.yaml").write_text(text)
    turbine = hubwind.read_turbine(tmp_path / "t.yaml")
    assert np.interp([3, 8, 24.9, 25.1], turbine.speeds, turbine.power, right=0).tolist() == [0, 2600, 5000, 0]


def test_a_flight_level_is_no_surface_wind(faults):
    surface = hubwind.open_surface(faults / "grids/flight-levels.grib2")
    assert "upper_wind_speed" not in surface
    np.testing.assert_allclose(surface.wind_speed, 10, rtol=1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("method = ohsawa\nlakes = True", ['method = "ohsawa"', "lakes = true"]),
        ('inputs = "C:\\Users\\wind"', ["inputs = 'C:\\Users\\wind'"]),
        ('[var]\nwind_speed = "ws"\nmethod = "log"', ["below [var]", 'method = "log"']),
        ("[losses]\nwake = 0.1\nmodel_uncertainty = 0.05", ["below [losses]"]),
        ("[sites]\nA = [55, 4]\nheight = 100", ["below [sites]", "height = 100"]),
        ("a" + ".a" * 30_000 + " = 1", ["nested more than 20"]),
        ("a = " + "[" * 5000, ["nested more than 20"]),
    ],
    ids=range(7),
)
def test_a_mistake_in_toml_is_shown_corrected(cli, tmp_path, text, words):
    (tmp_path / "c.toml").write_text(text)
    cli("map", "--config", "c.toml").refused(*words)


def test_a_closed_pipe_ends_a_command_quietly(faults):
    command = [sys.executable, "-m", "hubwind", "inspect", faults / "grids/flight-levels.grib2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert b"BrokenPipe" not in process.stderr.read()


def grib2_message(**keys):
    import eccodes

    message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
    for key, value in ({"tablesVersion": 32} | keys).items():
        eccodes.codes_set(message, key, value)
    return message


def test_ecmwfs_sea_fields_are_known_in_grib_2(tmp_path):
    """The parameters are looked up in ecCodes' own tables."""
    import eccodes

    values = {165: 3, 166: 4, 262101: 285, 262001: 0.1, 140229: 2, 140231: 8}
    with (tmp_path / "in.grib2").open("wb") as file:
        for parameter, value in values.items():
            message = grib2_message(paramId=parameter)
            eccodes.codes_set_values(message, np.full(eccodes.codes_get(message, "numberOfValues"), float(value)))
            eccodes.codes_write(message, file)
    cell = hubwind.open_surface(tmp_path / "in.grib2", land_mask="none").isel(time=0, lat=0, lon=0)
    found = [float(cell[name]) for name in ("wind_speed", "sea_temperature", "sea_ice", "wave_height", "wave_period")]
    assert found == pytest.approx([5, 285, 0.1, 2, 8], rel=1e-3)


def test_alternating_rows_are_refused_by_name_and_not_called_damaged(tmp_path):
    import eccodes

    with (tmp_path / "in.grib2").open("wb") as file:
        eccodes.codes_write(grib2_message(paramId=165, alternativeRowScanning=1), file)
    with pytest.raises(HubwindError, match="regular_ll, with rows scanned in alternating directions"):
        hubwind.open_surface(tmp_path / "in.grib2")


@settings(max_examples=20)
@given(
    separator=st.sampled_from(",;\t"),
    case=st.sampled_from([str, str.upper]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n"]),
    title=st.sampled_from(["", "Leistungskurve für 5 MW\n\n"]),
)
def test_curves_zones_and_configs_saved_in_another_way(tmp_path_factory, separator, case, encoding, ending, title):
    folder = tmp_path_factory.mktemp("saved")

    def saved(name, text):
        (folder / name).write_bytes(text.replace("\n", ending).encode(encoding))
        return folder / name

    curve = case("speed [m/s],power [kW]\n3,0\n12,5000\n25,5000\n").replace(",", separator)
    assert hubwind.read_turbine(saved("curve.csv", title + curve)).power == (0, 5000, 5000)
    assert list(Config.load(saved("job.toml", "# für 5 MW\nheight = 90\n")).height) == [90]
    zone = json.dumps(json.loads(write_polygon(folder / "plain.json", SQUARE).read_text()), indent=1)
    if encoding == "utf-16":
        with pytest.raises(HubwindError, match="UTF-16"):
            read_zones(saved(case("z.geojson"), zone))
    else:
        assert read_zones(saved(case("z.geojson"), zone))[0].shape.area == pytest.approx(1)


@pytest.mark.parametrize("time_dims", [("row", "cell"), ("row",)])
def test_a_swath_is_refused_by_that_name(tmp_path, time_dims):
    ones = xr.DataArray(np.ones((6, 4)), dims=("row", "cell"))
    steps = ones.cumsum("row")
    time = steps if len(time_dims) == 2 else steps.isel(cell=0)
    coords = {
        "lat": 50 + steps,
        "lon": ones.cumsum("cell"),
        "time": time.assign_attrs(units="seconds since 1990-01-01"),
    }
    xr.Dataset({"wind_speed": ones.assign_attrs(units="m s-1")}, coords).to_netcdf(tmp_path / "orbit.nc")
    with pytest.raises(HubwindError, match="satellite swath"):
        hubwind.open_surface(tmp_path / "orbit.nc")


def test_a_mask_and_time_bounds_are_not_offered_as_a_wind():
    ones = xr.DataArray(np.ones((48, 2, 2)), {"time": TIMES, "lat": [55, 56], "lon": [3, 4]})
    sea = xr.Dataset({"sst": 280 * ones, "mask": ones, "time_bnds": (("time", "side"), np.ones((48, 2)))})
    with pytest.raises(HubwindError, match="--var wind_speed=NAME"):
        hubwind.open_surface(sea)
    with pytest.raises(HubwindError, match="--var wind_speed=breeze"):
        hubwind.open_surface(sea.assign(breeze=ones))


def write_geometry(path, kind, coordinates, **properties):
    feature = {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return path


HOLE = [[3.25, 55.25], [3.75, 55.25], [3.75, 55.75], [3.25, 55.75], [3.25, 55.25]]


@pytest.mark.parametrize(
    ("kind", "coordinates", "area", "words"),
    [
        ("Polygon", [SQUARE[:-1]], 1, "not closed"),
        ("LineString", [*SQUARE[:-1], [3, 55.001]], 1, "drawn as a line"),
        ("MultiLineString", [SQUARE[:3], SQUARE[2:], HOLE], 0.75, "drawn as a line"),
        ("Polygon", [[[3, 55], [4, 55], [4, 56.01], [4.01, 56], [3, 56], [3, 55]]], 1, "changed its area by 0.01 %"),
    ],
)
def test_an_outline_with_a_small_fault_is_repaired(tmp_path, kind, coordinates, area, words):
    with pytest.warns(HubwindWarning, match=words):
        (zone,) = read_zones(write_geometry(tmp_path / "z.json", kind, coordinates, id=7, geoname="Alpha"))
    assert (zone.name, zone.shape.area) == ("Alpha", pytest.approx(area, rel=1e-4))


@pytest.mark.parametrize(
    ("kind", "coordinates", "words"),
    [
        ("LineString", SQUARE[:-1], "no polygons"),
        ("Polygon", [[[3, 55], [4, 55], [4, 56.04], [4.04, 56], [3, 56], [3, 55]]], "Self-intersection"),
    ],
)
def test_an_outline_with_a_larger_fault_is_refused(tmp_path, kind, coordinates, words):
    with pytest.raises(HubwindError, match=words):
        read_zones(write_geometry(tmp_path / "z.json", kind, coordinates))


def test_many_repairs_give_one_warning():
    with pytest.warns(HubwindWarning, match="29 others") as said:
        read_zones([shapely.box(3 + step, 55, 4 + step, 56).exterior for step in range(30)])
    assert len(said) == 1
