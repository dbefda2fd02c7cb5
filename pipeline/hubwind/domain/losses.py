"""From gross to net energy. Maps, zones, series, farms and pages all go this way.

    net = gross × (1 − wake loss) × Π (1 − each other loss)

The wake loss has exactly one source: a wake model, or else a flat figure from the user.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from hubwind.domain.notes import issue

_OF_WAKES = re.compile(
    r"wake|turbineinteraction|abschattung|ウェイク|後流|"
    r"^(internal|external|(internal|external|wind)?(array|park|farm)|shadow\w*)(loss(es)?|effects?|efficiency)?$"
)
# Cables between turbines, measures against wakes, and stops for shadow flicker are losses of their own.
_NOT_OF_WAKES = re.compile(r"cable|electric|steer|curtail|manage|flicker")
_OF_OTHER_FARMS = re.compile(r"extern|neighbo|future|cluster", re.IGNORECASE)
# docs/accuracy.md has the evidence.
_NOT_INCLUDED = (
    "Downtime and cables are not included. "
    "With those and all else, 46 real farms delivered 15 to 22 % less than their energy after modelled wakes."
)


def is_wake_loss(name: str) -> bool:
    """Whether a name such as wake, internal_wake or array is that of a wake loss."""
    letters = re.sub(r"[\W_]", "", name.casefold())
    return bool(_OF_WAKES.search(letters)) and not _NOT_OF_WAKES.search(letters)


def _covers(new: str, old: str) -> bool:
    """Whether a wake loss takes the place of one with another name. That of other farms adds to the farm's own."""
    if _OF_OTHER_FARMS.search(new):
        return bool(_OF_OTHER_FARMS.search(old))
    return not (_OF_OTHER_FARMS.search(old) and "intern" in new.casefold())


def _in_words(losses: Mapping[str, float]) -> list[str]:
    return [f"{name} {100 * share:g} %" for name, share in losses.items()]


@dataclass(frozen=True)
class Losses:
    """`named` are fractions of the energy. `model` is the title of a wake model that replaces the flat loss."""

    named: Mapping[str, float] = field(default_factory=dict)
    speed_loss: float = 0.0
    smoothing: float = 0.0
    model: str = ""
    conditions: str = ""  # of the modelled wakes, in words

    @property
    def flat_wakes(self) -> dict[str, float]:
        return {name: share for name, share in self.named.items() if is_wake_loss(name)}

    @property
    def others(self) -> dict[str, float]:
        return {name: share for name, share in self.named.items() if not is_wake_loss(name)}

    @property
    def applied(self) -> dict[str, float]:
        return self.others if self.model else dict(self.named)

    @property
    def has_own_wakes(self) -> bool:
        """Whether a flat loss stands for the wakes within a farm."""
        return bool(self.speed_loss) or any(not _OF_OTHER_FARMS.search(name) for name in self.flat_wakes)

    def changed_by(self, named: Mapping[str, float]) -> "Losses":
        """Add losses, or replace those of the same name. A wake loss under a new name replaces those that it covers."""
        keys, own_keys = {name.casefold() for name in named}, {name.casefold() for name in self.named}
        new_wakes = list(filter(is_wake_loss, keys - own_keys))
        covered = {
            name: share
            for name, share in self.flat_wakes.items()
            if name.casefold() not in keys and any(_covers(new, name) for new in new_wakes)
        }
        if covered:
            issue(f"The wake loss that is given takes the place of the map's: {', '.join(_in_words(covered))}.")
        kept = {
            name: share
            for name, share in self.named.items()
            if name in named or not (name.casefold() in keys or name in covered)
        }
        return replace(self, named=kept | dict(named))

    def net(self, gross: Any, modelled_loss: Any = 0) -> Any:
        """The net energy or power. A `speed_loss` and `smoothing` are in the power curve, and so in `gross` already."""
        return gross * (1 - modelled_loss) * math.prod(1 - share for share in self.applied.values())

    def of_the_map(self) -> str:
        """The losses of a map's own net energy, in words."""
        words = _in_words(self.named)
        words += [f"wakes {100 * self.speed_loss:g} % of the speed"] if self.speed_loss else []
        return ", ".join(words + ([f"the curve smoothed by {self.smoothing:g} m/s"] if self.smoothing else []))

    def warn_of_flat_wakes(self) -> None:
        """Say what the wake model replaces."""
        flat = Losses(
            {name: share for name, share in self.flat_wakes.items() if share}, self.speed_loss, self.smoothing
        )
        if self.model and (words := flat.of_the_map()):
            issue(f"The flat wake loss ({words}) is not applied, because the modelled one takes its place.")

    def wake_source(self) -> str:
        if self.model:
            return f"wakes modelled by {self.model}" + (f" ({self.conditions})" if self.conditions else "")
        flat = Losses(self.flat_wakes, self.speed_loss).of_the_map()
        return f"a flat wake loss that is not modelled ({flat})" if flat else "no wake loss"

    def other_losses(self) -> str:
        words = _in_words(self.others)
        words += [f"the curve smoothed by {self.smoothing:g} m/s"] if self.smoothing and not self.model else []
        return f"other losses: {', '.join(words) or 'none'}"

    def caveat(self) -> str:
        """What must stand beside a net energy that has no loss but wakes."""
        return "" if any(self.others.values()) else _NOT_INCLUDED

    def describe(self) -> str:
        return f"{self.wake_source()}; {self.other_losses()}"

    def describe_fully(self) -> str:
        """The description with its caveat. Like the description, it lacks the last full stop."""
        return f"{self.describe()}. {self.caveat()}".strip().removesuffix(".")
