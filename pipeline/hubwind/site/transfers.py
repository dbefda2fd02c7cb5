"""The stations' transfers, and their scores on times and on stations that the fit did not see."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from hubwind.correct.calibration import (
    SHAPE_PRIORS,
    USUAL_LENGTH,
    Transfer,
    krigings,
    transfer_at,
    transfer_from_others,
)
from hubwind.domain.seasons import unseen_seasons_error
from hubwind.domain.turbine import Turbine
from hubwind.options.product_options import CalibrationOptions
from hubwind.site.checks import LEAST_PAIRS

# Weather lasts for days, so a station's sampling error comes from blocks of about a fortnight.
_BLOCK_DAYS, _FEWEST_BLOCKS, _MOST_BLOCKS = 14, 6, 24
_MOST_FOLDS = 12
# The scatter of a measured monthly mean about a reanalysis's, and the error of a ratio that a station does not give.
_MONTHLY_SCATTER, _NO_INFORMATION = 0.03, 1e3
_MONTH_HOURS = 730.5
MEASURES = ("mean", "spread", "mean_cube", "energy")
TIME_OUT, ALL_OUT, STATION_OUT = "one block left out", "all blocks, each left out", "station left out"


class Paired(NamedTuple):
    """One station at one height, with its measured and modelled wind at `times`, which ascend.

    `shelter` is the logarithm of the part of their ratio that the station's own exposure to land explains. If the winds
    are published means, `month_hours` has the hours of each in every calendar month, as (mean, month). Then
    `times` and `ends` are the first and the last time of each mean, and the lag is not known.
    """

    name: str
    lat: float
    lon: float
    height: float
    times: np.ndarray
    measured: np.ndarray
    model: np.ndarray
    lag: float = 0
    shelter: float = 0.0
    shelter_error: float = 0.0
    month_hours: np.ndarray | None = None
    ends: np.ndarray | None = None

    @classmethod
    def of(cls, name: str, lat: float, lon: float, height: float, pairs: pd.DataFrame, lag: float = 0) -> "Paired":
        winds = (pairs[column].to_numpy(float) for column in ("measured", "model"))
        return cls(name, lat, lon, height, pairs.index.values, next(winds), next(winds), lag)

    def take(self, chosen: np.ndarray) -> "Paired":
        arrays: dict[str, Any] = {name: one for name, one in self._asdict().items() if isinstance(one, np.ndarray)}
        return self._replace(**{name: one[chosen] for name, one in arrays.items()})

    @property
    def period(self) -> str:
        last = self.times[-1] if self.ends is None else self.ends.max()
        return " to ".join(np.datetime_as_string([self.times[0], last], "D"))

    @property
    def weights(self) -> np.ndarray | None:
        return None if self.month_hours is None else self.month_hours.sum(axis=1)

    @property
    def least_in_fold(self) -> float:
        return LEAST_PAIRS / 4 if self.month_hours is None else 1

    def calibrated(self, transfer: Transfer, place: int) -> np.ndarray:
        return transfer.applied(np.exp(self.shelter) * self.model, place)


def _log_ratios(sums: np.ndarray) -> np.ndarray:
    """ln m and ln(s/m), from the count, the sums of the measured and the modelled wind, and those of their squares."""
    means = sums[1:3] / sums[0]
    (measured, model), (measured_spread, model_spread) = means, np.sqrt(sums[3:] / sums[0] - means**2)
    return np.log([measured / model, measured_spread / model_spread * model / measured])


class _Ratios(NamedTuple):
    """ln m and ln(s/m), their sampling errors, and the amount of data in each calendar month."""

    mean: float
    shape: float
    mean_error: float
    shape_error: float
    months: np.ndarray


def _of_series(station: Paired) -> _Ratios:
    winds, days = np.array([station.measured, station.model]), station.times.astype("datetime64[D]")
    count = int(np.clip((np.count_nonzero(np.diff(days)) + 1) // _BLOCK_DAYS, _FEWEST_BLOCKS, _MOST_BLOCKS))
    blocks = np.add.reduceat(
        np.vstack([np.ones(len(days)), winds, winds**2]), np.arange(count) * len(days) // count, axis=1
    )
    total = blocks.sum(axis=1)
    mean, shape = _log_ratios(total)
    mean_error, shape_error = _log_ratios(total[:, None] - blocks).std(axis=1) * np.sqrt(count - 1)  # by jackknife
    months = np.bincount(days.astype("datetime64[M]").astype(int) % 12, minlength=12)
    return _Ratios(mean, shape, mean_error, shape_error, months)


def _of_means(station: Paired, month_hours: np.ndarray) -> _Ratios:
    weights, ratios = month_hours.sum(axis=1), np.log(station.measured / station.model)
    error = _MONTHLY_SCATTER / np.sqrt(weights.sum() / _MONTH_HOURS)
    error = ratios.std(ddof=1) / np.sqrt(len(ratios)) if len(ratios) >= _FEWEST_BLOCKS else error
    mean = np.log(station.measured @ weights / (station.model @ weights))
    return _Ratios(mean, 0.0, error, _NO_INFORMATION, month_hours.sum(axis=0))


def _row(station: Paired, instrument: float) -> dict[str, float]:
    ratios = _of_series(station) if station.month_hours is None else _of_means(station, station.month_hours)
    seasons, own = float(unseen_seasons_error(ratios.months)), station.shelter_error
    return {
        "station_lat": station.lat,
        "station_lon": station.lon,
        "station_height": station.height,
        "pairs": len(station.times),
        "lag": station.lag,
        "correlation": np.corrcoef(station.measured, station.model)[0, 1] if len(station.times) > 2 else np.nan,
        "measured_mean": np.average(station.measured, weights=station.weights),
        "model_mean": np.average(station.model, weights=station.weights),
        "shelter": station.shelter,
        "shelter_error": own,
        "log_mean_ratio": ratios.mean - station.shelter,
        "log_mean_ratio_error": np.sqrt(ratios.mean_error**2 + instrument**2 + seasons**2 + own**2),
        "seasons_error": seasons,
        "log_shape_ratio": ratios.shape,
        "log_shape_ratio_error": np.sqrt(ratios.shape_error**2 + seasons**2 + own**2),
    }


def _rows(stations: list[Paired], options: CalibrationOptions) -> xr.Dataset:
    rows = pd.DataFrame([_row(station, options.station_uncertainty) for station in stations])
    return xr.Dataset({name: ("station", column.to_numpy()) for name, column in rows.items()})


def fitted(stations: list[Paired], options: CalibrationOptions, input_error: float) -> xr.Dataset:
    """Fit one height of a calibration."""
    prior = options.prior_uncertainty or input_error
    table = _rows(stations, options).assign(
        correlation_length=options.correlation_length or USUAL_LENGTH,
        log_mean_ratio_prior=prior,
        log_shape_ratio_prior=SHAPE_PRIORS * prior,
    )
    mean = krigings(table)[0].estimated(not options.prior_uncertainty, not options.correlation_length)
    table = table.assign(correlation_length=mean.length, log_mean_ratio_prior=mean.prior)
    return table.assign(log_shape_ratio_prior=krigings(table)[1].estimated(not options.prior_uncertainty, False).prior)


def _predicted(table: xr.Dataset, stations: list[Paired]) -> list[np.ndarray]:
    lat, lon = np.array([(one.lat, one.lon) for one in stations]).T
    transfers = {height: transfer_at(table, lat, lon, height) for height in {one.height for one in stations}}
    return [one.calibrated(transfers[one.height], index) for index, one in enumerate(stations)]


def _folds(stations: list[Paired]) -> np.ndarray:
    """The edges of the blocks of time, for all stations: months, or runs of them; quarters of a short record."""
    with_series = [station for station in stations if station.month_hours is None]
    times = np.sort(np.concatenate([station.times for station in with_series or stations]))
    months = np.unique(np.unique(times).astype("datetime64[M]"))
    if len(months) < 3:
        return np.asarray(times[np.arange(1, 4) * len(times) // 4])
    return months[:: -(-len(months) // _MOST_FOLDS)][1:].astype(times.dtype)


def held_out(
    stations: list[Paired], table: xr.Dataset, options: CalibrationOptions
) -> Iterator[tuple[str, Paired, np.ndarray]]:
    """Each test, the pairs that it scores, and their calibrated wind.

    `table` is the fit to all the data. Every test keeps its priors and its correlation length.
    """
    edges = _folds(stations)
    labels = [edges.searchsorted(station.times, side="right") for station in stations]
    calibrated = {one.name: np.full(len(one.times), np.nan) for one in stations}
    for fold in range(len(edges) + 1):
        rest = [one.take(own != fold) for one, own in zip(stations, labels) if (own != fold).sum() >= one.least_in_fold]
        left = [(one, own == fold) for one, own in zip(stations, labels) if (own == fold).sum() >= one.least_in_fold]
        if rest and left:
            scored = [one.take(chosen) for one, chosen in left]
            found = _predicted(table.drop_dims("station").assign(_rows(rest, options)), scored)
            for one, (_, chosen), after in zip(scored, left, found):
                calibrated[one.name][chosen] = after
                yield TIME_OUT, one, after
    for one in stations:
        if (known := ~np.isnan(calibrated[one.name])).any():
            yield ALL_OUT, one.take(known), calibrated[one.name][known]
    if len(stations) > 1:
        transfers = {height: transfer_from_others(table, height) for height in {one.height for one in stations}}
        for index, one in enumerate(stations):
            yield STATION_OUT, one, one.calibrated(transfers[one.height], index)


def errors(speed: np.ndarray, station: Paired, turbine: Turbine) -> list[float]:
    """The error in each of `MEASURES`, in percent. Means tell only the first."""
    measured, weights = station.measured, station.weights
    if weights is not None:
        return [100 * (speed @ weights / (measured @ weights) - 1), *[np.nan] * (len(MEASURES) - 1)]

    def measures(values: np.ndarray) -> np.ndarray:
        energy = np.interp(values, turbine.speeds, turbine.power, left=0, right=0).mean()
        return np.array([values.mean(), values.std(), (values**2 * values).mean(), energy])

    with np.errstate(divide="ignore", invalid="ignore"):
        return list(100 * (measures(speed) / measures(measured) - 1))
