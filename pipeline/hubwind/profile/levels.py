"""The wind levels of a surface dataset."""

import re

import xarray as xr

from hubwind.domain.fields import FIELDS, level_of


def height_of(surface: xr.Dataset, name: str) -> float:
    given = surface[name].attrs.get("height") if name in surface else None
    return float(given if given is not None else level_of(name) or FIELDS[name].height or 0)


def wind_levels(surface: xr.Dataset) -> dict[str, float]:
    """The height of the surface wind and of each speed above it, from the lowest up."""
    lowest = height_of(surface, "wind_speed")
    names = [str(name) for name in surface if re.fullmatch(r"upper_wind_speed|wind_speed_[\d.]+m", str(name))]
    by_height = {height_of(surface, name): name for name in names}
    return {"wind_speed": lowest} | {by_height[height]: height for height in sorted(by_height) if height > lowest}


def levels_around(levels: dict[str, float], height: float) -> list[str]:
    """The two levels on either side of a height.

    Below all levels they are the lowest two, and above all there is only the top one.
    """
    names = list(levels)
    above = next((index for index, name in enumerate(names) if levels[name] >= height), None)
    return names[-1:] if above is None else names[max(above - 1, 0) :][:2]


def nearest_direction(surface: xr.Dataset, height: float) -> str:
    """The direction at the level nearest to `height`, of those that have one."""
    levels = {name.replace("speed", "direction"): level for name, level in wind_levels(surface).items()}
    known = [name for name in levels if name in surface]
    return min(known, key=lambda name: abs(levels[name] - height), default="wind_direction")
