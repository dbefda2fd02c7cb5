"""A map from a download equals the map from the original files. The stores hold real ERA5, from ../shared."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from services import both_sources, publish
from weather import era5

import hubwind
from hubwind.api.config import Config

CREDIT = "Contains modified Copernicus Climate Change Service information"


def assert_same_map(found, expected):
    assert set(found.data_vars) == set(expected.data_vars) and expected.wind_speed.notnull().any()
    for name in expected.data_vars:
        if name != "wind_speed_std" or expected["count"].max() > 2:  # That of two records is mostly rounding.
            np.testing.assert_allclose(found[name], expected[name], rtol=1e-4, atol=1e-6, err_msg=name)
    np.testing.assert_allclose(found.lon, expected.lon)


def horns_rev(shared):
    return xr.concat(map(xr.load_dataset, sorted((shared / "data/era5-horns-rev").glob("*.nc"))), "time")


def write_job(source, settings):
    Path("job.toml").write_text(
        f"inputs = 'era5'\noutput = 'map.nc'\n{settings}\n[[fetch]]\nsource = '{source}'\nfolder = 'era5'\n"
    )


@pytest.mark.slow
@both_sources
def test_years_at_horns_rev_in_the_real_layout_by_command_python_and_merge(cli, service, shared, source):
    snapshot = publish(service, source, horns_rev(shared))
    options = "height = 150\nmethod = 'anchored'\nstatistics = ['sectors']\nturbine = 'IEA 15 MW'"
    write_job(source, f"period = '2000/2002'\nbbox = [7.75, 55.5, 8, 55.75]\n{options}")
    assert len(hubwind.fetch("job.toml")) == 1
    service.shutdown()
    cli("map", shared / "data/era5-horns-rev", "--config", "job.toml", "-o", "original.nc").succeeded()
    expected = xr.load_dataset("original.nc")
    for part in ("1/2", "2/2"):
        cli("map", "--config", "job.toml", "--part", part).succeeded()
    cli("merge", "--config", "job.toml").succeeded()
    surface = hubwind.open_surface("era5", period="2000/2002", bbox="7.75,55.5,8,55.75")
    in_python = hubwind.wind_climate(surface, 150, "anchored", statistics=["sectors"], turbine="IEA 15 MW")
    for found in (xr.load_dataset("map.nc"), in_python):
        assert_same_map(found, expected)
        assert found.reanalysis == "ERA5" and CREDIT in found.credits
        assert ("ECMWF's store" if source == "ecmwf" else snapshot) in found.downloaded_from
    for page in (hubwind.report("map.nc"), hubwind.atlas("map.nc")):
        assert CREDIT in page and "Neither the European Commission" in page and service.url in page
    for figure in (hubwind.plot_map("map.nc"), hubwind.plot_point("map.nc", (55.5, 7.75))):
        assert any(CREDIT in text.get_text() for text in figure.texts)


@pytest.mark.slow
@both_sources
def test_a_downloaded_reference_corrects_as_the_original_does(cli, service, shared, source):
    # The reference reaches one cell beyond the box, where the real files end.
    wider = {"latitude": [55.25, 55.5, 55.75], "longitude": [7.5, 7.75, 8]}
    publish(service, source, horns_rev(shared).reindex(wider, method="nearest"))
    files = shared / "data/era5-horns-rev"
    Path("job.toml").write_text(
        f"inputs = '{files}'\noutput = 'map.nc'\nperiod = '2003'\nbbox = [7.75, 55.5, 7.75, 55.5]\nmethod = 'log'\n"
        "reference = 'era5'\nreference_period = '1998/2007'\n"
        f"[[fetch]]\nsource = '{source}'\nfolder = 'era5'\nrole = 'reference'\n"
    )
    cli("fetch", "--config", "job.toml").succeeded()
    assert len(list(Path("era5").iterdir())) == 2
    cli("map", "--config", "job.toml").succeeded()
    cli("map", "--config", "job.toml", "--reference", files, "-o", "original.nc").succeeded()
    assert_same_map(xr.load_dataset("map.nc"), xr.load_dataset("original.nc"))


@pytest.mark.slow
@both_sources
@pytest.mark.parametrize(
    ("folder", "step", "settings"),
    [
        ("era5-japan", "D", "period = '2024-06/2024-08'\nbbox = [140, 44, 143, 46]\nmethod = 'tall'\nhumidity = true"),
        ("era5-atlantic", "h", "period = '2020-02-01'\nbbox = [-5, 49, 12, 60]\nmin_coverage = 0"),
    ],
    ids=["Rishiri", "North Sea"],
)
def test_real_coasts_are_the_same_without_the_inland_chunks(cli, service, shared, source, folder, step, settings):
    data = xr.load_dataset(next((shared / "data" / folder).glob("*.nc")))
    data = data[[name for name in ("u10", "v10", "t2m", "d2m", "sst", "msl") if name in data]]
    data = data.sel(latitude=data.latitude < 64, longitude=data.longitude > -8)
    data = data.sel(latitude=data.latitude > 43, longitude=(data.longitude < 16) | (data.longitude > 100))
    data.to_netcdf("original.nc")
    times = data.indexes[data.u10.dims[0]]
    publish(
        service,
        source,
        data,
        pd.date_range(times[0], times[-1], freq=step),
        (48, *[4 if source == "ecmwf" else 12] * 2),
    )
    write_job(source, settings)
    assert "no sea temperature" not in cli("fetch", "--config", "job.toml").succeeded().err
    cli("map", "--config", "job.toml").succeeded()
    figure = hubwind.plot_map("map.nc")
    figure.draw_without_rendering()
    credit = next(text for text in figure.texts if CREDIT in text.get_text())
    assert figure.legends[0].get_window_extent().y0 >= credit.get_window_extent().y1
    assert figure.legends[0].get_window_extent().y1 <= figure.axes[0].get_tightbbox().y0 + 1
    cli("map", "original.nc", "--config", "job.toml", "-o", "expected.nc").succeeded()
    assert_same_map(xr.load_dataset("map.nc"), xr.load_dataset("expected.nc"))
    left_out = xr.open_zarr(f"era5/{source}-u10.zarr", consolidated=False).inland_chunks_left_out
    assert (left_out > 0) == (folder == "era5-atlantic")


def commands_in(page):
    """The commands of the first block of a page that downloads."""
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    block = next(block for block in blocks if "hubwind init --bbox" in block)
    return [shlex.split(line, comments=True)[1:] for line in block.splitlines() if line.startswith("hubwind ")]


@pytest.mark.parametrize("page", ["README.md", "docs/walkthrough.md"])
def test_the_manuals_first_commands_give_a_map(cli, service, root, page):
    """Python 3.11 takes the way with a key, and a newer one the way without an account. The weather is synthetic."""
    source = "ecmwf" if sys.version_info < (3, 12) else "earthmover"
    if source == "earthmover":
        Path("rc").unlink()
    init, *others = commands_in(root / page)
    assert "The whole download is about" in cli(*init).succeeded().out and not service.asked
    config = Config.load(Path("hubwind.toml"))
    assert config.fetch[0].source == source
    (west, south, east, north), (first, last) = config.bbox, config.period.split("/")
    clock = pd.date_range(first, f"{last}-12-31 23:00", freq="6h")
    data = era5(clock, np.arange(south, north + 0.1, 0.25), np.arange(west, east + 0.1, 0.25)).astype("f4")
    data = data.assign(u100=1.25 * data.u10, v100=1.25 * data.v10)
    publish(service, source, data, clock, (8_736, 4, 4) if source == "ecmwf" else (8_736, 12, 12))
    for command in others:
        cli(*command).succeeded()
    climate = xr.load_dataset("map.nc")
    ratio = climate.wind_speed[0] / np.hypot(data.u100, data.v100).mean("time").values
    assert ratio.min() > 1 and ratio.max() < 1.15 and climate.period == f"{first}–{last}"
    assert list(Path().glob("*.png")) or list(Path().glob("*.html"))


@pytest.mark.parametrize("has_key", [True, False])
def test_init_chooses_the_source_and_puts_the_box_on_the_grid(cli, service, has_key):
    if not has_key:
        Path("rc").unlink()
    outcome = cli("init", "--bbox", "179.9,-20.1,-179.9,-20.05", "--period", "2020-01").succeeded()
    text = Path("hubwind.toml").read_text()
    source = "ecmwf" if has_key else "arco" if sys.version_info < (3, 12) else "earthmover"
    assert f'source = "{source}"' in text and "bbox = [179.75, -20.25, -179.75, -20]" in text
    assert f"From {source}" in outcome.out and ("far slower" in outcome.err) == (source == "arco")
    assert not service.asked


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="A newer Python has a quick source that needs no key.")
def test_init_says_that_the_slow_source_gets_only_one_year(cli, service):
    Path("rc").unlink()
    assert "its period is one year" in " ".join(cli("init", "--bbox", "5,54,7,55").succeeded().err.split())


def test_init_questions_a_box_on_land_in_the_wrong_order_or_with_ice(cli, service):
    cli("init", "--bbox", "10,48,12,50").refused("all land")
    assert "358° wide" in cli("init", "--bbox", "7,54,5,55").succeeded().err
    assert "Baltic Sea" in cli("init", "--bbox", "19,60,25,66", "-o", "baltic.toml").succeeded().err


@pytest.mark.slow
def test_the_config_for_one_lease_runs_from_its_download_to_its_yield(cli, service, root):
    shutil.copytree(root / "configs", "configs")
    config = Config.load(Path("configs/lease.toml"))
    (west, south, east, north), (first, last) = config.bbox, config.period.split("/")
    clock = pd.date_range(first, f"{last}-12-31 23:00", freq="6h")
    data = era5(clock, np.arange(south, north + 0.1, 0.25), np.arange(west, east + 0.1, 0.25)).astype("f4")
    publish(
        service, "ecmwf", data.assign(u100=data.u10, v100=data.v10, msl=0 * data.sst + 101_325), clock, (8_736, 4, 4)
    )
    for command in ("fetch", "map", "plot", "wakes"):
        cli(command, "--config", "configs/lease.toml").succeeded()
    table = pd.read_csv("out/lease-wakes.csv")
    assert len(table) == 1 and 0 < table.net_twh[0] < table.gross_twh[0]
