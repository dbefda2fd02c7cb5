import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr
from weather import ohsawa_of, random_surface, save_surface

import hubwind

SURFACE = random_surface(pd.date_range("2003", "2003-12-31 18:00", freq="6h"))


def geotiff(path, function, crs="EPSG:32656", pixel=2000.0, size=150):
    """Around the surface's cells, with a value from each pixel's latitude and longitude."""
    forward = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    x, y = forward.transform(150.25, 30.1)
    steps = pixel * (np.arange(size) - (size - 1) / 2)
    lon, lat = forward.transform(*np.meshgrid(x + steps, y - steps), direction="INVERSE")
    transform = rasterio.Affine(pixel, 0, x - pixel * size / 2, 0, -pixel, y + pixel * size / 2)
    layout = {"width": size, "height": size, "count": 1, "dtype": "float32", "nodata": -999}
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=transform, **layout) as file:
        file.write(function(lat, lon).astype("f4"), 1)
    return path


@pytest.mark.parametrize(
    ("crs", "pixel", "size"), [("EPSG:32656", 2000, 150), ("EPSG:3857", 5e4, 8), ("EPSG:4326", 0.5, 5)]
)
def test_a_scale_comes_from_a_geotiff_in_any_crs(tmp_path, crs, pixel, size):
    def factor(lat, lon):
        return 1 + 0.2 * (lat - 30) + 0.1 * (lon - 150)

    climate = hubwind.wind_climate(SURFACE, scale=geotiff(tmp_path / "scale.tif", factor, crs, pixel, size))
    expected = ohsawa_of(SURFACE).mean(axis=0) * factor(SURFACE.lat, SURFACE.lon).values
    np.testing.assert_allclose(climate.wind_speed[0], expected, 1e-4)


def test_match_mean_takes_each_cells_mean_at_the_rasters_own_height(cli, tmp_path):
    """The ripple averages out over a cell, and the eastern column has no data."""
    save_surface(SURFACE, tmp_path / "in.nc")
    geotiff("atlas.tif", lambda lat, lon: np.where(lon > 150.36, -999, 11 + np.cos(2 * np.pi * lat / 0.25)), pixel=1000)
    flags = ["in.nc", "--match-mean", "atlas.tif", "--match-height", 100, "--turbine", "IEA 15 MW"]
    assert "no value in 2 cells" in cli("map", *flags, "-o", "map.nc").succeeded().err
    climate, factor = xr.load_dataset("map.nc"), 11 / ohsawa_of(SURFACE, 100).mean(axis=0)
    factor[:, 2] = 1
    assert climate.height.values.tolist() == [60]
    np.testing.assert_allclose(climate.wind_speed[0], factor * ohsawa_of(SURFACE).mean(axis=0), 3e-3)
    scale = climate.match_factor[0].fillna(1).drop_vars("height")
    scaled = hubwind.wind_climate(SURFACE, scale=scale, turbine=hubwind.read_turbine("IEA 15 MW"))
    np.testing.assert_allclose(climate.annual_energy, scaled.annual_energy, 5e-3)
    matched = hubwind.match_mean(hubwind.wind_climate(SURFACE, [60, 100]), "atlas.tif", 100)
    np.testing.assert_allclose(matched.wind_speed[0], climate.wind_speed[0], 1e-6)
    cli("map", *flags[:3], "-o", "map.nc").refused("match_height")
    geotiff("atlas.tif", lambda lat, lon: 0 * lat + 800)
    cli("map", *flags, "-o", "map.nc").refused("cannot be a mean speed")
