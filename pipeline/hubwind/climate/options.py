"""How the wind is carried from the surface to the hub, as the user chooses it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from hubwind.errors import HubwindError, check_choice
from hubwind_kernels.methods import METHODS, STABLE_PROFILES
from hubwind_kernels.profiles import Settings
from hubwind_kernels.roughness import ROUGHNESS_MODELS

_USUAL = Settings()
_RANGES = {
    "roughness_length": (1e-7, 1.0, "m"),
    "charnock": (1e-4, 0.5, ""),
    "exponent": (-0.5, 1.0, ""),
    "max_richardson": (0.0, 0.19, ""),
    "age_scale": (1e-4, 1e3, ""),
    "age_exponent": (-1.0, 5.0, ""),
    "max_fetch": (1e3, 5e6, "m"),
}
_TITLES = {
    "ohsawa": "Ohsawa's ratio",
    "ohsawa_lidar": "Ohsawa's ratio (lidar set)",
    "tall": "tall profile",
    "monin_obukhov": "Monin-Obukhov theory",
    "log": "log law",
    "power": "power law",
    "two_level": "power law through two levels",
}


def check_range(name: str, value: Any, low: float, high: float, unit: str = "") -> None:
    if not low <= value <= high:
        raise HubwindError(
            f"{name} = {value:g} is out of range", f"give a value from {low:g} to {high:g} {unit}".strip()
        )


def checked_heights(height: float | Sequence[float]) -> tuple[float, ...]:
    heights = tuple(sorted(set(np.atleast_1d(np.asarray(height, float)).tolist())))
    if not heights:
        raise HubwindError("no height was given", "give one in m, such as 60")
    for level in heights:
        check_range("height", level, 1, 500, "m")
    return heights


@dataclass(frozen=True)
class ProfileOptions:
    """See docs/config.md. `coefficients` replace the four of `ohsawa`, `ohsawa_lidar` or `tall`."""

    method: str = "ohsawa"
    roughness: str = "charnock"
    stable: str = "linear"
    roughness_length: float = _USUAL.roughness_length
    charnock: float = _USUAL.charnock
    exponent: float = _USUAL.exponent
    max_richardson: float = _USUAL.max_richardson
    age_scale: float = _USUAL.age_scale
    age_exponent: float = _USUAL.age_exponent
    max_fetch: float = 300_000.0
    wave_growth: str = "composite"
    coefficients: Sequence[float] | None = None

    @classmethod
    def of(cls, **options: Any) -> "ProfileOptions":
        for name in options:
            check_choice("option", name, [field.name for field in fields(cls)])
        return cls(**{name: value for name, value in options.items() if value is not None})

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("roughness", self.roughness, ROUGHNESS_MODELS)
        check_choice("stable profile", self.stable, STABLE_PROFILES)
        check_choice("wave growth", self.wave_growth, ("composite", "stability"))
        for name, limits in _RANGES.items():
            check_range(name, getattr(self, name), *limits)
        if self.coefficients is not None:
            object.__setattr__(self, "coefficients", tuple(map(float, self.coefficients)))
            self._check_coefficients(self.coefficients)

    def _check_coefficients(self, given: Sequence[float]) -> None:
        usual = METHODS[self.method].coefficients
        if usual is None:
            raise HubwindError(f"the method {self.method} has no coefficients", "leave them out, or use ohsawa or tall")
        possible = len(given) == 4 and all(0 <= value < 1e5 for value in given)
        if not possible or (self.method != "tall" and not 0.5 <= given[2] <= given[0] <= 3):
            order = (
                "background, mixing, stable, critical" if self.method == "tall" else "α, β, γ, Ric, with γ at most α"
            )
            raise HubwindError(
                f"{list(given)} cannot be the coefficients of {self.method}", f"give {order}, such as {list(usual)}"
            )

    def title(self) -> str:
        """In words, for a figure."""
        words = [_TITLES[self.method]]
        if self.method in ("log", "monin_obukhov"):
            given = {"constant": f"z0 = {1e3 * self.roughness_length:g} mm", "charnock": "Charnock roughness"}
            words.append(given.get(self.roughness, f"{self.roughness} roughness"))
        words += [f"exponent {self.exponent:g}"] * (self.method == "power")
        words += [f"{self.stable} stable profile"] * (self.method == "monin_obukhov" and self.stable != "linear")
        return ", ".join(words + ["own coefficients"] * (self.coefficients is not None))
