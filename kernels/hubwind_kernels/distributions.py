"""From sums to distributions. Histograms are (bin, cell), with bins of 1 m/s from 0 and the last one open."""

from math import exp, lgamma, log, nan, pi, sqrt

import numpy as np

from hubwind_kernels.compiler import Array, loop


def _share_below(histogram: Array, cell: int, speed: float) -> float:
    """Unnormalised, and linear inside each bin."""
    whole = min(int(speed), len(histogram) - 1)
    below = 0.0
    for index in range(whole):
        below += histogram[index, cell]
    return below + histogram[whole, cell] * min(speed - whole, 1.0)


@loop(np.float64)
def fit_weibull(histogram: Array, mean: Array, mean_cube: Array, scale: Array, shape: Array) -> None:
    """A and k that keep the mean cube and the share of time above the mean (European Wind Atlas)."""
    for cell in range(len(mean)):
        scale[cell] = shape[cell] = nan
        if not mean[cell] > 0.0:
            continue
        above = 1.0 - _share_below(histogram, cell, mean[cell]) / _share_below(histogram, cell, 1e3)
        skew = log(mean_cube[cell] / mean[cell] ** 3)
        if not (0.0 < above < 1.0 and skew > 1e-6):
            continue
        # With t = 3/k the two conditions give ln Γ(1 + t) − skew − t ln(−ln above) = 0, which is convex.
        level = log(-log(above))
        before, t = 31.0, 30.0
        excess_before = lgamma(1.0 + before) - skew - before * level
        for _ in range(60):
            excess = lgamma(1.0 + t) - skew - t * level
            step = excess * (t - before) / (excess - excess_before)
            before, excess_before = t, excess
            t -= step
            if abs(step) < 1e-7 * t:
                scale[cell], shape[cell] = exp((log(mean_cube[cell]) - lgamma(1.0 + t)) / 3.0), 3.0 / t
                break


@loop(np.float64)
def fill_quantile(histogram: Array, share: float, out: Array) -> None:
    """The speed below which `share` of the records lie. Missing if that is in the open bin."""
    for cell in range(len(out)):
        left = share * _share_below(histogram, cell, 1e3)
        out[cell] = nan
        for index in range(len(histogram) - 1):
            if 0.0 < histogram[index, cell] >= left:
                out[cell] = index + left / histogram[index, cell]
                break
            left -= histogram[index, cell]


@loop(np.float64)
def stretch(histogram: Array, factor: Array, below: Array) -> None:
    """Turns a histogram into that of the speeds times `factor`. `below` is room for one more than the bins."""
    bins = len(histogram)
    for cell in range(len(factor)):
        below[0] = 0.0 if factor[cell] > 0.0 else nan
        for index in range(bins):
            below[index + 1] = below[index] + histogram[index, cell]
        before = 0.0
        for index in range(bins):
            edge = (index + 1) / factor[cell] if index < bins - 1 and factor[cell] > 0.0 else float(bins)
            whole = min(int(edge), bins - 1)
            now = below[whole] + (below[whole + 1] - below[whole]) * min(edge - whole, 1.0)
            histogram[index, cell], before = now - before, now


@loop(np.float64)
def mean_of_curve(histogram: Array, factor: Array, integral: Array, steps: float, out: Array) -> None:
    """The mean of a curve over the speeds times `factor`. `integral` is the curve's, at `steps` per m/s."""
    last = len(integral) - 1
    for cell in range(len(out)):
        out[cell] = nan
        if factor[cell] > 0.0:
            total = before = 0.0
            for index in range(len(histogram)):
                position = min((index + 1) * factor[cell] * steps, last - 1e-6)
                whole = int(position)
                now = integral[whole] + (position - whole) * (integral[whole + 1] - integral[whole])
                total += histogram[index, cell] * (now - before)
                before = now
            out[cell] = total / factor[cell]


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
            if value == value:
                count, total, squares = count + 1, total + value, squares + float(value) ** 2
        mean = total / count
        if count < least or not squares / count - mean * mean > 1e-8:
            continue
        scale = sqrt(6.0 * (squares / count - mean * mean)) / pi
        for _ in range(100):  # Newton's method on the likelihood equation of the scale
            weights = first = second = 0.0
            for value in maxima[:, cell]:
                if value == value:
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


@loop(np.float64)
def sum_predictions(speed: Array, kind: Array, groups: Array, intercept: Array, slope: Array, sums: Array) -> None:
    """Adds max(intercept + slope × speed, 0), by each record's class, to the groups that its time is in.

    `speed` and `kind` are (time, cell), the lines (class, height, cell), and `groups` (time, any) with −1
    for none. `sums` is (group, height, cell), with the count after the last height.
    """
    levels = slope.shape[1]
    for time in range(len(speed)):
        for group in groups[time]:
            for cell in range(speed.shape[1] if group >= 0 else 0):
                if kind[time, cell] >= 0.0:
                    index = int(kind[time, cell])
                    sums[group, levels, cell] += 1.0
                    for level in range(levels):
                        wind = intercept[index, level, cell] + slope[index, level, cell] * speed[time, cell]
                        sums[group, level, cell] += 0.0 if wind < 0.0 else wind
