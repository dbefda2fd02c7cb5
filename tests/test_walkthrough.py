"""The manual's walkthrough, as it is written, with synthetic files in place of the downloads."""

import re

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from polygons import save_zones
from weather import era5


def test_each_command_works_with_the_config_shown(cli, root, tmp_path):
    text = (root / "docs/walkthrough.md").read_text()
    (tmp_path / "job.toml").write_text(re.search(r"```toml\n(.*?)```", text, re.S)[1])
    (tmp_path / "era5").mkdir()
    data = era5(pd.date_range("2015", "2024-12-31 18:00", freq="18h"), np.arange(53.0, 57.1), np.arange(2.0, 9.1))
    data.assign({f"{name}0": (1.2 * data[name]).assign_attrs(units="m/s") for name in ("u10", "v10")}).to_netcdf(
        "era5/a.nc"
    )
    save_zones("leases.gpkg", {"West": shapely.box(3, 54.5, 3.5, 55), "East": shapely.box(6, 55, 6.5, 55.5)})
    coords = {"lat": np.arange(52, 58, 0.1), "lon": np.arange(1, 10, 0.1)}
    xr.Dataset({"elevation": (list(coords), np.full((60, 90), -40))}, coords).to_netcdf("gebco.nc")
    commands = re.findall(r"^hubwind (.*?) +#", text, re.M)
    assert len(commands) == 6
    for command in commands:
        cli(*command.replace("fetch", "fetch --dry-run").split()).succeeded()
    table = pd.read_csv("map-zones.csv")
    assert table.zone.tolist() == ["West", "East"] and (table.floating_area_km2 == 0).all()
    np.testing.assert_allclose(table.net_twh, 0.9 * 0.95 * table.gross_twh, 1e-5)
    assert (tmp_path / "map-atlas.html").exists() and (tmp_path / "map.html").exists()
