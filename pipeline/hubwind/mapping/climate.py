"""From a surface dataset to its wind climate."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from hubwind.correct.reference import Reference
from hubwind.correct.scale import Scale
from hubwind.domain.grids import Grid
from hubwind.domain.surface import as_record
from hubwind.domain.turbine import Turbine
from hubwind.mapping.finish import finish
from hubwind.mapping.plan import plan_pass, recipe_of


def wind_climate(
    surface: xr.Dataset,
    height: float | Sequence[float] = 60,
    method: str = "ohsawa",
    roughness: str | None = None,
    *,
    statistics: Sequence[str] | str = (),
    turbine: Turbine | None = None,
    scale: Scale = None,
    reference: xr.Dataset | None = None,
    **options: Any,
) -> xr.Dataset:
    """The statistics of the hub-height wind in each cell, from one pass over `surface`.

    It runs now, on Dask's current scheduler. `statistics`, `scale` and `options` are as in the config, and
    `turbine` comes from `read_turbine`. Long-term methods other than `ratio` pair each record with the
    reference: for those give `reference` and `long_term` here, then call `correct_long_term`.
    """
    recipe = recipe_of(height, turbine, statistics=statistics, method=method, roughness=roughness, **options)
    surface, source = as_record(surface), None
    if reference is not None and recipe.long_term != "ratio":
        source = Reference(reference, Grid.of(surface))
    return finish(plan_pass(surface, [recipe], scale, source).run()[0])
