"""Everything that decides what a pass adds up. Sums merge only if their recipes are equal."""

import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hubwind.climate.options import ProfileOptions, check_range
from hubwind.errors import check_choice
from hubwind.turbine import Turbine
from hubwind_kernels.fused import BINS, EVENTS

STATISTICS = ("histogram", "sectors", "percentiles", "daily_cycle", "surface", "stability", "extremes")
# The classes into which each long-term method sorts the reference: sectors, or speeds of 1 m/s.
LONG_TERM_CLASSES = {"ratio": 0, "regression": 12, "variance_ratio": 12, "distribution": 30}


@dataclass(frozen=True)
class Recipe:
    heights: tuple[float, ...]
    profile: ProfileOptions
    statistics: tuple[str, ...] = ()
    sectors: int = 12
    turbulence: str = "holmes"
    turbine: Turbine | None = None
    scale: str = ""  # in words
    long_term: str = "ratio"
    max_sea_ice: float = 0.15
    min_coverage: float = 0.5
    model_uncertainty: float = 0.0
    # From the input:
    density: bool = False
    averaging: str = ""
    input_heights: tuple[float, ...] = ()
    fields: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in self.statistics:
            check_choice("statistic", name, (*STATISTICS, "all"))
        check_choice("turbulence model", self.turbulence, ("holmes", "iso_19901"))
        check_choice("long-term method", self.long_term, LONG_TERM_CLASSES)
        check_range("sectors", self.sectors, 2, 72)
        for name in ("max_sea_ice", "min_coverage", "model_uncertainty"):
            check_range(name, getattr(self, name), 0, 1)

    def to_json(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)

    @classmethod
    def from_json(cls, text: str) -> "Recipe":
        def frozen(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            return {key: tuple(value) if isinstance(value, list) else value for key, value in pairs}

        stored = json.loads(text, object_pairs_hook=frozen)
        turbine = stored["turbine"] and Turbine(**stored["turbine"])
        return cls(**stored | {"profile": ProfileOptions(**stored["profile"]), "turbine": turbine})

    def layout(self, years: int) -> dict[str, tuple[int, int, Any]]:
        """The groups, heights and type of each of `fused.Sums`. One that is not wanted has no groups."""
        levels, count, total = len(self.heights), np.uint32, np.float64
        hours, stability, surface = (name in self.statistics for name in ("daily_cycle", "stability", "surface"))
        sectors = self.sectors + 1 if "sectors" in self.statistics else 0
        return {
            "month_count": (12, 1, count),
            "month_sum": (12, levels, total),
            "year_count": (years, 1, count),
            "year_sum": (years, levels, total),
            "year_max": (years, levels, np.float32),
            "hour_count": (24 * hours, 1, count),
            "hour_sum": (24 * hours, levels, total),
            "moments": (2, levels, total),
            "histogram": (BINS * max(sectors, 1), levels, count),
            "sector_moments": (2 * sectors, levels, total),
            "density": (2 * self.density, levels, total),
            "power": (int(self.turbine is not None), levels, total),
            "pairs": (6 * LONG_TERM_CLASSES[self.long_term], levels, total),
            "surface": (6 * surface, 1, total),
            "turbulence": (int(surface), levels, total),
            "stability_count": (3 * stability, 1, count),
            "stability_sum": (3 * stability, levels, total),
            "events": (len(EVENTS), 1, count),
        }

    def zeros(self, years: int, shape: tuple[int, ...]) -> dict[str, np.ndarray]:
        return {
            name: np.zeros((groups, levels, *shape), kind)
            for name, (groups, levels, kind) in self.layout(years).items()
        }

    def bytes_per_cell(self, years: int) -> int:
        return sum(array.nbytes for array in self.zeros(years, (1,)).values())
