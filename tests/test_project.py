"""The layout's rules, and the install."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from weather import era5


def test_imports_point_one_way(root):
    checked = subprocess.run(
        [Path(sys.executable).with_name("lint-imports"), "--no-cache"], cwd=root, capture_output=True, text=True
    )
    assert checked.returncode == 0, checked.stdout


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
        "assert main('map in.nc -o map.nc'.split()) == main(['report', 'map.nc']) == 0;"
        "assert main(['atlas', 'map.nc']) == 0"
    )
    subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "install")},
        check=True,
    )
    assert "Provenance" in (tmp_path / "map.html").read_text()
    assert "Leaflet" in (tmp_path / "map-atlas.html").read_text()
