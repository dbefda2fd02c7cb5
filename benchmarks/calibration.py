"""The figures of docs/calibration.md: python -m benchmarks.calibration DATA_FOLDER"""

import sys
import tempfile
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage, signal

import hubwind
from hubwind.write.calibration_tables import score_summary, score_table

AS_IT_IS = {"method": "power", "exponent": 0}
_TIMES = pd.date_range("2021-01-01", "2021-12-31 18:00", freq="6h")
_STEP = 0.5


def buoys(data: Path) -> xr.Dataset:
    """The reanalysis series at Lot 2, taken to be at 138 m, as a small grid under both buoys."""
    series = pd.read_csv(data / "merra2-north-sea/wind-lot2.csv", sep=";", index_col=0, parse_dates=True, dayfirst=True)
    surface = series.to_xarray().expand_dims(lat=[56.0, 56.5, 57.0], lon=[5.625, 6.25, 6.875])
    keys = tomllib.loads((Path(__file__).parent.parent / "configs/north-sea-buoys.toml").read_text())
    return hubwind.calibrate(surface, keys | {"files": data / "lidar-north-sea"}, 138, **AS_IT_IS)


def synthetic_sea(seed: int, counts: tuple[int, ...], folder: Path) -> dict[int, tuple[float, float]]:
    """By number of stations: the rms error of the mean in percent, and the share of cells within the stated error.

    The sea is 1,300 km square. Its true error is smoothed noise of 4 %, with a Gaussian correlation of 200 km,
    which is not the calibration's own. Each station scatters by 12 % about the truth, for days at a time.
    """
    random, axis = np.random.default_rng(seed), _STEP * np.arange(24)
    smooth = ndimage.gaussian_filter(random.normal(size=(120, 120)), 200 / 111.2 / _STEP / np.sqrt(2), mode="wrap")
    truth = np.exp(0.04 * smooth[:24, :24] / smooth.std())

    def weather(size: int) -> np.ndarray:
        return signal.lfilter([0.6], [1, -0.8], random.normal(size=size))

    wind = 6.5 * np.hypot(weather(len(_TIMES)), weather(len(_TIMES)))
    coords = {"lat": axis - 6, "lon": axis - 130}
    surface = xr.Dataset({"wind_speed": ("time", wind)}, {"time": _TIMES}).expand_dims(coords)
    stations = []
    for number, cell in enumerate(random.choice(truth.size, max(counts), replace=False)):
        row, column = np.unravel_index(cell, truth.shape)
        measured = pd.Series(wind * truth[row, column] * (1 + 0.12 * weather(len(wind))), _TIMES.rename("time"))
        measured.rename("wind m/s").to_csv(folder / f"{number}.csv")
        place = {"latitude": coords["lat"][row], "longitude": coords["lon"][column]}
        stations.append({"files": folder / f"{number}.csv", "wind": {100: "wind"}, "synthetic": True} | place)
    found = {0: (100 * float(np.sqrt(np.mean((1 / truth - 1) ** 2))), np.nan)}
    for count in counts:
        calibration = hubwind.calibrate(
            surface, stations[:count], station_uncertainty=0, prior_uncertainty=0.04, **AS_IT_IS
        )
        climate = hubwind.wind_climate(surface, 100, calibration=calibration, model_uncertainty=0, **AS_IT_IS).isel(
            height=0
        )
        error = climate["wind_speed"] - truth * wind.mean()
        rms = 100 * np.sqrt(((error / truth / wind.mean()) ** 2).mean())
        found[count] = float(rms), float((abs(error) <= climate["wind_speed_uncertainty"]).mean())
    return found


def main(data: Path) -> None:
    calibration = buoys(data)
    print(score_table(calibration).round(1).to_string(), score_summary(calibration).round(1).to_string(), sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        seas = [synthetic_sea(seed, (1, 5, 30), Path(folder)) for seed in range(40)]
    for count in seas[0]:
        print(
            f"{count} stations: rms error {{:.2f}} %, covered {{:.0%}}".format(
                *np.mean([sea[count] for sea in seas], axis=0)
            )
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", hubwind.HubwindWarning)
    main(Path(sys.argv[1]))
