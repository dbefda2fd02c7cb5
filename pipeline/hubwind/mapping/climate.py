"""From a surface dataset to its wind climate."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from hubwind.correct.calibration import CalibrationLike
from hubwind.correct.reference import Reference
from hubwind.domain.errors import HubwindError
from hubwind.domain.grids import Grid
from hubwind.domain.surface import as_record
from hubwind.domain.turbine import Turbine
from hubwind.mapping.finish import finish
from hubwind.mapping.plan import Scale, plan_pass, recipe_of
from hubwind.profile.auto import advise
from hubwind.profile.profile_options import DEFAULT_METHOD


def wind_climate(
    surface: xr.Dataset,
    height: float | Sequence[float] = 60,
    method: str = DEFAULT_METHOD,
    roughness: str | None = None,
    *,
    statistics: Sequence[str] | str = (),
    turbine: Turbine | None = None,
    scale: Scale = None,
    reference: xr.Dataset | None = None,
    reference_period: str | None = None,
    calibration: CalibrationLike | None = None,
    **options: Any,
) -> xr.Dataset:
    """The statistics of the hub-height wind in each cell, from one pass over `surface`.

    It runs now, on Dask's current scheduler. `statistics`, `scale` and `options` are as in the config, and
    `turbine` comes from `read_turbine`. `calibration` comes from `calibrate`, or is its file.

    Long-term methods other than `ratio` pair each record with the
    reference: for those give `reference` and `long_term` here, then call `correct_long_term`.
    With `long_term="weights"` give any `reference_period` here too: the result is corrected already.
    """
    recipe = recipe_of(height, turbine, statistics=statistics, method=str(method), roughness=roughness, **options)
    if reference_period and recipe.long_term != "weights":
        raise HubwindError(
            "only long-term weights take a reference_period here", "give it to correct_long_term as period"
        )
    surface, source = as_record(surface), None
    if reference is not None and recipe.long_term != "ratio":
        source = Reference(reference, Grid.of(surface), reference_period)
    work = plan_pass(surface, [recipe], scale, source, calibration)
    if method is DEFAULT_METHOD:
        advise(surface, recipe.heights, work.parts[0].attrs)
    return finish(work.run()[0], source if recipe.long_term == "weights" else None)
