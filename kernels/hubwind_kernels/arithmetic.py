"""Small operations that keep a missing value missing, which Python's `min` and `max` do not."""

from math import exp, log

# The relative step at which an iteration has converged. Single precision has its own.
TOLERANCE = 1e-12


def at_most(value: float, limit: float) -> float:
    return limit if value > limit else value


def at_least(value: float, limit: float) -> float:
    return limit if value < limit else value


def between(value: float, low: float, high: float) -> float:
    return at_most(at_least(value, low), high)


def raised(base: float, exponent: float) -> float:
    """`base ** exponent` for a base that is not negative."""
    return exp(exponent * log(at_least(base, 1e-30)))
