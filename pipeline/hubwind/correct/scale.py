"""The user's own factor on all speeds."""

import hashlib

import numpy as np

from hubwind.domain.errors import HubwindError, check_range


def check_scale(values: np.ndarray, land: np.ndarray) -> None:
    if lacking := np.count_nonzero(np.isnan(values) & ~land):
        raise HubwindError(
            f"The scale is missing in {lacking:,} sea cells, or does not cover the map.",
            "Fill the gaps, with 1 where the speed should not change, or choose a smaller --bbox.",
        )
    for extreme in (values[~land].min(), values[~land].max()):
        check_range("scale", extreme, 0.2, 5)


def describe_scale(values: np.ndarray) -> str:
    digest = hashlib.sha256(values.tobytes()).hexdigest()[:8]
    return f"a grid of {np.nanmin(values):.3g} to {np.nanmax(values):.3g} ({digest})"
