"""Ratios of quartics that replace two costly equations in single precision. Double precision never uses them.

benchmarks/rational_fits.py fits them to the exact equations, and the tests hold each to an error of 1e-6.
"""

from math import sqrt

from hubwind_kernels.physics.arithmetic import at_most

# The minimum of x − 2 ln x, which is 2 − 2 ln 2.
_LEAST_WITH_A_ROOT = 0.6137056388801094


def _quartic(x: float, a: float, b: float, c: float, d: float, e: float) -> float:
    """a + b x + c x² + d x³ + e x⁴, in pairs of terms that the processor can work on at once."""
    square = x * x
    return (a + b * x) + square * ((c + d * x) + square * e)


def fitted_unstable_psi(zeta: float) -> float:
    """The unstable side of ψ, for z/L down to −5,200."""
    t = sqrt(sqrt(1.0 - 16.0 * at_most(zeta, 0.0))) - 1.0
    above = _quartic(t, 0.999978854, 1.41143431, 0.621724095, 0.0388931823, 9.27585348e-05)
    below = _quartic(t, 1.0, 1.16120925, 0.582183788, 0.0887899038, 0.00261195309)
    return t * above / below


def fitted_larger_root(c: float) -> float:
    """The larger root of x − 2 ln x = c, for roots up to 300. It is missing where there is none."""
    t = sqrt(c - _LEAST_WITH_A_ROOT)
    above = _quartic(t, 1.38629444, 2.69861609, 0.805813629, 0.0854177855, 0.00161328331)
    below = _quartic(t, 1.0, 0.503947796, 0.0946584653, 0.00619969664, 6.86143395e-05)
    return c + above / below
