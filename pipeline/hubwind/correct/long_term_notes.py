"""What a reader should know of a long-term correction."""

import numpy as np
import xarray as xr

from hubwind.correct.reference import Reference
from hubwind.domain.notes import notes_of, warn, withdraw
from hubwind.domain.quality import flagged, set_flag
from hubwind.domain.timeline import Timeline
from hubwind.statistics.coverage import NOT_ANNUAL
from hubwind.statistics.quality_flags import LACKING_SEASON

_LEAST_EFFECTIVE = 0.5


def note_correction(climate: xr.Dataset, source: Reference, times: Timeline, weighting: str, method: str) -> None:
    attrs, long = climate.attrs, source.long_term
    for text in notes_of(source.attrs):
        warn(attrs, f"reference: {text}")
    if source.attrs.get("speed_from_mean_components"):
        warn(
            attrs,
            "the reference's speed comes from averaged components, "
            "a poor guide to the mean speed: give speeds or instants",
        )
    if unmatched := np.count_nonzero(source.matches(times)[0] < 0):
        warn(attrs, f"the reference lacks {unmatched:,} of the map's {len(times):,} times")
    if np.ptp(long.seconds) < 1.5 * np.ptp(times.seconds):
        warn(attrs, f"the reference period ({long.label()}) is hardly longer than the map's, so it corrects little")
    _note_seasons(climate, source, weighting)
    if method == "weights":
        attrs["effective_share"] = least = float((climate["effective_count"] / climate["count"]).min())
        if least < _LEAST_EFFECTIVE:
            warn(
                attrs,
                f"the long-term weights are so uneven that a cell's records are worth {least:.0%} of their number",
            )
        if "wind_direction" not in source.winds:
            warn(attrs, "the reference has no direction, so the weights do not correct the sectors")
    if method in ("regression", "variance_ratio") and "wind_direction" not in source.winds:
        warn(attrs, "the reference has no direction, so one line serves all sectors")
    attrs |= {
        "long_term_method": method,
        "reference_period": long.label(),
        "reference_inputs": source.attrs.get("inputs", ""),
    }
    attrs |= {"synthetic": "true"} if "synthetic" in source.attrs else {}


def _note_seasons(climate: xr.Dataset, source: Reference, weighting: str) -> None:
    """The map now has the reference's seasons, whatever it had before."""
    attrs, annual = climate.attrs, source.is_annual(weighting)
    mapped = climate["wind_speed"].notnull().values[0]
    if not annual:
        what = f"the reference period ({source.long_term.label()}) does not weigh all seasons alike"
        warn(attrs, f"{what}: the result is not an annual mean")
    elif not attrs["annual_mean"] or flagged(climate, "not_annual")[mapped].any():
        withdraw(attrs, NOT_ANNUAL)
        withdraw(attrs, LACKING_SEASON)
        warn(
            attrs,
            "the correction carries part of a year to all seasons; "
            "its stated error leaves out those that the map lacks",
        )
    attrs["annual_mean"] = int(annual)
    set_flag(climate, "not_annual", np.where(mapped, not annual, flagged(climate, "not_annual")))
