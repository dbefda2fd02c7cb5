"""The stations' transfers, and their scores on times and on stations that the fit did not see."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from hubwind.correct.calibration import (
    SHAPE_PRIORS,
    USUAL_LENGTH,
    krigings,
    transfer_at,
)
from hubwind.domain.seasons import unseen_seasons_error
from hubwind.domain.turbine import Turbine
from hubwind.options.product_options import CalibrationOptions
from hubwind.site.pairing import LEAST_PAIRS

# Weather lasts for days, so a station's sampling error comes from blocks of about a fortnight.
_BLOCK_DAYS, _FEWEST_BLOCKS, _MOST_BLOCKS = 14, 6, 24
_MOST_FOLDS = 12
MEASURES = ("mean", "spread", "mean_cube", "energy")
TIME_OUT, ALL_OUT, STATION_OUT = "one block left out", "all blocks, each left out", "station left out"


class Paired(NamedTuple):
    """One station at one height. `pairs` has the columns `measured` and `model`, by time."""

    name: str
    lat: float
    lon: float
    height: float
    pairs: pd.DataFrame
    lag: int


def _log_ratios(values: np.ndarray) -> np.ndarray:
    """ln m and ln(s/m), from columns of the measured and the modelled wind."""
    (measured, model), (measured_spread, model_spread) = values.mean(axis=0), values.std(axis=0)
    return np.log([measured / model, measured_spread / model_spread * model / measured])


def _row(station: Paired, instrument: float) -> dict[str, float]:
    values = station.pairs[["measured", "model"]].to_numpy()
    count = int(np.clip(station.pairs.index.normalize().nunique() // _BLOCK_DAYS, _FEWEST_BLOCKS, _MOST_BLOCKS))
    blocks = np.array_split(np.arange(len(values)), count)
    jackknife = np.array([_log_ratios(np.delete(values, block, axis=0)) for block in blocks])
    (log_mean, log_shape), (mean_error, shape_error) = _log_ratios(values), jackknife.std(axis=0) * np.sqrt(count - 1)
    seasons = float(unseen_seasons_error(np.bincount(station.pairs.index.month - 1, minlength=12)))
    return {
        "station_lat": station.lat,
        "station_lon": station.lon,
        "station_height": station.height,
        "pairs": len(values),
        "lag": station.lag,
        "correlation": np.corrcoef(values.T)[0, 1],
        "measured_mean": values[:, 0].mean(),
        "model_mean": values[:, 1].mean(),
        "log_mean_ratio": log_mean,
        "log_mean_ratio_error": np.sqrt(mean_error**2 + instrument**2 + seasons**2),
        "seasons_error": seasons,
        "log_shape_ratio": log_shape,
        "log_shape_ratio_error": np.hypot(shape_error, seasons),
    }


def fitted(stations: list[Paired], options: CalibrationOptions, input_error: float) -> xr.Dataset:
    """One height of a calibration."""
    rows = pd.DataFrame([_row(station, options.station_uncertainty) for station in stations])
    prior = options.prior_uncertainty or input_error
    table = xr.Dataset({name: ("station", column.to_numpy()) for name, column in rows.items()}).assign(
        correlation_length=options.correlation_length or USUAL_LENGTH,
        log_mean_ratio_prior=prior,
        log_shape_ratio_prior=SHAPE_PRIORS * prior,
    )
    mean = krigings(table)[0].estimated(not options.prior_uncertainty, not options.correlation_length)
    table = table.assign(correlation_length=mean.length, log_mean_ratio_prior=mean.prior)
    return table.assign(log_shape_ratio_prior=krigings(table)[1].estimated(not options.prior_uncertainty, False).prior)


def predicted(table: xr.Dataset, station: Paired) -> np.ndarray:
    transfer = transfer_at(table, np.array([station.lat]), np.array([station.lon]), station.height)
    return np.asarray(transfer.applied(station.pairs["model"].to_numpy()))


def _folds(stations: list[Paired]) -> pd.DatetimeIndex:
    """The edges of the blocks of time, for all stations: months, or runs of them; quarters of a short record."""
    times = pd.DatetimeIndex(np.sort(np.concatenate([station.pairs.index.values for station in stations])))
    months = times.to_period("M").unique().to_timestamp()
    if len(months) < 3:
        return times[np.arange(1, 4) * len(times) // 4]
    return months[:: -(-len(months) // _MOST_FOLDS)][1:]


def held_out(
    stations: list[Paired], options: CalibrationOptions, input_error: float
) -> Iterator[tuple[str, Paired, np.ndarray]]:
    """Each test, the pairs that it scores, and their calibrated wind."""
    edges = _folds(stations)
    labels = [edges.searchsorted(station.pairs.index, side="right") for station in stations]
    pieces: dict[str, list[np.ndarray]] = {one.name: [] for one in stations}
    scored: dict[str, list[pd.DataFrame]] = {one.name: [] for one in stations}
    for fold in range(len(edges) + 1):
        rest = [one._replace(pairs=one.pairs[own != fold]) for one, own in zip(stations, labels)]
        left = [one._replace(pairs=one.pairs[own == fold]) for one, own in zip(stations, labels)]
        rest, left = ([one for one in some if len(one.pairs) >= LEAST_PAIRS / 4] for some in (rest, left))
        if rest and left:
            table = fitted(rest, options, input_error)
            for one in left:
                pieces[one.name].append(predicted(table, one))
                scored[one.name].append(one.pairs)
                yield TIME_OUT, one, pieces[one.name][-1]
    for one in (one for one in stations if pieces[one.name]):
        yield ALL_OUT, one._replace(pairs=pd.concat(scored[one.name])), np.concatenate(pieces[one.name])
    if len(stations) > 1:
        table = fitted(stations, options, input_error)
        for index, station in enumerate(stations):
            yield STATION_OUT, station, predicted(table.drop_isel(station=index), station)


def errors(speed: np.ndarray, measured: np.ndarray, turbine: Turbine) -> list[float]:
    """In each of `MEASURES`, in percent."""

    def measures(values: np.ndarray) -> np.ndarray:
        energy = np.interp(values, turbine.speeds, turbine.power, left=0, right=0).mean()
        return np.array([values.mean(), values.std(), (values**3).mean(), energy])

    with np.errstate(divide="ignore", invalid="ignore"):
        return list(100 * (measures(speed) / measures(measured) - 1))
