"""Reanalysis in and lidar out: the mean that a user gets, against the mean that was measured."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

import hubwind

BUOYS = Path(__file__).parent.parent / "configs/north-sea-buoys.toml"


class Comparison(NamedTuple):
    """Speeds in m/s. `monthly` is the modelled over the measured mean, minus 1, by calendar month."""

    measured: float
    modelled: float
    stated_error: float
    monthly: pd.Series

    @property
    def misses_by(self) -> float:
        """In standard errors."""
        return (self.modelled - self.measured) / self.stated_error


def _compared(surface: xr.Dataset, height: float, mean: float, monthly: pd.Series, **options: object) -> Comparison:
    cell = hubwind.wind_climate(surface, height, weighting="records", **options).squeeze()
    errors = (cell.wind_speed_monthly.to_series() / monthly - 1).dropna()
    return Comparison(mean, cell.wind_speed.item(), cell.wind_speed_uncertainty.item(), errors)


def _at_the_same_hours(surface: xr.Dataset, height: float, lidar: pd.Series, **options: object) -> Comparison:
    hourly = lidar.shift(freq="30min").resample("h").mean().reindex(surface.time.values).dropna()
    monthly = hourly.groupby(hourly.index.month).mean()
    return _compared(surface.sel(time=hourly.index.values), height, hourly.mean(), monthly, **options)


def n9(data: Path) -> Comparison:
    folder = data / "era5-and-lidar-n9"
    surface = hubwind.open_surface(folder / "ERA5*.csv", position=(54.5, 5.5), period="2022-03-03/2023-03-02")
    monthly = pd.read_csv(folder / "lidar_monthly_means_150m.csv", index_col=0)["buoy6_150m"]
    return _compared(surface, 150, 9.86, monthly, method="anchored")


def new_york(data: Path) -> Comparison:
    folder = data / "merra2-and-lidar-new-york"
    surface = hubwind.open_surface(folder / "*.nc")
    surface = surface.assign_coords(time=surface.time + pd.Timedelta(hours=5))  # The file's clock is five hours behind.
    lidar = pd.read_csv(next(folder.glob("*.csv")), index_col=0, parse_dates=True).iloc[:, 0]
    return _at_the_same_hours(surface, 58, lidar[lidar < 100], method="anchored")


def north_sea(data: Path, buoy: str) -> Comparison:
    series = pd.read_csv(data / "merra2-north-sea/wind-lot2.csv", sep=";", index_col=0, parse_dates=True, dayfirst=True)
    dataset = series.to_xarray().expand_dims(lat=[56.35], lon=[6.46]).assign_attrs(source="MERRA-2")
    surface = hubwind.open_surface(dataset, heights={"wind_speed": 138}, units={"wind_speed": "m/s"})
    record = hubwind.read_site(BUOYS, files=data / "lidar-north-sea")
    record = record.isel(record=record.station.values == buoy)
    lidar = pd.Series(record.measured.interp(level=138).values, record.time.values).dropna()
    return _at_the_same_hours(surface, 138, lidar, method="anchored")


def comparisons(data: Path) -> dict[str, Comparison]:
    return {
        "ERA5, N-9 in the North Sea, 150 m": n9(data),
        "MERRA-2, off New York, 58 m": new_york(data),
        "MERRA-2, North Sea Lot 1, 138 m": north_sea(data, "lot1"),
        "MERRA-2, North Sea Lot 2, 138 m": north_sea(data, "lot2"),
    }


def table(data: Path) -> str:
    lines = [
        "| Input and lidar | Measured (m/s) | Map (m/s) | Bias | Miss in standard errors | Monthly errors (%) |",
        "|---|---|---|---|---|---|",
    ]
    for name, one in comparisons(data).items():
        months = ", ".join(
            f"{pd.Timestamp(2000, month, 1):%b} {100 * error:+.0f}" for month, error in one.monthly.items()
        )
        lines.append(
            f"| {name} | {one.measured:.2f} | {one.modelled:.2f} ± {one.stated_error:.2f} "
            f"| {100 * (one.modelled / one.measured - 1):+.1f} % | {one.misses_by:+.1f} | {months} |"
        )
    return "\n".join(lines)
