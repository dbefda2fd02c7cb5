"""The filters of Ohsawa and of Lange. Each says how many records it drops."""

from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from hubwind.domain.errors import HubwindError
from hubwind.files.settings import Number, Settings

# The largest change in an hour, as a share; and for the direction, in degrees.
_STEADY = {"surface_wind": 0.2, "phase_speed": 0.2, "friction_velocity": 0.3}
_STEADY_DEGREES = 40
Sector = Annotated[list[Number], Field(min_length=2, max_length=2)]


class Filters(Settings):
    """The filters of a site's records. A sector runs clockwise from its first direction to its second."""

    sector: Sector | None = None
    shadow: list[Sector] = Field(default_factory=list)
    min_speed: Number | None = None
    inverted: bool = False
    extreme_stability: bool = False
    max_bandwidth: Number | None = None
    stationary: bool = False


def _field(site: xr.Dataset, name: str, user: str) -> np.ndarray:
    if name not in site:
        raise HubwindError(
            f"The filter {user} needs {name}.", "Name its column under [columns], or turn the filter off."
        )
    return site[name].values


def _inside(direction: np.ndarray, sector: Sequence[float]) -> np.ndarray:
    start, end = sector
    return (direction - start) % 360 <= (360 if end - start >= 360 else (end - start) % 360)


def _steady(site: xr.Dataset) -> np.ndarray:
    """Mark the records that changed little since an hour before, or since a step before if the step is longer."""
    times = site["time"].values
    hour = np.timedelta64(1, "h")
    lag = max(hour, np.median(np.diff(np.unique(times)))) if len(np.unique(times)) > 1 else hour
    index = pd.MultiIndex.from_arrays([site["station"].values, times])
    earlier = index.get_indexer(pd.MultiIndex.from_arrays([site["station"].values, times - lag]))
    steady = earlier >= 0
    for name, limit in _STEADY.items():
        if name in site:
            now = site[name].values
            steady &= np.abs(now - now[earlier]) <= limit * (lag / hour) * now[earlier]
    if "wind_direction" in site:
        now = site["wind_direction"].values
        steady &= np.abs((now - now[earlier] + 180) % 360 - 180) <= _STEADY_DEGREES * (lag / hour)
    return steady


def _tests(site: xr.Dataset, filters: Filters) -> Iterator[tuple[str, np.ndarray]]:
    """What each filter keeps. A record that cannot be tested is dropped."""
    if filters.sector:
        yield (
            "outside the sector {:g}° to {:g}°".format(*filters.sector),
            _inside(_field(site, "wind_direction", "sector"), filters.sector),
        )
    for sector in filters.shadow:
        direction = _field(site, "wind_direction", "shadow")
        yield "in the mast's shadow, {:g}° to {:g}°".format(*sector), ~_inside(direction, sector) & ~np.isnan(direction)
    if filters.min_speed is not None:
        yield f"surface wind not above {filters.min_speed:g} m/s", site["surface_wind"].values > filters.min_speed
    if filters.inverted:
        yield "lower level faster than the upper", site["surface_wind"].values <= site["measured"].values[:, -1]
    if filters.extreme_stability:
        length = _field(site, "obukhov_length", "extreme_stability")
        yield "−20 m < L < 50 m", (length <= -20) | (length >= 50)
    if filters.max_bandwidth is not None:
        yield (
            f"wave bandwidth above {filters.max_bandwidth:g}",
            _field(site, "wave_bandwidth", "max_bandwidth") <= filters.max_bandwidth,
        )
    if filters.stationary:
        yield "not stationary", _steady(site)


def apply_filters(site: xr.Dataset, complete: np.ndarray, filters: Filters) -> tuple[np.ndarray, pd.DataFrame]:
    """Return the records that are kept, and a table of the filters.

    It says how many records each filter drops in turn, would drop alone, and leaves.
    """
    kept, rows = complete, [("incomplete", (~complete).sum(), (~complete).sum(), complete.sum())]
    for name, passes in _tests(site, filters):
        rows.append((name, (kept & ~passes).sum(), (complete & ~passes).sum(), (kept & passes).sum()))
        kept = kept & passes
    table = pd.DataFrame(rows, columns=["filter", "dropped", "dropped_alone", "left"])
    if not kept.any():
        worst = table.loc[table["dropped"].idxmax()]
        raise HubwindError(
            f"No record is left: {worst['dropped']:,} of {len(kept):,} are {worst['filter']}.",
            "Check the columns, or loosen the filters.",
        )
    return kept, table
