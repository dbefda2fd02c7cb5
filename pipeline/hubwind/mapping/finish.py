"""Finished sums to the variables of a map."""

import numpy as np
import xarray as xr

from hubwind.correct.long_term import correct_in_place
from hubwind.correct.reference import Reference
from hubwind.domain.notes import notes_of, silenced, warn
from hubwind.domain.variables import HEIGHT_ATTRS, flag_attrs
from hubwind.engine.parts import Part
from hubwind.statistics.registry import statistics_of
from hubwind.statistics.totals import Totals


def finish(part: Part, reference: Reference | None = None) -> xr.Dataset:
    """The map, corrected to the long term if there is a reference. Uses up `part`, whose arrays become the map's."""
    if reference is None:
        return _statistics(part)
    with silenced():  # the correction withdraws some warnings
        climate = correct_in_place(_statistics(part), reference)
    said = {"warnings": part.attrs.get("warnings", "")}
    for text in notes_of(climate.attrs):
        warn(said, text)
    return climate


def _statistics(part: Part) -> xr.Dataset:
    recipe, statistics = part.recipe, statistics_of(part.recipe)
    climate = xr.Dataset(coords={"height": ("height", list(recipe.heights), HEIGHT_ATTRS), **part.grid.coords()})
    climate.attrs = part.attrs | {
        "method": recipe.profile.method,
        "method_title": recipe.profile.title(),
        "recipe": recipe.to_json(),
    }
    if recipe.scale:
        climate.attrs["speed_scale"] = recipe.scale
    if recipe.calibration:
        climate.attrs["calibrated_to"] = recipe.calibration.partition(" (")[0]
    totals = Totals(recipe, part.sums, part.land, part.calendar)
    with np.errstate(divide="ignore", invalid="ignore"):
        for statistic in statistics:
            statistic.finish(totals, climate)
            if statistic.weighted_by_clock and totals.drift is not None:
                statistic.rescale(climate, totals.drift)
    climate["land"] = part.grid.dims, part.land.astype(np.int8), flag_attrs("not open sea", "sea", "land_or_lake")
    return climate.drop_vars([name for statistic in statistics for name in statistic.scaffolding()])
