"""The Gumbel fit to annual maxima."""

from math import exp, log, nan, pi, sqrt

import numpy as np

from hubwind_kernels.compiling import Array, loop
from hubwind_kernels.physics.arithmetic import is_present


@loop(np.float64)
def fit_gumbel(maxima: Array, years: float, least: int, speed: Array, error: Array) -> None:
    """The wind of a return period of `years`, and its standard error, by maximum likelihood.

    `maxima` is (year, cell), with NaN for years that do not count; a cell needs `least` others.
    """
    reduced = -log(-log(1.0 - 1.0 / years))
    for cell in range(len(speed)):
        speed[cell] = error[cell] = nan
        count, total, squares = 0, 0.0, 0.0
        for value in maxima[:, cell]:
            if is_present(value):
                count += 1
                total += value
                squares += float(value) ** 2
        mean = total / count
        variance = squares / count - mean * mean
        if count < least or not variance > 1e-8:
            continue
        scale = sqrt(6.0 * variance) / pi
        for _ in range(100):  # Newton's method on the likelihood equation of the scale
            weights = first = second = 0.0
            for value in maxima[:, cell]:
                if is_present(value):
                    weight = exp(-(value - mean) / scale)
                    weights += weight
                    first += weight * (value - mean)
                    second += weight * (value - mean) ** 2
            step = (scale + first / weights) / (1.0 + (second / weights - (first / weights) ** 2) / scale**2)
            if abs(step) < 1e-10 * scale:
                speed[cell] = mean - scale * log(weights / count) + scale * reduced
                # The inverse of Fisher's information, for large samples.
                error[cell] = scale * sqrt((1.0 + 6.0 * (1.0 - np.euler_gamma + reduced) ** 2 / pi**2) / count)
                break
            scale -= min(step, 0.5 * scale)
