"""The few lines that a run prints about its map."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from hubwind.domain.captions import basis, marked
from hubwind.domain.errors import HubwindError, counted
from hubwind.domain.points import at_point, point_of
from hubwind.domain.rounding import with_error

_MOST_SITES = 10


def _in_words(cells: xr.Dataset) -> str:
    """Describe the median speed and capacity factor of the cells."""

    def median(name: str) -> float:
        values = cells[name].values[~np.isnan(cells[name].values)] if name in cells else []
        return float(np.median(values)) if len(values) else np.nan

    text = f"a mean speed of {with_error(median('wind_speed'), median('wind_speed_uncertainty'))}"
    if "capacity_factor" in cells:
        net = f" (net {100 * median('net_capacity_factor'):.0f} %)" if "net_capacity_factor" in cells else ""
        text += f" and a gross capacity factor of {100 * median('capacity_factor'):.0f} %{net}"
    return text


def summary(climate: xr.Dataset, sites: Mapping[str, Sequence[float]]) -> Iterator[str]:
    yield marked(f"{basis(climate)}.", climate)
    shown = climate[
        [name for name in climate if name in ("wind_speed", "wind_speed_uncertainty") or "capacity" in str(name)]
    ]
    for index, height in enumerate(climate["height"].values):
        level = shown.isel(height=index)
        speed = level["wind_speed"].values
        if (count := np.count_nonzero(~np.isnan(speed))) == 1:
            yield f"At {height:g} m, the cell has {_in_words(level)}."
        else:
            spread = (
                f"The {counted(int(count), 'cell')} range from {np.nanmin(speed):.1f} to {np.nanmax(speed):.1f} m/s."
            )
            yield f"At {height:g} m, the median cell has {_in_words(level)}. {spread}"
        for name, place in list(sites.items())[:_MOST_SITES]:
            try:
                yield f"  {name} has {_in_words(at_point(level, point_of(place)))}."
            except HubwindError:
                yield f"  {name} is not in a mapped cell."
