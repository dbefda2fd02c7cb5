"""The layout's rules, the install, and the files of earlier releases."""

import ast
import os
import shutil
import subprocess
import sys

import numpy as np
import oracle
import pytest
import xarray as xr
from weather import era5

STAGES = {"read", "climate", "write", "plot", "site"}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_point_one_way(root):
    package = root / "pipeline/hubwind"
    for path in package.rglob("*.py"):
        home = path.relative_to(package).parts[0]
        allowed = {"cli": {"cli", "run"}, "__main__.py": {"cli"}, "run": {"run", *STAGES}}.get(home, {home})
        reached = {name.split(".")[1] for name in imported(path) if name.startswith("hubwind.")}
        assert reached & {"cli", "run", *STAGES} <= allowed, path
    for path in (root / "kernels").rglob("*.py"):
        outside = {name.split(".")[0] for name in imported(path)} - sys.stdlib_module_names
        assert outside <= {"hubwind_kernels", "numpy", "numba", "llvmlite"}, path


def test_a_wheel_works_outside_the_checkout(root, tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, root],
        check=True,
        capture_output=True,
    )
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "install", "zip")
    era5().to_netcdf(tmp_path / "in.nc")
    code = (
        "import hubwind, hubwind_kernels; from hubwind.cli.main import main;"
        "assert 'install' in hubwind.__file__ and 'install' in hubwind_kernels.__file__;"
        "assert main('map in.nc -o map.nc'.split()) == main('report map.nc'.split()) == 0"
    )
    subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "install")},
        check=True,
    )
    assert "Provenance" in (tmp_path / "map.html").read_text()


@pytest.mark.parametrize("version", [1])
def test_stored_files_of_each_format_still_open(cli, root, version):
    """Made from `weather.era5()` with the config beside them. They must never be made again."""
    folder = root / f"tests/stored/format-{version}"
    cli("merge", folder / "part-1.nc", folder / "part-2.nc", "-o", "merged.nc").succeeded()
    era5().to_netcdf("in.nc")
    cli("map", "in.nc", "--config", folder / "config.toml", "-o", "fresh.nc").succeeded()
    expected = oracle.ohsawa(np.hypot(era5().u10, era5().v10), era5().t2m, era5().sst).mean("time")[:2, :2]
    for path in ("merged.nc", "fresh.nc", folder / "map.nc"):
        np.testing.assert_allclose(xr.load_dataset(path).wind_speed[0], expected, 1e-5)
    cli("export", folder / "map.nc", "-o", "site.tab", "--at", "30,150").succeeded()
    xr.load_dataset("merged.nc").assign_attrs(hubwind_format=99).to_netcdf("later.nc")
    cli("plot", "later.nc").refused("upgrade hubwind")
