"""Single years of ERA5's 100 m wind at Horns Rev, corrected to twelve years of its 10 m wind."""

from pathlib import Path

import numpy as np
import xarray as xr

import hubwind


def single_years(folder: Path, methods: list[str]) -> dict[str, dict[str, float]]:
    """The rms error by each method, or by "none", against the twelve years' own 100 m wind."""
    surface = hubwind.open_surface(folder).sel(lat=[55.5], lon=[7.75]).load()
    options = {
        "height": 100,
        "method": "anchored",
        "statistics": "sectors",
        "turbine": hubwind.read_turbine("IEA 15 MW"),
    }
    truth, errors = hubwind.wind_climate(surface, **options), {}

    def corrected(year: xr.Dataset, method: str) -> xr.Dataset:
        if method == "none":
            return hubwind.wind_climate(year, **options)
        climate = hubwind.wind_climate(year, reference=surface, long_term=method, **options)
        return hubwind.correct_long_term(climate, surface)

    def rms(values: list[xr.DataArray]) -> float:
        return 100 * float(np.sqrt(np.mean(np.square(values))))

    for method in methods:
        years = [corrected(year, method) for _, year in surface.groupby("time.year")]
        relative = {"mean, %": "wind_speed", "mean cube, %": "power_density", "capacity factor, %": "capacity_factor"}
        errors[method] = {
            label: rms([one[name] / truth[name] - 1 for one in years]) for label, name in relative.items()
        }
        errors[method]["sectors, points"] = rms([one.sector_frequency - truth.sector_frequency for one in years])
    return errors
