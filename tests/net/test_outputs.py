"""--update, and what runs leave on disk when they meet, fail or are killed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from polygons import save_zones
from scenes import PLAIN, World, by_command
from weather import era5

import hubwind

# Stops for good inside the writing of the map, once the series is drafted.
STUCK = """
import sys, time, xarray, hubwind.cli.main
write = xarray.Dataset.dump_to_store
def stuck(data, store, **options):
    write(data, store, **options)
    if data.attrs["hubwind_kind"] == "map":
        print("writing", flush=True)
        time.sleep(600)
xarray.Dataset.dump_to_store = stuck
hubwind.cli.main.run()
"""


def hidden():
    return sorted(path.name for path in Path().glob(".*"))


@pytest.mark.parametrize(
    ("command", "change"),
    [
        ("report map.nc --capacity-density 3", "--capacity-density 6"),
        ("atlas map.nc", "--title Other"),
        ("plot map.nc -o map.png", "--variable weibull_k"),
        ("plot map.nc -o map.pdf", "--site A=30,150"),
        ("plot map.nc -o map.svg", "--levels 8,9,10"),
        ("map --config job.toml", "--min-coverage 0.7"),
    ],
)
@pytest.mark.slow
def test_update_notices_a_changed_flag(cli, command, change):
    World(PLAIN).write()
    by_command(cli)
    cli(*command.split()).succeeded()
    assert "up to date" in cli(*command.split(), "--update").succeeded().err
    assert "up to date" not in cli(*command.split(), *change.split(), "--update").succeeded().err


def test_update_notices_a_changed_sidecar(cli):
    world = World(PLAIN).write(zones="zones.shp")
    save_zones("zones.shp", world.ZONES)
    save_zones("renamed.shp", dict(zip(("East", "West"), world.ZONES.values())))

    def redone():
        return ["up to date" not in cli(one, "--config", "job.toml", "--update").succeeded().err for one in commands]

    commands = ("map", "atlas")
    assert redone() == [True, True] and redone() == [False, False]
    before = pd.read_csv("series.csv")
    shutil.copy("renamed.dbf", "zones.dbf")
    assert redone() == [True, True]
    np.testing.assert_allclose(pd.read_csv("series.csv").East, before.West, atol=1e-6)


@pytest.mark.slow
def test_a_second_run_is_refused_and_a_killed_one_leaves_nothing_after_the_next(cli):
    era5().to_netcdf("in.nc")
    arguments = ["map", "in.nc", "-o", "map.nc", "--series", "series.nc"]
    with subprocess.Popen([sys.executable, "-c", STUCK, *arguments], stdout=subprocess.PIPE, text=True) as first:
        try:
            assert first.stdout.readline() == "writing\n"
            cli(*arguments, "--height", 80).refused("Another run is writing")
        finally:
            first.kill()
    assert hidden() and not Path("series.nc").exists()
    cli(*arguments).succeeded()
    assert not hidden()


def test_a_failure_leaves_the_earlier_map_and_series_together(cli, monkeypatch):
    World(PLAIN).write(series="winds.nc")
    by_command(cli)
    names = ("map.nc", "winds.nc", "series.csv")
    earlier = [Path(name).read_bytes() for name in names]

    def full(*arguments, **options):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr(pd.DataFrame, "to_csv", full)
    cli("map", "--config", "job.toml", "--height", 120).refused("series", "No space left")
    assert [Path(name).read_bytes() for name in names] == earlier and not hidden()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("map in.nc -o m.csv", "hubwind export"),
        ("report map.nc -o r.pdf", "browser"),
        ("atlas map.nc -o a.png", "plot"),
    ],
)
def test_another_formats_extension_gets_a_warning(cli, command, words):
    era5(lat=[30.0], lon=[150.0]).to_netcdf("in.nc")
    assert "its name says" not in cli("map", "in.nc", "-o", "map.nc").succeeded().err
    told = cli(*command.split()).succeeded().err
    assert "its name says" in told and words in told


@pytest.mark.parametrize("name", ["in.nc", "in.zarr"])
def test_a_packed_file_that_is_replaced_after_opening_is_refused_by_name(tmp_path, name):
    def write(scale):
        packing = {key: {"dtype": "int16", "scale_factor": scale, "_FillValue": -32767} for key in ("u10", "v10")}
        winds = era5()[list(packing)]
        (winds.to_netcdf if name == "in.nc" else winds.to_zarr)(tmp_path / name, mode="w", encoding=packing)

    write(0.001)
    surface = hubwind.open_surface(tmp_path / name)
    write(0.002)
    with pytest.raises(hubwind.HubwindError, match=rf"{name}.* since it was opened"):
        hubwind.wind_climate(surface, method="log")


def test_the_unadjusted_series_is_written_too_and_each_file_says_which_it_is(cli):
    World(PLAIN | {"long_term": "ratio"}).write()
    by_command(cli)
    adjusted, original = (pd.read_csv(name, index_col=0) for name in ("series.csv", "series-unadjusted.csv"))
    assert "(adjusted" in adjusted.index.name and "(unadjusted" in original.index.name
    World(PLAIN).write_config()
    assert "long_term_factor" not in by_command(cli)
    pd.testing.assert_frame_equal(pd.read_csv("series.csv", index_col=0), original, check_names=False, atol=1e-6)
    assert (adjusted.mean() < 0.97 * original.mean()).all()
    assert xr.load_dataset("map.nc").height == 100
