"""The options as typed keywords, for editors and mypy. A test checks them against the declarations."""

from typing import TypedDict


class ZoneKeywords(TypedDict, total=False):
    depth_positive: str | None
    min_depth: float
    fixed_depth: float
    max_depth: float
    min_distance: float
    max_distance: float | None
    min_wind_speed: float
    capacity_density: float
