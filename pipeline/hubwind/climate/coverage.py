"""Which cells have enough data for a map, and the account of what was left out."""

from typing import Any

import numpy as np
import xarray as xr

from hubwind.climate.sums import Part
from hubwind.errors import HubwindError
from hubwind.notes import warn
from hubwind.timeline import Timeline, duration
from hubwind_kernels.constants import FREEZING_SEA

_MOST_NOTES = 20
_SIMILARITY = "monin_obukhov"


def record_coordinate(times: Timeline) -> xr.Variable:
    return xr.Variable("record_time", times.values(), {"long_name": "times at which the map has data"})


def times_of(climate: xr.Dataset) -> Timeline:
    return Timeline.of(climate["record_time"].values)


def check_coverage(part: Part, times: Timeline, attrs: dict[str, Any]) -> np.ndarray:
    """The cells to map. `times` are those with any valid record."""
    sums, sea, recipe = part.sums, ~part.land, part.recipe
    count = sums.arrays["month_count"].sum(axis=(0, 1))
    counted = [f"{number:,} {what}" for what, number in sums.left_out.most_common()]
    for text in counted[:_MOST_NOTES]:
        warn(attrs, text)
    if counted:
        attrs["left_out"] = "\n".join(counted)
    if len(counted) > _MOST_NOTES:
        warn(attrs, f"{len(counted) - _MOST_NOTES:,} more such counts are in the map's left_out attribute")
    mapped = sea & (count >= max(recipe.min_coverage * len(times), 1))
    if not mapped.any():
        reason = f": {counted[0]}" if counted else ""
        raise HubwindError(
            f"no sea cell has valid records at {recipe.min_coverage:.0%} of the times{reason}",
            "check the fields and their units with hubwind inspect, or lower min_coverage",
        )
    if empty := len(sums.seconds) - len(times):
        warn(attrs, f"{empty:,} of {len(sums.seconds):,} times have no valid record anywhere")
    if sparse := np.count_nonzero(sea & ~mapped):
        warn(attrs, f"{sparse:,} sea cells are missing, with data at under {recipe.min_coverage:.0%} of the times")
    total = int(count[mapped].sum())
    if lacking := len(times) * np.count_nonzero(mapped) - total:
        thinnest = count[mapped].min() / len(times)
        warn(
            attrs, f"{lacking:,} records in mapped cells are missing; the thinnest cell has {thinnest:.1%} of its times"
        )
    capped, freezing = (int(events[0][mapped].sum()) for events in sums.arrays["events"][:2])
    if unsolved := int(sums.arrays["events"][2, 0][sea].sum()):
        warn(attrs, f"{unsolved:,} records were left out because their profile has no solution")
    if recipe.profile.method == _SIMILARITY:
        attrs["richardson_capped_share"] = capped / total
        if capped:
            warn(
                attrs,
                f"Ri was capped at {recipe.profile.max_richardson:g} in {100 * capped / total:.2g} % of the records",
            )
    if freezing and "sea_ice" not in recipe.fields:
        what = f"{100 * freezing / total:.2g} % of the records have a sea below {FREEZING_SEA} K, which is probably ice"
        warn(attrs, f"{what}; they count as open sea, unless you add a sea ice field")
    attrs |= {
        "period": times.label(),
        "time_coverage_start": times.stamp(0).replace(" ", "T"),
        "time_coverage_end": times.stamp(-1).replace(" ", "T"),
        "time_step": duration(times.step),
        "annual_mean": int(times.is_annual()),
    }
    if not times.is_annual():
        warn(attrs, f"the record ({times.label()}) does not weigh all seasons alike, so its mean is not an annual mean")
    return mapped
