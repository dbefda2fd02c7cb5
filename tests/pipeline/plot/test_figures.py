"""What can be checked of a figure without eyes, and the report in a real browser."""

import re
import socket

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from polygons import GEOD, geodesic_km2, save_zones
from weather import era5

import hubwind
from hubwind.cli.main import main
from hubwind.plot import figures

YEARS = pd.date_range("2003-01-01", "2005-12-31", freq="18h")
HOSTILE = r"<script>document.title='ran'</script> $\bad$ & co"


def make(folder, name, data, *flags):
    data.to_netcdf(folder / "in.nc")
    assert main(["map", str(folder / "in.nc"), "-o", str(folder / name), *flags]) == 0
    return folder / name


@pytest.fixture(scope="module")
def atlas(tmp_path_factory):
    data = era5(YEARS, np.arange(34, 38, 0.25), np.arange(138, 143, 0.25))
    flags = (
        "--height",
        "60",
        "--height",
        "150",
        "--statistics",
        "all",
        "--turbine",
        "IEA 15 MW",
        "--site",
        f"{HOSTILE}=36,142",
    )
    return make(tmp_path_factory.mktemp("figures"), "map.nc", data, *flags)


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def colours_at(figure, places):
    canvas, axes = FigureCanvasAgg(figure), figure.axes[0]
    canvas.draw()
    points = axes.projection.transform_points(axes.projection.as_geodetic(), *np.array(places, float).T[::-1])
    x, y = axes.transData.transform(points[:, :2]).astype(int).T
    return np.asarray(canvas.buffer_rgba())[::-1][y, x, :3].astype(int)


def test_the_heading_is_true_and_the_bands_are_round(atlas, monkeypatch):
    monkeypatch.delattr(socket, "socket")
    climate = xr.load_dataset(atlas)
    figure = hubwind.plot_map(climate, height=150)
    assert {
        "Annual mean wind speed at 150 m",
        "Ohsawa's ratio · 2003–2005 · no long-term correction",
        "Mean wind speed (m/s)",
    } <= set(texts(figure))
    assert {"36°N", "140°E"} <= set(texts(figure))
    assert np.diff(figure.axes[-1].get_yticks()).round(9)[0] in (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)
    assert "Mean wind speed at 60 m" in texts(hubwind.plot_map(climate.assign_attrs(annual_mean=0)))


def test_no_white_shows_along_the_coast(atlas):
    places = np.stack(np.meshgrid(np.linspace(34.1, 37.6, 250), np.linspace(138.1, 142.6, 250)), -1).reshape(-1, 2)
    figure = hubwind.plot_map(xr.load_dataset(atlas))
    for label in [*figure.axes[0].texts, *figure.axes[0].lines]:  # the scale bar is a line
        label.set_visible(False)
    assert colours_at(figure, places).min(axis=1).max() < 240


@pytest.mark.parametrize(
    ("lat", "lon", "sea", "land"),
    [
        (np.arange(-50, -30, 1.0), np.arange(165, 195, 1.0), [(-47.3, 179.7), (-47.3, -179.3)], (-38.7, 176.3)),
        (np.arange(62, 90.1, 2.0), np.arange(0, 360, 4.0), [(80, 177), (80, -177), (72, -1)], (76, -41)),
        (np.arange(-90, -55, 2.0), np.arange(0, 360, 4.0), [(-62, 178), (-62, -3)], (-83, 71)),
        (np.arange(-90, 90.1, 3.0), np.arange(0, 360, 3.0), [(-12, 176), (-12, -176), (-40, -2)], (22, 11)),
        (np.array([55.5, 55.75]), np.array([7.75, 8.0]), [(55.43, 7.68)], (55.82, 8.45)),
    ],
    ids=["across 180", "north pole", "south pole", "globe", "few cells"],
)
@pytest.mark.slow
def test_sea_is_coloured_and_land_is_grey_in_any_region(tmp_path, lat, lon, sea, land):
    path = make(tmp_path, "map.nc", era5(lat=lat, lon=lon), "--method", "log", "--roughness", "constant")
    figure = hubwind.plot_map(xr.load_dataset(path).drop_vars("quality"))  # with no hatching
    for text in figure.axes[0].texts:
        text.set_visible(False)
    *wet, dry = colours_at(figure, [*sea, land])
    assert np.ptp(wet, axis=1).min() > 30 and np.abs(dry - 212).max() < 8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--by season", "Jun–Aug"),
        ("--by month", "Dec"),
        ("--by height", "150 m"),
        ("--variable capacity_factor", "IEA 15 MW"),
        ("--variable sector_frequency --select sector=90", "from 90°"),
        ("--variable stability_share", "unstable"),
        ("--minus MAP", "Difference in annual mean wind speed at 60 m"),
        (
            "--extent 140,35,142,37 --levels 7,7.5,8,8.5 --colours cividis "
            "--size 5,6 --title Mine --site Buoy=36,141.5",
            "Mine",
        ),
        ("--kind rose --at 36,142", "Wind rose at 60 m, 36.00°N 142.00°E"),
        ("--kind histogram --at 36,142", "Weibull, A ="),
        ("--kind profile --at 36,142", "Height (m)"),
        ("--kind years --at 36,142", "2004"),
        ("--kind cycles --at 36,142", "Hour (UTC)"),
    ],
)
def test_each_kind_of_figure_says_what_it_shows(cli, atlas, tmp_path, flags, words):
    cli("plot", atlas, "-o", "figure.svg", *flags.replace("MAP", str(atlas)).split()).succeeded()
    assert words in (tmp_path / "figure.svg").read_text()


