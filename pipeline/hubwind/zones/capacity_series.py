"""Each zone's capacity factor through time, with the mean that the zone's row has."""

import numpy as np
import pandas as pd
from scipy import optimize, sparse

from hubwind.domain.errors import HubwindError, listed
from hubwind.domain.notes import warn
from hubwind.zones.summary import Zoning

# A series whose mean is further from its zone's than this share is adjusted, and the user is told.
_ROUNDING = 1e-4


def area_matrix(zoning: Zoning, cells: int) -> sparse.csc_array:
    """(zone, cell), in km²."""
    pieces = zoning.pieces
    areas = np.float32(pieces.area * zoning.shares.usable)
    return sparse.csc_array((areas, (pieces.zone, pieces.cell)), (len(pieces.names), cells))


def _with_mean(values: np.ndarray, mean: float, name: str) -> np.ndarray:
    """Raised to a power, which keeps calms, the peak and the order of the hours."""
    peak = values.max()

    def excess(power: float) -> float:
        return float(peak * np.mean((values / peak) ** power) - mean)

    if not (peak > 0 and excess(0.1) > 0 > excess(10)):
        raise HubwindError(
            f"the series of the zone {name!r} is too short to be given its long-term mean", "map a longer period"
        )
    return peak * (values / peak) ** optimize.brentq(excess, 0.1, 10)


def matched_series(series: pd.DataFrame, means: pd.Series) -> pd.DataFrame:
    """Without gaps, and without the zones that have no area."""
    means = means.dropna()
    series = series[means.index].astype(float)
    if (gaps := series.isna().sum()).any():
        where = listed(f"{count:,} in {name}" for name, count in gaps[gaps > 0].items())
        warn({}, f"times with no valid record take the zone's mean capacity factor: {where}")
    series = series.fillna(means)
    change = means / series.mean() - 1
    moved = change.index[change.abs() > _ROUNDING]
    if len(moved):
        warn(
            {},
            f"the series of {len(moved):,} zones are adjusted by up to "
            f"{change.abs().max():.1%}, to the mean that the map "
            "has after its corrections and limits; calms and peaks stay",
        )
    return series.apply(lambda one: _with_mean(one.to_numpy(), means[one.name], one.name) if one.name in moved else one)
