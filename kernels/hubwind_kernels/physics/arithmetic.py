"""Small operations that keep a missing value missing, which Python's `min` and `max` do not, and a step to a root."""

from math import exp, log
from typing import Any


def by_precision(double: Any, single: Any) -> Any:
    """The first value, or the second in code that is compiled for single precision."""
    return double


def is_present(value: float) -> bool:
    """Whether a value is not NaN. Only NaN is unequal to itself."""
    return value == value


def at_most(value: float, limit: float) -> float:
    return limit if value > limit else value


def at_least(value: float, limit: float) -> float:
    return limit if value < limit else value


def between(value: float, low: float, high: float) -> float:
    return at_most(at_least(value, low), high)


def raised(base: float, exponent: float) -> float:
    """`base ** exponent` for a base that is not negative."""
    return exp(exponent * log(at_least(base, 1e-30)))


def secant_step(x: float, excess: float, x_before: float, excess_before: float) -> float:
    """The next step towards a root from above, held short so that it cannot jump to a lower root."""
    slope = (excess - excess_before) / (x - x_before)
    return between(excess / (between(slope, 0.02, 50.0) if is_present(slope) else 1.0), -x, 0.3 * x)


def converged(step: float, x: float) -> bool:
    return abs(step) <= by_precision(1e-12, 2e-6) * x
