"""The limits on where turbines may stand, and how densely."""

from dataclasses import dataclass

from hubwind.domain.errors import check_choice, check_range


@dataclass(frozen=True, kw_only=True)
class ZoneOptions:
    """Each is a key of the config and a keyword of `summarise_zones`. See docs/zones.md."""

    min_depth: float = 0.0
    fixed_depth: float = 60.0
    max_depth: float = 1000.0
    depth_positive: str | None = None
    min_distance: float = 0.0
    max_distance: float | None = None
    min_wind_speed: float = 0.0
    capacity_density: float = 3.0

    def __post_init__(self) -> None:
        check_range("max_depth", self.max_depth, 0, 12_000, "m")
        check_range("min_depth", self.min_depth, 0, self.max_depth, "m")
        check_range("fixed_depth", self.fixed_depth, 0, 12_000, "m")
        check_range("min_distance", self.min_distance, 0, 3000, "km")
        if self.max_distance is not None:
            check_range("max_distance", self.max_distance, self.min_distance, 3000, "km")
        check_range("min_wind_speed", self.min_wind_speed, 0, 30, "m/s")
        check_range("capacity_density", self.capacity_density, 0.01, 30, "MW/km²")
        if self.depth_positive is not None:
            check_choice("depth_positive", self.depth_positive, ("up", "down"))

    def distances(self) -> list[float]:
        return [limit for limit in (self.min_distance or None, self.max_distance) if limit is not None]
