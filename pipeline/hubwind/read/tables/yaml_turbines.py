"""Turbines in the YAML files of atlite and windIO."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hubwind.domain.errors import HubwindError
from hubwind.domain.turbine import Turbine
from hubwind.files.text import decoded, read_bytes
from hubwind_kernels.physics.constants import STANDARD_DENSITY

_MAX_BYTES = 10**6
_CURE = "Give atlite's keys V and POW, or a windIO plant turbine with `performance`, or save the curve as CSV."


def _numbers(values: Any) -> np.ndarray:
    return np.array([float(value) for value in values])


def _curve(performance: dict[str, Any], kind: str) -> tuple[np.ndarray, np.ndarray]:
    curve = performance[f"{kind}_curve"]
    return _numbers(curve[f"{kind}_wind_speeds"]), _numbers(curve[f"{kind}_values"])


def _power_in_watts(performance: dict[str, Any], diameter: float) -> tuple[np.ndarray, np.ndarray]:
    """The power curve of a windIO turbine, which gives powers, power coefficients or only the rated point."""
    if "power_curve" in performance:
        return _curve(performance, "power")
    if "Cp_curve" in performance:
        speeds, coefficients = _curve(performance, "Cp")
        power = STANDARD_DENSITY / 2 * np.pi / 4 * diameter**2 * speeds**3 * coefficients
        power *= float(performance.get("generator_efficiency", 1))
        return speeds, np.minimum(power, float(performance.get("rated_power", np.inf)))
    start, rated, stop = (float(performance[f"{key}_wind_speed"]) for key in ("cutin", "rated", "cutout"))
    speeds = np.append(np.linspace(start, rated, 40), stop)
    return speeds, float(performance["rated_power"]) * np.minimum((speeds - start) / (rated - start), 1) ** 3


def _from_windio(name: str, keys: dict[str, Any]) -> Turbine:
    performance, diameter = keys["performance"], float(keys["rotor_diameter"])
    speeds, power = _power_in_watts(performance, diameter)
    thrust = np.interp(speeds, *_curve(performance, "Ct")) if "Ct_curve" in performance else None
    return replace(Turbine.from_points(name, speeds, power / 1000, thrust), diameter=diameter)


def read_yaml_turbine(path: Path) -> Turbine:
    import yaml

    data = read_bytes(path, _MAX_BYTES)
    try:
        keys = yaml.safe_load(decoded(data) or data.decode("latin-1"))
        name = keys["name"] if isinstance(keys.get("name"), str) else path.stem
        if "POW" in keys:  # atlite gives the power in MW.
            return Turbine.from_points(name, _numbers(keys["V"]), 1000 * _numbers(keys["POW"]))
        return _from_windio(name, keys)
    except HubwindError:
        raise
    except KeyError as error:
        raise HubwindError(f"{path} is not a turbine of atlite or windIO: it has no key {error}.", _CURE) from None
    except (yaml.YAMLError, AttributeError, IndexError, TypeError, ValueError, RecursionError) as error:
        raise HubwindError(
            f"{path} cannot be read as a turbine ({' '.join(str(error).split())[:200]}).", _CURE
        ) from None
