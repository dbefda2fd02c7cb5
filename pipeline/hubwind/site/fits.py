"""Least-squares fits of the profiles' coefficients, with what the data cannot determine held at its usual value."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import hubwind_kernels as kernels
from hubwind.domain.errors import HubwindError

# Weather lasts, so a fit stays this far in time from the block that scores it.
_EMBARGO = np.timedelta64(12, "h")
_CLUSTERS = 30


class Form(NamedTuple):
    """`wind` takes the 10 m wind, Ri, the height and the coefficients.

    A coefficient is determined if its standard error is below its `tolerance`: a share of its value where
    that is negative. `keys` gives the config's keys for a set of values.
    """

    wind: Callable[..., np.ndarray]
    names: tuple[str, ...]
    usual: tuple[float, ...]
    bounds: tuple[tuple[float, ...], tuple[float, ...]]
    tolerance: tuple[float, ...]
    keys: Callable[[list[float]], dict[str, Any]]


def _ohsawa(speed: Any, richardson: Any, height: Any, alpha: float, beta: float, gamma: float, critical: float) -> Any:
    return kernels.ohsawa_wind(
        speed, kernels.ohsawa_ratio(richardson, alpha, beta, min(gamma, alpha), critical), height
    )


FORMS = {
    "ohsawa": Form(
        _ohsawa,
        ("alpha", "beta", "gamma", "critical"),
        kernels.OHSAWA,
        ((0.9, 0, 0.8, 1e-4), (2, 500, 2, 0.2)),
        (0.02, -0.33, 0.02, -0.33),
        lambda values: {"coefficients": [*values[:2], min(values[2], values[0]), values[3]]},
    ),
    "tall": Form(
        lambda speed, richardson, height, *values: kernels.tall_wind(speed, richardson, *values, height),
        ("background", "mixing", "stable", "critical"),
        kernels.TALL,
        ((0, 0, 0, 1e-4), (10, 5000, 2000, 0.2)),
        (0.6, -0.5, -0.33, -0.33),
        lambda values: {"coefficients": values},
    ),
    "tall_humidity": Form(
        lambda speed, richardson, height, *values: kernels.moist_tall_wind(speed, richardson, *values, height),
        ("background", "mixing", "stable", "critical"),
        kernels.TALL_MOIST,
        ((0, 0, 0, 1e-4), (10, 5000, 2000, 0.2)),
        (0.9, -0.6, -0.5, -0.75),  # a smooth bend tells its two coefficients apart less well
        lambda values: {"method": "tall", "humidity": True, "coefficients": values},
    ),
    "power": Form(
        lambda speed, richardson, height, exponent: kernels.power_wind(speed, exponent, height),
        ("exponent",),
        (0.14,),
        ((-0.5,), (1,)),
        (0.03,),
        lambda values: {"exponent": values[0]},
    ),
}


class Sample(NamedTuple):
    """The records to fit. `heights` and `measured` have a column for each level."""

    times: np.ndarray
    speed: np.ndarray
    richardson: np.ndarray
    heights: np.ndarray
    measured: np.ndarray

    def take(self, chosen: np.ndarray) -> "Sample":
        return Sample(*(values[chosen] for values in self))

    def predicted(self, form: Form, values: Sequence[float]) -> np.ndarray:
        return form.wind(self.speed[:, None], self.richardson[:, None], self.heights, *values)


class Fit(NamedTuple):
    values: np.ndarray
    errors: np.ndarray  # NaN where the coefficient was not determined


def _solve(form: Form, sample: Sample, free: np.ndarray) -> tuple[np.ndarray, Any]:
    usual = np.array(form.usual, float)

    def filled(chosen: np.ndarray) -> np.ndarray:
        values = usual.copy()
        values[free] = chosen
        return values

    def residuals(chosen: np.ndarray) -> np.ndarray:
        return np.nan_to_num(sample.predicted(form, filled(chosen).tolist()) - sample.measured).ravel()

    # The kink at the critical Ri makes local minima.
    starts = [np.where(np.array(form.names) == "critical", times * usual, usual) for times in (1, 0.3, 2.5)]
    bounds = np.array(form.bounds, float)[:, free]
    results = [
        least_squares(residuals, start, bounds=bounds, x_scale=usual[free])
        for start in np.unique(np.array(starts)[:, free], axis=0)
    ]
    best = min(results, key=lambda result: result.cost)
    return filled(best.x), best


def _standard_errors(result: Any, times: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """The sandwich estimate over stretches of time, since neighbouring records err together."""
    jacobian = result.jac * scale
    curvature = jacobian.T @ jacobian
    inverse = np.linalg.inv(curvature + 1e-12 * (1 + curvature.trace()) * np.eye(len(scale)))
    pulls = (jacobian * result.fun[:, None]).reshape(len(times), -1, len(scale)).sum(axis=1)
    stretches = np.array([part.sum(axis=0) for part in np.array_split(pulls[np.argsort(times)], _CLUSTERS)])
    # With few records behind it, a coefficient fits them exactly and its sandwich is empty.
    plain = np.diag(inverse) * max(np.mean(result.fun**2), 1e-4)
    return scale * np.sqrt(np.maximum(np.diag(inverse @ stretches.T @ stretches @ inverse), plain))


def fit(form: Form, sample: Sample) -> Fit:
    usual, tolerance = np.array(form.usual, float), np.array(form.tolerance)
    free = np.ones(len(usual), bool)
    while free.any() and len(sample.times) >= _CLUSTERS:
        values, result = _solve(form, sample, free)
        errors = np.full(len(usual), np.nan)
        errors[free] = _standard_errors(result, sample.times, usual[free])
        doubt = errors / np.where(tolerance < 0, -tolerance * np.maximum(np.abs(values), 1e-12), tolerance)
        if np.nanmax(doubt) <= 1:
            return Fit(values, errors)
        free[np.nanargmax(doubt)] = False
    return Fit(usual, np.full(len(usual), np.nan))


def folds(times: np.ndarray, blocks: int | Sequence[Any]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The records to fit and to score, for each block of time: so many of equal size, or those between dates.

    Stations share the blocks, so no fit sees the weather that scores it.
    """
    if isinstance(blocks, int):
        edges = np.sort(times)[(np.arange(1, blocks) * len(times)) // blocks]
    else:
        edges = np.sort(np.array([pd.Timestamp(edge).to_datetime64() for edge in blocks]))
    labels = np.searchsorted(edges, times, side="right")
    if len(np.unique(labels)) < 2:
        raise HubwindError(
            "The record falls in one block of time, so no fit can be scored.",
            "Set `blocks` to dates inside it, or to a number.",
        )
    embargo = min(_EMBARGO.astype("m8[s]"), np.ptp(times).astype("m8[s]") // 50)
    for label in np.unique(labels):
        scored = labels == label
        yield (times < times[scored].min() - embargo) | (times > times[scored].max() + embargo), scored


def held_out(form: Form, sample: Sample, targets: Sample, blocks: int | Sequence[Any]) -> np.ndarray:
    """Predict `targets`, the same records at any heights, each by a fit that left out its block of time."""
    predicted = np.empty(targets.measured.shape)
    for fitted, scored in folds(sample.times, blocks):
        predicted[scored] = targets.take(scored).predicted(form, fit(form, sample.take(fitted)).values.tolist())
    return predicted
