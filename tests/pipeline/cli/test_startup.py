"""Compiling some loops in a second process, beside a first map."""

import os
import subprocess
import sys
from unittest.mock import Mock

import pandas as pd
import pytest
import xarray as xr
from weather import era5

import hubwind
from hubwind.cli import startup
from hubwind_kernels.compile_ahead import compile_usual_loops
from hubwind_kernels.compiling import loops


def variants_called_by(job):
    found, compiled = set(), loops._compiled
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loops, "_compiled", lambda *key: found.add(key) or compiled(*key))
        job()
    return found


def test_every_loop_that_is_compiled_ahead_is_one_that_a_map_calls():
    surface = hubwind.open_surface(era5(pd.date_range("2000", "2010", freq="6h")))
    used = variants_called_by(lambda: hubwind.wind_climate(surface, 150, statistics="all", turbine="IEA 15 MW"))
    ahead = variants_called_by(compile_usual_loops)
    assert len(ahead) > 10
    assert ahead - used == set()


@pytest.fixture
def started(monkeypatch, tmp_path):
    """Stands in for the second process, on a machine with two cores and an empty cache."""
    monkeypatch.setattr("hubwind_kernels.compiling.cache.cache_folder", lambda: tmp_path)
    monkeypatch.setattr("hubwind.domain.threads.granted_cores", lambda: 2)
    monkeypatch.setattr(subprocess, "Popen", Mock())
    return subprocess.Popen


def test_an_empty_cache_starts_the_second_process(started):
    startup._compile_ahead()
    assert started.call_count == 1


def test_a_cache_in_use_starts_no_process(started, tmp_path):
    (tmp_path / "entry").touch()
    startup._compile_ahead()
    assert started.call_count == 0


def test_a_job_with_one_core_starts_no_process(started, monkeypatch):
    monkeypatch.setattr("hubwind.domain.threads.granted_cores", lambda: 1)
    startup._compile_ahead()
    assert started.call_count == 0


@pytest.mark.slow
def test_the_very_first_map_equals_the_second(tmp_path):
    era5().to_netcdf(tmp_path / "era5.nc")
    for name in ("first.nc", "second.nc"):
        command = [sys.executable, "-m", "hubwind", "map", "era5.nc", "--statistics", "all", "-o", name]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}, check=True)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "first.nc"), xr.load_dataset(tmp_path / "second.nc"))


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [("workers = 1", {}, True), ("workers = 1", {"workers": 2}, False), ("", {"workers": 1}, True), ("[", {}, False)],
)
def test_one_worker_is_found_in_the_flags_or_else_in_the_config(tmp_path, text, flags, expected):
    (tmp_path / "job.toml").write_text(text)
    assert startup._has_one_worker({"config": str(tmp_path / "job.toml"), **flags}) is expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_one_worker_is_found_in_any_encoding_and_the_warning_is_left_to_the_job(tmp_path, encoding):
    (tmp_path / "job.toml").write_text("workers = 1  # Høvsøre", encoding=encoding)
    assert startup._has_one_worker({"config": tmp_path / "job.toml"})
