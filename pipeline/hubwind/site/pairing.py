"""A station's wind beside the model's, at the model's times, with the traps of pairing caught and named."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hubwind.domain.errors import HubwindError
from hubwind.domain.notes import Note, Warnings, warn, warnings_in
from hubwind.domain.timeline import DAY, Timeline, duration
from hubwind.site.checks import LEAST_CORRELATION, LEAST_PAIRS, Clock, pairs_of, width_of
from hubwind.site.filters import Filters, apply_filters
from hubwind.site.mast_levels import wind_at
from hubwind.site.published_means import Mean, is_of_means, paired_means, read_means
from hubwind.site.quality_control import SPEED, Sensors
from hubwind.site.record import read_measurements
from hubwind.site.site_config import SiteConfig
from hubwind.site.transfers import Paired

_LEAST_DAYS = 7
_ONE_SEASON, _NEARLY_A_YEAR = 4, 11  # in months
# A published mean that is further than this factor from the model's is more likely a mistake.
_PLAUSIBLE = 1.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Station:
    """A mast or buoy. `height` is the height that its config scores at, and `warnings` come from reading it."""

    name: str
    lat: float
    lon: float
    height: float
    levels: list[float]
    synthetic: bool
    warnings: Warnings

    def nearest_height(self, height: float) -> float:
        return float(np.clip(height, self.levels[0], self.levels[-1]))

    def days(self) -> np.ndarray:
        """The days on which it measured, counted from 1970."""
        raise NotImplementedError

    def paired(self, models: dict[float, pd.Series], note: Note) -> dict[float, Paired]:
        """Pair it with the model's wind at each of some heights."""
        raise NotImplementedError

    def _note_seasons(self, days: pd.DatetimeIndex, note: Note) -> None:
        if (seen := (days.month.value_counts() >= 5).sum()) < _NEARLY_A_YEAR:
            extent = "about a single season" if seen <= _ONE_SEASON else "part of the year"
            months = ", ".join(dict.fromkeys(days.strftime("%b")))
            note(
                f"The station {self.name}: Its pairs are from {extent} ({months}), so its stated error includes an "
                "allowance for the other months."
            )


@dataclass(frozen=True, eq=False, kw_only=True)
class SeriesStation(Station):
    """`is_used` marks the records that the filters of direction keep."""

    sensors: Sensors
    is_used: np.ndarray

    def days(self) -> np.ndarray:
        return np.unique(Timeline.of(self.sensors.values.index.values).seconds // DAY)

    def paired(self, models: dict[float, pd.Series], note: Note) -> dict[float, Paired]:
        clock = self.sensors.check_against(models[max(models)].dropna().to_frame(SPEED), "the model", note)
        speeds = self.sensors.values[SPEED][self.is_used]
        measured = xr.DataArray(speeds, dims=("time", "level"))
        return {
            height: self._at(height, pd.Series(wind_at(measured, height), speeds.index).dropna(), model, clock, note)
            for height, model in models.items()
        }

    def _at(self, height: float, measured: pd.Series, model: pd.Series, clock: Clock, note: Note) -> Paired:
        label = f"The station {self.name}"
        if len(measured) < 2:
            raise HubwindError(f"{label} has no record of its wind.", "Check its columns, its filters and [quality].")
        step, width = Timeline.of(measured.index.values).step, width_of(model)
        if step < width:
            around = f"the {duration(width)} around each of the model's times"
            note(f"{label}: Its means of {duration(step)} are averaged over {around}.")
        elif step >= DAY:
            note(
                f"{label}: It has a value every {duration(step)}, which is read as instantaneous. "
                "Daily means would have too little spread."
            )
        pairs = pairs_of(measured, model)
        days = pairs.index.normalize().unique()
        if len(pairs) < LEAST_PAIRS or len(days) < _LEAST_DAYS:
            span = Timeline.of(model.index.values).span()
            raise HubwindError(
                f"{label} has too few pairs with the model ({span}): {len(pairs):,}, on {len(days)} days.",
                f"It needs {LEAST_PAIRS} on {_LEAST_DAYS} days. Give inputs for its period, or remove the station.",
            )
        self._note_seasons(days, note)
        if clock.best < LEAST_CORRELATION:
            raise HubwindError(
                f"{label} does not follow the model: the correlation is at best {clock.best:.2f}.",
                "Check its position, its dates (day_first) and its wind column, or remove the station.",
            )
        return Paired.of(self.name, self.lat, self.lon, height, pairs, clock.lag)


@dataclass(frozen=True, eq=False, kw_only=True)
class MeansStation(Station):
    means: list[Mean]

    def nearest_height(self, height: float) -> float:
        return min(self.levels, key=lambda level: abs(np.log(level / height)))

    def days(self) -> np.ndarray:
        return np.unique(np.concatenate([mean.days() for mean in self.means]))

    def paired(self, models: dict[float, pd.Series], note: Note) -> dict[float, Paired]:
        label, found = f"The station {self.name}", {}
        note(f"{label} has only mean speeds, so it corrects the mean, and not the shape of the distribution.")
        self._note_seasons(pd.to_datetime(self.days(), unit="D"), note)
        for height, model in models.items():
            pairs = paired_means(self.means, height, model, label, note)
            if (np.abs(np.log(pairs["measured"] / pairs["model"])) > np.log(_PLAUSIBLE)).any():
                raise HubwindError(
                    f"{label} has a mean that differs from the model's by more than half.",
                    "Check its unit, its height, its period and its position, or remove the station.",
                )
            paired = Paired.of(self.name, self.lat, self.lon, height, pairs, lag=np.nan)
            found[height] = paired._replace(month_hours=pairs[list(range(12))].to_numpy(), ends=pairs["end"].values)
        return found


def _of_means(config: SiteConfig, label: str) -> MeansStation:
    attrs: dict[str, Any] = {}
    if not (means := read_means(config, partial(warn, attrs))):
        raise HubwindError(f"The station {label} has no mean within its period.", "Check `period` and its columns.")
    if config.filters != Filters():
        warn(attrs, f"The station {label} has only means, so its [filters] are not applied.")
    if config.latitude is None or config.longitude is None:
        raise HubwindError(f"The station {label} needs a position.", "Set latitude and longitude.")
    levels = sorted({height for mean in means for height in mean.speeds})
    return MeansStation(
        name=config.name or label,
        lat=config.latitude,
        lon=config.longitude,
        height=max(config.height or levels),
        levels=levels,
        synthetic=config.synthetic,
        warnings=warnings_in(attrs),
        means=means,
    )


def read_stations(config: SiteConfig, label: str) -> list[Station]:
    """Read the stations of a config.

    Only the direction filters apply, because the others would favour some kinds of weather.
    """
    if is_of_means(config):
        return [_of_means(config, label)]
    site, stations = read_measurements(config, label), list[Station]()
    record, by_direction = site.record(), Filters(sector=config.filters.sector, shadow=config.filters.shadow)
    is_used = apply_filters(record, np.ones(record.sizes["record"], bool), by_direction)[0]
    for name, sensors in sorted(site.sensors.items()):
        lat, lon = config.positions.get(name) or config.position(f"the station {label}")
        stations.append(
            SeriesStation(
                name=sensors.station,
                lat=lat,
                lon=lon,
                height=max(config.height or config.wind),
                levels=sorted(config.wind),
                synthetic=config.synthetic,
                warnings=warnings_in(site.attrs),
                sensors=sensors,
                is_used=is_used[record["station"].values == name],
            )
        )
    return stations