def test_a_users_text_stays_text_in_any_format(cli, atlas, tmp_path):
    for name, start in (("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")):
        cli("plot", atlas, "-o", name, "--title", HOSTILE + " --> <b>", "--site", f"{HOSTILE}=36,142").succeeded()
        assert (tmp_path / name).read_bytes().startswith(start)
    assert "<script>" not in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o a.jpg", ".png"),
        ("--variable wind_speed_50yr", "10 whole years"),
        ("--variable sector_histogram", "--select"),
        ("--variable weibull_k --by month", "cannot be split"),
        ("--kind rose", "--at"),
        ("--levels 9,8", "do not rise"),
        ("--colours virids", "'viridis'"),
        ("--extent 0,0,5,5", "shows nothing"),
        ("--size 900,900", "inches"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(cli, atlas, flags, words):
    cli("plot", atlas, *flags.split()).refused(words)


@pytest.fixture(scope="module")
def report(atlas):
    assert main(["report", str(atlas), "--title", HOSTILE]) == 0
    return atlas.with_suffix(".html")


def test_the_report_is_self_contained_and_has_the_maps_numbers(report, atlas):
    text, cell = report.read_text(), xr.load_dataset(atlas).sel(lat=36, lon=142, height=150)
    assert "<script" not in text and "&lt;script&gt;" in text
    assert {source[:14] for source in re.findall(r'(?:src|href)="([^"]*)', text)} == {"data:image/png"}
    order = [
        text.index(f">{heading}</h") for heading in ("Findings", "How certain these findings are", "Method", "Settings")
    ]
    assert order == sorted(order)
    for words in (
        f"<td>{cell.wind_speed:.2f}</td>",
        f"<td>{round(float(cell.annual_energy_p90), -2):,.0f}</td>",
        f"<td>{len(YEARS):,}</td>",
        "Data coverage",
        "hubwind extends it",
        "in.nc",
        "does not include wakes",
    ):
        assert words in text


def test_a_lease_has_its_outline_depths_and_a_true_scale(cli, atlas, monkeypatch):
    lat, lon = np.arange(35, 37, 0.02), np.arange(140, 143, 0.02)
    elevation = (("lat", "lon"), -200 * (lon - 140.8) * np.ones((len(lat), 1)))
    xr.Dataset({"z": elevation}, {"lat": lat, "lon": lon}).to_netcdf("depth.nc")
    save_zones("zones.gpkg", {"$Lease$ <1>": shapely.box(141, 35.8, 141.3, 36)})
    extent = "140.5,35.5,141.7,36.3"
    drawn = []
    monkeypatch.setattr(figures, "save_figure", lambda figure, *where: drawn.append(figure))
    cli("plot", atlas, "--zones", "zones.gpkg", "--depth", "depth.nc", "--extent", extent).succeeded()
    assert {"$Lease$ <1>", "60 m", "100 m", "20 km"} <= set(texts(drawn[0]))
    axes = drawn[0].axes[0]
    bar = next(line for line in axes.lines if line.get_marker() == "|")
    ends = axes.projection.as_geodetic().transform_points(axes.projection, *map(np.array, bar.get_data()))
    assert GEOD.line_length(ends[:, 0], ends[:, 1]) == pytest.approx(20_000, rel=0.01)


@pytest.mark.slow
def test_the_report_has_the_zones_and_no_fit_from_few_records(cli, tmp_path):
    path = make(tmp_path, "map.nc", era5(), "--statistics", "all", "--turbine", "IEA 15 MW", "--site", "Buoy=31,151")
    save_zones("zones.gpkg", {HOSTILE: (shape := shapely.box(150.1, 30.1, 150.4, 30.4))})
    cli("report", path, "--zones", "zones.gpkg").succeeded()
    text = (tmp_path / "map.html").read_text()
    assert f"{geodesic_km2(shape):.0f} km² have room for 2.9 GW" in text and "<script" not in text
    assert "<th>Valid records</th><td>32</td>" in text
    assert not re.search(r"Weibull shape k</th><td>\d", text)
