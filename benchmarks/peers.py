"""pycoare, as the benchmarks call it."""

import warnings
from typing import Any

import numpy as np
from pycoare import coare_35


def coare(speed: Any, air: Any, sea: Any, wind_height: float, air_height: float, height: float, **more: Any) -> Any:
    """COARE 3.5 with no cool skin, and its default humidity unless one is given. Temperatures in K."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        heights = {"zu": wind_height, "zt": air_height, "zq": air_height, "zrf": height}
        return coare_35(np.array(speed), t=air - 273.15, ts=sea - 273.15, jcool=0, **heights, **more)
