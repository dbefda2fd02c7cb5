"""A station's wind beside the model's, at the model's times, with the traps of pairing caught and named."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hubwind.domain.errors import HubwindError
from hubwind.domain.notes import Note
from hubwind.domain.timeline import DAY, HOUR, Timeline, duration
from hubwind.site.filters import Filters, apply_filters
from hubwind.site.mast_levels import wind_at
from hubwind.site.record import read_record
from hubwind.site.site_config import SiteConfig

LEAST_PAIRS, _LEAST_DAYS = 100, 7
# A sensor is taken to be faulty once it has looked so for this long, and for so many records.
_FAULT_SECONDS, _FAULT_RECORDS = 3 * HOUR, 4
# Iced cups turn at under this share of a model wind that is above this speed in m/s.
_ICED_SHARE, _ICED_WIND = 0.3, 6.0
_MOST_LAG_HOURS = 14
_LEAST_CORRELATION = 0.5
_ONE_SEASON, _NEARLY_A_YEAR = 4, 11  # in months


@dataclass(frozen=True, eq=False)
class Station:
    """A mast or buoy. `measured` is by record and level, and `height` is the height that its config scores at."""

    name: str
    lat: float
    lon: float
    height: float
    measured: xr.DataArray
    synthetic: bool

    def nearest_height(self, height: float) -> float:
        levels = self.measured["level"].values
        return float(np.clip(height, levels[0], levels[-1]))

    def wind(self, height: float) -> pd.Series:
        return pd.Series(wind_at(self.measured, height), self.measured["time"].values).dropna().sort_index()


def read_stations(config: SiteConfig, label: str) -> list[Station]:
    """Read the stations of a config.

    Only the direction filters apply, because the others would favour some kinds of weather.
    """
    record = read_record(config)
    by_direction = Filters(sector=config.filters.sector, shadow=config.filters.shadow)
    record = record.isel(record=apply_filters(record, np.ones(record.sizes["record"], bool), by_direction)[0])
    height, stations = max(config.height or config.wind), []
    for name, own in record.groupby("station"):
        lat, lon = config.positions.get(str(name)) or config.position(f"the station {label}")
        title = str(name) if config.stations or config.name else label
        stations.append(Station(title, lat, lon, height, own["measured"], config.synthetic))
    return stations


def _in_long_runs(suspect: np.ndarray, step: int) -> np.ndarray:
    runs = np.cumsum(~suspect)
    return suspect & (np.bincount(runs, suspect)[runs] >= max(_FAULT_SECONDS / step, _FAULT_RECORDS))


def _without_stuck(measured: pd.Series, step: int, note: Note) -> pd.Series:
    stuck = _in_long_runs(np.diff(measured.to_numpy(), prepend=np.nan) == 0, step)
    stuck[:-1] |= stuck[1:]
    if stuck.any():
        first = measured.index[stuck][0]
        note(f"{stuck.sum():,} records of a stuck sensor were left out, the first at {first:%Y-%m-%d %H:%M}.")
    return measured[~stuck]


def _around(measured: pd.Series, step: int, seconds: np.ndarray, width: int) -> np.ndarray:
    """The mean over `width` seconds around each of `seconds`, where two thirds of its records are there."""
    own, totals = Timeline.of(measured.index.values).seconds, np.cumsum(np.append(0, measured.to_numpy()))
    start, stop = (np.searchsorted(own, seconds + side * width / 2) for side in (-1, 1))
    enough = stop - start >= max(2 / 3 * width / step, 1)
    return np.where(enough, (totals[stop] - totals[start]) / np.maximum(stop - start, 1), np.nan)


def _correlation(one: np.ndarray, other: np.ndarray) -> float:
    both = ~np.isnan(one + other)
    varied = both.sum() >= LEAST_PAIRS / 2 and np.ptp(one[both]) > 0 and np.ptp(other[both]) > 0
    return float(np.corrcoef(one[both], other[both])[0, 1]) if varied else -1.0


def pair(measured: pd.Series, model: pd.Series, label: str, warn: Note) -> tuple[pd.DataFrame, int]:
    """Return the columns `measured` and `model`, and the hours by which the station's clock seems to be ahead."""

    def note(text: str) -> None:
        warn(f"{label}: {text}")

    if len(measured) < 2:
        raise HubwindError(f"{label} has no record of its wind.", "Check its columns and filters.")
    clock, step = Timeline.of(model.index.values), Timeline.of(measured.index.values).step
    width = min(clock.step or HOUR, HOUR)
    if step < width:
        note(f"Its means of {duration(step)} are averaged over the {duration(width)} around each of the model's times.")
    elif step >= DAY:
        note(
            f"It has a value every {duration(step)}, which is read as instantaneous. "
            "Daily means would have too little spread."
        )
    measured, speeds = _without_stuck(measured, step, note), model.to_numpy(float)
    pairs = pd.DataFrame({"measured": _around(measured, step, clock.seconds, width), "model": speeds}, model.index)
    pairs = pairs.dropna()
    slow = (pairs["measured"] < _ICED_SHARE * pairs["model"]) & (pairs["model"] > _ICED_WIND)
    if (iced := _in_long_runs(slow.to_numpy(), max(clock.step, step))).any():
        first = pairs.index[iced][0]
        note(f"{iced.sum():,} pairs of a sensor that seems iced were left out, the first at {first:%Y-%m-%d %H:%M}.")
        pairs = pairs[~iced]
    days = pairs.index.normalize().unique()
    if len(pairs) < LEAST_PAIRS or len(days) < _LEAST_DAYS:
        raise HubwindError(
            f"{label} has too few pairs with the model ({clock.span()}): {len(pairs):,}, on {len(days)} days.",
            f"It needs {LEAST_PAIRS} on {_LEAST_DAYS} days. Give inputs for its period, or remove the station.",
        )
    if (seen := (days.month.value_counts() >= 5).sum()) < _NEARLY_A_YEAR:
        extent = "about a single season" if seen <= _ONE_SEASON else "part of the year"
        months = ", ".join(dict.fromkeys(days.strftime("%b")))
        note(f"Its pairs are from {extent} ({months}), so its stated error includes an allowance for the other months.")
    lags = sorted(range(-_MOST_LAG_HOURS, _MOST_LAG_HOURS + 1), key=abs)
    shifted = _around(measured, step, clock.seconds + HOUR * np.array(lags)[:, None], width)
    found = {lag: _correlation(wind, speeds) for lag, wind in zip(lags, shifted)}
    best = max(found, key=lambda lag: found[lag])
    if found[best] < _LEAST_CORRELATION:
        raise HubwindError(
            f"{label} does not follow the model: the correlation is at best {found[best]:.2f}.",
            "Check its position, its dates (day_first) and its wind column, or remove the station.",
        )
    if abs(best) >= 2 and found[best] > found[0] + 0.01:
        note(
            "Its clock seems to be wrong. "
            f"The best correlation, {found[best]:.2f} against {found[0]:.2f}, is at a lag of "
            f"{best:+d} h. The times are used as they are. To correct them, set its time_zone."
        )
    return pairs, best
