"""Finished sums to the variables of a map."""

import numpy as np
import xarray as xr

from hubwind.domain.variables import HEIGHT_ATTRS, flag_attrs
from hubwind.engine.parts import Part
from hubwind.statistics.table import statistics_of
from hubwind.statistics.totals import Totals


def finish(part: Part) -> xr.Dataset:
    """Uses up `part`, whose largest arrays become the map's."""
    recipe, statistics = part.recipe, statistics_of(part.recipe)
    climate = xr.Dataset(coords={"height": ("height", list(recipe.heights), HEIGHT_ATTRS), **part.grid.coords()})
    climate.attrs = part.attrs | {
        "method": recipe.profile.method,
        "method_title": recipe.profile.title(),
        "recipe": recipe.to_json(),
    }
    if recipe.scale:
        climate.attrs["speed_scale"] = recipe.scale
    totals = Totals(recipe, part.sums, part.land, part.calendar)
    with np.errstate(divide="ignore", invalid="ignore"):
        for statistic in statistics:
            statistic.finish(totals, climate)
    climate["land"] = part.grid.dims, part.land.astype(np.int8), flag_attrs("not open sea", "sea", "land_or_lake")
    return climate.drop_vars([name for statistic in statistics for name in statistic.scaffolding()])
