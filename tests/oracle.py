"""The equations again, in plain NumPy and SciPy, with no code of hubwind's."""

import numpy as np
from scipy.optimize import brentq

LAPSE = 9.81 / 1005


def richardson(speed, air, sea, air_height=2.0):
    at_ten = air - LAPSE * (10 - air_height)
    with np.errstate(divide="ignore", invalid="ignore"):
        return 9.81 / ((at_ten + sea) / 2) * ((at_ten - sea) / 10 + LAPSE) / (speed / 10) ** 2


def ohsawa(speed, air, sea, height=60.0, air_height=2.0, coefficients=(1.17, 25.5, 1.08, 0.017)):
    alpha, beta, gamma, critical = coefficients
    number = richardson(speed, air, sea, air_height)
    unstable = (alpha - gamma) / (1 - beta * np.minimum(number, 0) / (alpha - gamma)) + gamma
    ratio = np.where(number < 0, unstable, alpha + beta * np.minimum(number, critical))
    return speed * (1 + (ratio - 1) * np.log(height / 10) / np.log(6))


def log_law(speed, height=60.0):
    return speed * np.log(height / 0.0002) / np.log(10 / 0.0002)


def psi(zeta):
    x = (1 - 16 * np.minimum(zeta, 0)) ** 0.25
    return np.where(zeta < 0, np.log((1 + x * x) / 2 * ((1 + x) / 2) ** 2) - 2 * np.arctan(x) + np.pi / 2, -5 * zeta)


def zeta(number):
    number = np.minimum(number, 0.1)
    return 10 * number / np.where(number < 0, 1 - number / 4.5, 1 - 5 * number)


def charnock(friction):
    return 0.0185 * friction**2 / 9.81


def similarity(speed, stability, height, roughness=charnock, bend=lambda zeta, z, friction: psi(zeta)):
    """The wind at `height` and u*, for one record, by bracketing the smallest root."""

    def wind(friction, z):
        return friction / 0.4 * (np.log(z / roughness(friction)) - bend(stability * z / 10, z, friction))

    trials = np.geomspace(1e-7, 40, 3000)
    first = np.argmax(wind(trials, 10) > speed)
    friction = brentq(lambda u: wind(u, 10) - speed, trials[first - 1], trials[first], xtol=1e-15)
    return float(wind(friction, height)), friction
