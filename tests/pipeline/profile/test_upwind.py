import numpy as np
import oracle
import pytest
import xarray as xr

import hubwind
from hubwind.profile.upwind import DIRECTIONS, coastal_fetch, distances_to_land, effective

RADIUS = 6_371_000.0
LAT, LON = np.radians(np.arange(4320)[:, None] / 24 - 90 + 1 / 48), np.radians(np.arange(8640) / 24 - 180 + 1 / 48)
BEARINGS = np.radians(np.arange(DIRECTIONS) * 360 / DIRECTIONS)


def fetch(land, lat, lon, longest):
    types = np.broadcast_to(land, (len(LAT), len(LON))).astype(np.uint8)
    return distances_to_land(types, np.array([lat]), np.array([lon]), longest)


def test_a_straight_coast():
    offshore = np.radians(0.2) * RADIUS
    found = fetch((LON < 0) & (LON > -1), 0.0, 0.2, 1e6)
    with np.errstate(divide="ignore"):
        expected = np.where(np.sin(BEARINGS) < -1e-9, np.minimum(offshore / np.abs(np.sin(BEARINGS)), 1e6), 1e6)
    np.testing.assert_allclose(found[:, 0], expected, rtol=0.01)
    assert effective(found)[DIRECTIONS * 3 // 4, 0] == pytest.approx(offshore, rel=0.01)


def test_a_round_island_across_180_degrees():
    centre, size, away = np.radians(50), 80e3, 150e3
    angle = np.arccos(np.sin(LAT) * np.sin(centre) + np.cos(LAT) * np.cos(centre) * np.cos(LON - np.pi))
    found = fetch(angle < size / RADIUS, 50 - np.degrees(away / RADIUS), 180.0, 3e5)[:, 0]
    chord = size**2 - (away * np.sin(BEARINGS)) ** 2
    expected = np.where((chord > 0) & (np.cos(BEARINGS) > 0), away * np.cos(BEARINGS) - np.sqrt(np.abs(chord)), 3e5)
    np.testing.assert_allclose(found, expected, atol=4e3)


def test_open_sea_gives_a_quarter_of_pi_times_the_cap():
    np.testing.assert_allclose(effective(fetch(False, 10.0, 10.0, 3e5)), np.pi / 4 * 3e5, rtol=1e-5)


def test_coastal_models_run_on_wind_alone():
    """Jutland's straight west coast is at 8.12 E here."""
    surface = xr.Dataset(
        {"wind_speed": ("time", [12.0, 12, 0]), "wind_direction": ("time", [90, 270, np.nan])},
        {"lat": 56.25, "lon": 7.8},
    )
    east, west, _ = coastal_fetch(surface, 3e5).values
    assert east == pytest.approx(20e3, rel=0.12) and west == pytest.approx(np.pi / 4 * 3e5, rel=0.01)

    def young(friction):
        scale = friction**2 / 9.81
        return np.clip(1.89 * (3.08 * (east / scale) ** -0.27) ** 1.59 * scale, 1e-7, 0.1)

    assert hubwind.extrapolate(surface, 60, "log", "fetch")[0] == pytest.approx(oracle.similarity(12, 0, 60, young)[0])
    x = 9.81 * east / 144
    height, length = 4 * 144 / 9.81 * np.sqrt(5.2e-7 * x**0.9), 2 * np.pi * 144 / 9.81 / 13.7**2 * x**0.54
    with pytest.warns(hubwind.HubwindWarning, match="fetch-limited"):
        wind = hubwind.extrapolate(surface, 60, "log", "taylor_yelland").values
    assert wind[[0, 2]] == pytest.approx(
        [oracle.similarity(12, 0, 60, lambda u: 1200 * height * (height / length) ** 4.5)[0], 0]
    )
