"""Fields from others: speeds and directions, a 10 m wind under a higher one, and real winds from neutral."""

from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from hubwind.domain.grids import Grid
from hubwind.domain.notes import Note, Routine
from hubwind.read.gridded.blocks import Blocks
from hubwind.read.gridded.join import Joined
from hubwind.read.gridded.series import Series
from hubwind.read.gridded.sources import AIR, DIRECTION, SEA, SPEED, U, V
from hubwind_kernels.compiling import apply
from hubwind_kernels.physics.air import wind_direction, wind_speed
from hubwind_kernels.physics.empirical import power_to_ten
from hubwind_kernels.physics.similarity import real_wind

_META = np.empty((0, 0, 0), np.float32)


def _lazily(equation: Any, first: Any, *others: Any) -> Any:
    return da.map_blocks(partial(apply, equation), first, *others, meta=_META, name=f"{equation.__name__}-{first.name}")


def add_polar(found: dict[str, tuple[Any, Series]], fields: dict[str, Joined], blocks: Blocks, grid: Grid) -> None:
    """Puts a speed and a direction in place of each level's components, unless the files give those too."""
    for eastward in [name for name in found if U in name]:
        northward, speed_name, direction_name = (eastward.replace(U, other) for other in (V, SPEED, DIRECTION))
        east, source = found.pop(eastward)
        if northward not in found:
            continue
        speed, direction = (_lazily(equation, east, found[northward][0]) for equation in (wind_speed, wind_direction))
        if speed_name not in found:
            found[speed_name] = speed, source
        elif (fields[speed_name].before < 0).any():
            given, named = found[speed_name]
            found[speed_name] = da.where(da.isnan(given), speed, given), named
        if direction_name not in found:
            if source.first.meaning.along_grid and not grid.regular:
                direction = (direction + da.from_array(grid.bearing_of_y().astype(np.float32), blocks[1:])) % 360
            found[direction_name] = direction, source
    for name in [name for name in found if V in name]:
        del found[name]


def add_surface_wind(surface: xr.Dataset, note: Note) -> None:
    """Derive the 10 m wind from an upper wind and its shear exponent, as atlite's cutouts give them."""
    wind = surface[SPEED]
    if "shear_exponent" not in surface or "upper_wind_speed" in surface or wind.attrs["height"] <= 10:
        return
    note(Routine(f"The 10 m wind comes from the wind at {wind.attrs['height']:g} m and its shear exponent."))
    lower = _lazily(power_to_ten, wind.data, surface["shear_exponent"].data, wind.attrs["height"])
    surface["upper_wind_speed"] = wind.assign_attrs(long_name="upper wind speed")
    surface[SPEED] = wind.copy(data=lower).assign_attrs(height=10.0)


def make_wind_real(surface: xr.Dataset, note: Note) -> None:
    """Convert an equivalent-neutral wind to the real wind."""
    wind = surface[SPEED]
    start = f"{wind.attrs['source_variable']} is an equivalent-neutral wind"
    if AIR not in surface or SEA not in surface or wind.attrs["height"] != 10:
        note(
            f"{start}. It cannot be converted to the real wind without both temperatures, "
            "so only neutral methods can run."
        )
        surface[SPEED] = wind.assign_attrs(neutral=1)
        return
    note(Routine(f"{start}, and is converted to the real wind with the air and sea temperatures."))
    real = _lazily(real_wind, wind.data, surface[AIR].data, surface[SEA].data, surface[AIR].attrs["height"])
    surface[SPEED] = wind.copy(data=real)
