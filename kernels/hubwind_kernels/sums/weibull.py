"""The Weibull fit of the European Wind Atlas."""

from math import exp, lgamma, log, nan

import numpy as np

from hubwind_kernels.compiling import Array, loop


@loop(np.float64)
def fit_weibull(mean: Array, mean_cube: Array, share_above: Array, scale: Array, shape: Array) -> None:
    """A and k that keep the mean cube and the share of time above the mean."""
    for cell in range(len(mean)):
        scale[cell] = shape[cell] = nan
        skew = log(mean_cube[cell] / mean[cell] ** 3)
        if not (0.0 < share_above[cell] < 1.0 and skew > 1e-6):
            continue
        # With t = 3/k the two conditions give ln Γ(1 + t) − skew − t ln(−ln share) = 0, which is convex.
        level = log(-log(share_above[cell]))
        t, t_before = 30.0, 31.0
        excess_before = lgamma(1.0 + t_before) - skew - t_before * level
        for _ in range(60):
            excess = lgamma(1.0 + t) - skew - t * level
            step = excess * (t - t_before) / (excess - excess_before)
            t_before, excess_before = t, excess
            t -= step
            if abs(step) < 1e-7 * t:
                scale[cell] = exp((log(mean_cube[cell]) - lgamma(1.0 + t)) / 3.0)
                shape[cell] = 3.0 / t
                break
