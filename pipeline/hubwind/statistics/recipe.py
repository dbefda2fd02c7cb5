"""Everything that decides what a pass adds up. Sums merge only if their recipes are equal."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from hubwind.domain.errors import HubwindError, check_choice, check_range
from hubwind.domain.seasons import WEIGHTINGS
from hubwind.domain.turbine import Turbine
from hubwind.profile.profile_options import ProfileOptions
from hubwind_kernels.physics.turbulence import TURBULENCE_MODELS

# The classes into which each long-term method sorts its pairs with the reference: sectors, or speeds of 1 m/s.
LONG_TERM_CLASSES = {"ratio": 0, "regression": 12, "variance_ratio": 12, "distribution": 30, "weights": 0}
_LARGEST_LOSS = 0.5


@dataclass(frozen=True, kw_only=True)
class MapOptions:
    """Each is a key of the config and a keyword of `wind_climate`. See docs/config.md."""

    statistics: Sequence[str] = ()
    sectors: int = 12
    turbulence: str = "holmes"
    long_term: str = "ratio"
    weighting: str = "seasons"
    min_coverage: float = 0.5
    model_uncertainty: float = 0.0
    losses: Any = ()  # shares of the energy by name, as a mapping or as pairs
    wake_speed_loss: float = 0.0
    curve_smoothing: float = 0.0

    def __post_init__(self) -> None:
        check_choice("turbulence model", self.turbulence, TURBULENCE_MODELS)
        check_choice("long-term method", self.long_term, LONG_TERM_CLASSES)
        check_choice("weighting", self.weighting, WEIGHTINGS)
        check_range("sectors", self.sectors, 2, 72)
        for name in ("min_coverage", "model_uncertainty"):
            check_range(name, getattr(self, name), 0, 1)
        for name, share in [*dict(self.losses).items(), ("wake_speed_loss", self.wake_speed_loss)]:
            if not 0 <= share <= _LARGEST_LOSS:
                raise HubwindError(
                    f"the loss {name} = {share:g} is not a share from 0 to {_LARGEST_LOSS}",
                    "give what is lost: 0.05 for an availability of 95 %",
                )
        check_range("curve_smoothing", self.curve_smoothing, 0, 4, "m/s")
        if self.wake_speed_loss and any(name.lower() in ("wake", "wakes") for name in dict(self.losses)):
            raise HubwindError("wakes are counted twice", "give them in `losses` or as `wake_speed_loss`")

    @property
    def net(self) -> bool:
        return bool(self.losses or self.wake_speed_loss or self.curve_smoothing)


@dataclass(frozen=True, kw_only=True)
class Recipe(MapOptions):
    heights: tuple[float, ...]
    profile: ProfileOptions
    turbine: Turbine | None = None
    scale: str = ""  # in words
    calibration: str = ""  # in words
    weighted_to: str = ""  # the period that long-term weights were made for
    points: tuple[int, ...] = ()  # cells whose series are kept, counted along the rows
    zones: int = 0  # whose series are kept
    zone_mark: str = ""  # which changes with their areas
    # From the input:
    density: bool = False
    averaging: str = ""
    input_heights: tuple[float, ...] = ()
    fields: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "losses", tuple(dict(self.losses).items()))  # so that it can be hashed

    def to_json(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)

    @classmethod
    def from_json(cls, text: str) -> "Recipe":
        def frozen(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            return {key: tuple(value) if isinstance(value, list) else value for key, value in pairs}

        stored = json.loads(text, object_pairs_hook=frozen)
        stored.setdefault("weighting", "records")  # format 1 knew no other
        if "max_sea_ice" in stored:  # and had this outside the profile
            stored["profile"]["max_sea_ice"] = stored.pop("max_sea_ice")
        turbine = stored["turbine"] and Turbine(**stored["turbine"])
        return cls(**stored | {"profile": ProfileOptions(**stored["profile"]), "turbine": turbine})
