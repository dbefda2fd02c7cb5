"""The atlas, driven in a real browser with no network."""

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from pages import needs_chromium, watched_pages
from polygons import save_zones
from weather import random_surface, save_surface

from hubwind.cli.main import main
from hubwind.plot.atlas import cells

pytestmark = [needs_chromium, pytest.mark.slow]
HOSTILE = "</script><img src=x onerror=\"document.title='ran'\">"
ROWS, COLUMNS = 7, 9


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("atlas")
    save_surface(random_surface(pd.date_range("2003", "2005-12-31", freq="18h"), (ROWS, COLUMNS)), folder / "in.nc")
    zones = save_zones(folder / "zones.gpkg", {f"zone {HOSTILE}": shapely.box(150.1, 30.1, 150.9, 30.9)})
    flags = ["--height", "60,150", "--statistics", "sectors", "--site", f"{HOSTILE}=31,151.5"]
    assert main(["map", str(folder / "in.nc"), "-o", str(folder / "map.nc"), *flags]) == 0
    assert main(["atlas", str(folder / "map.nc"), "-o", str(folder / "atlas.html"), "--zones", str(zones)]) == 0
    return folder


@pytest.fixture(scope="module")
def climate(folder):
    return xr.load_dataset(folder / "map.nc")


@pytest.fixture
def visit(browser, folder):
    with watched_pages(browser) as opened:

        def ready(path=folder / "atlas.html", **device):
            page = opened(path, "#height=60", **device)
            page.wait_for_selector("body[data-cells]")
            return page

        yield ready


def middle_of(page, row, column):
    """On the screen, by the picture's own box."""
    box = page.locator("img.leaflet-image-layer").bounding_box()
    return box["x"] + box["width"] * (column + 0.5) / COLUMNS, box["y"] + box["height"] * (1 - (row + 0.5) / ROWS)


def shown(page, name="wind_speed"):
    return page.inner_text(f"#cell > div td[data-name={name}]")


def test_a_click_shows_the_files_values_and_saves_them(visit, climate):
    page = visit()
    page.select_option("#height", "150 m")
    for row, column in ((6, 8), (2, 2), (0, 7)):
        page.mouse.click(*middle_of(page, row, column))
        cell = climate.sel(height=150).isel(lat=row, lon=column)
        assert (shown(page), shown(page, "count")) == (f"{cell.wind_speed:.2f}", f"{cell['count']:,}")
    assert f"{cell.wind_speed:.1f} ± {cell.wind_speed_uncertainty:.1f} m/s" in page.inner_text("#cell")
    assert page.locator("#cell svg").count() == 4
    with page.expect_download() as download:
        page.click("#save")
    saved = pd.read_csv(download.value.path()).query("height == 150")
    for name in ("wind_speed", "weibull_k", "wind_speed_monthly", "sector_frequency", "histogram"):
        np.testing.assert_allclose(saved.value[saved.variable == name], cell[name], 1e-6, 1e-4)
    assert set(saved.notes) == {"synthetic"}


def test_hovering_reads_the_chosen_month_and_variable(visit, climate):
    page, cell = visit(), climate.sel(height=60).isel(lat=5, lon=3)
    page.select_option("#month", "Mar")
    page.mouse.move(*middle_of(page, 5, 3))
    assert page.inner_text("#readout") == f"{cell.wind_speed_monthly[2]:.2f} m/s in Mar at 31.25°N 150.75°E"
    page.select_option("#variable", "weibull_k")
    page.mouse.move(*np.add(middle_of(page, 5, 3), 1))
    assert page.inner_text("#readout").startswith(f"{cell.weibull_k:.2f}")


def test_the_keyboard_is_enough_and_names_stay_text(visit, climate):
    page = visit()
    page.focus("#map")
    page.keyboard.press("Enter")
    assert shown(page) == f"{climate.wind_speed[0, ROWS // 2, COLUMNS // 2]:.2f}"
    page.fill("#goto", HOSTILE)
    page.keyboard.press("Enter")
    assert shown(page) == f"{climate.wind_speed.sel(height=60, lat=31, lon=151.5):.2f}"
    page.mouse.move(*middle_of(page, 2, 2))
    assert {HOSTILE, f"zone {HOSTILE}"} == set(page.locator(".leaflet-tooltip").all_inner_texts())
    assert page.title() == "SYNTHETIC: Offshore wind atlas"


def test_it_fits_a_phone(visit, climate):
    page = visit(viewport={"width": 360, "height": 740}, has_touch=True, is_mobile=True)
    page.touchscreen.tap(*middle_of(page, 4, 3))
    assert shown(page) == f"{climate.wind_speed[0, 4, 3]:.2f}"
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_large_map_is_coarsened_and_says_so(visit, cli, folder, climate, tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MOST_BYTES", 7000)
    assert "2 × 2" in cli("atlas", folder / "map.nc", "-o", "small.html").succeeded().err
    page = visit(tmp_path / "small.html")
    page.fill("#goto", "30.1, 150.1")
    page.keyboard.press("Enter")
    assert shown(page) == f"{climate.wind_speed[0, :2, :2].mean():.2f}"
    assert "coarsened" in page.inner_text("header")
