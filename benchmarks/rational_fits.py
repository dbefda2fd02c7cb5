"""`python -m benchmarks.rational_fits` prints the coefficients of hubwind_kernels/physics/rational_fits.py."""

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander

DEGREE = 4


def fit(x: np.ndarray, y: np.ndarray, tolerance: np.ndarray) -> str:
    """Fit y = P(x)/Q(x) with Q(0) = 1, so that the largest error over `tolerance` is nearly least (Lawson's method)."""
    powers = polyvander(x, DEGREE)
    terms = np.hstack([powers, -y[:, None] * powers[:, 1:]])
    emphasis, denominator = np.ones_like(x), np.ones_like(x)
    for _ in range(400):
        weight = np.sqrt(emphasis) / (tolerance * np.abs(denominator))
        sizes = np.linalg.norm(terms * weight[:, None], axis=0)
        solution = np.linalg.lstsq(terms * weight[:, None] / sizes, y * weight)[0] / sizes
        above, below = solution[: DEGREE + 1], np.append(1, solution[DEGREE + 1 :])
        denominator = polyval(x, below)
        error = np.abs(polyval(x, above) / denominator - y) / tolerance
        emphasis *= np.sqrt(error / error.max() + 1e-3)
        emphasis /= emphasis.max()
    above_text, below_text = (", ".join(f"{value:.9g}" for value in one) for one in (above, below))
    return f"largest error {error.max():.1e}\n  P: {above_text}\n  Q: {below_text}"


if __name__ == "__main__":
    x = np.geomspace(1.0001, 17, 3000)
    psi = np.log((1 + x * x) * (1 + x) ** 2 / 8) - 2 * np.arctan(x) + np.pi / 2
    print("ψ/(x − 1):", fit(x - 1, psi / (x - 1), np.maximum(psi, 1) / (x - 1)))
    root = np.geomspace(2.0001, 300, 3000)
    c = root - 2 * np.log(root)
    print("root − c:", fit(np.sqrt(c - (2 - 2 * np.log(2))), root - c, root))
