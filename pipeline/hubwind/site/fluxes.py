"""The sea's roughness from a measured friction velocity, after Lange et al."""

import inspect
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import hubwind_kernels as kernels
from hubwind.profile.profile_options import ProfileOptions
from hubwind.site.fits import folds
from hubwind.site.mast_levels import binned
from hubwind.site.scores import ranked
from hubwind_kernels.physics.constants import GRAVITY, KARMAN
from hubwind_kernels.physics.roughness import ROUGHNESS_MODELS

_SPEED_CLASSES = (0, 6, 9, 12, 15, 100)
_LEAST_RECORDS = 30
_SHUFFLE_SEED = 1998


class Fluxes(NamedTuple):
    tables: dict[str, pd.DataFrame]
    configs: dict[str, dict[str, Any]]


def measured_roughness(speed: Any, friction: Any, height: Any, zeta: Any) -> tuple[Any, Any]:
    """z0 and the neutral wind at 10 m, from the wind at `height`, where z/L is `zeta`."""
    neutral = speed + friction * kernels.psi_businger_dyer(zeta) / KARMAN
    return height * np.exp(-KARMAN * neutral / friction), neutral + friction / KARMAN * np.log(10 / height)


def power_law(inverse_age: np.ndarray, charnock: np.ndarray) -> tuple[float, float, float]:
    """A and B of A (u*/c)^B, and B's standard error, by least squares in logarithms. NaN if there is too little."""
    known = np.isfinite(np.log(inverse_age * charnock))
    if known.sum() < _LEAST_RECORDS or np.ptp(np.log(inverse_age[known])) < 0.1:
        return np.nan, np.nan, np.nan
    (exponent, offset), covariance = np.polyfit(np.log(inverse_age[known]), np.log(charnock[known]), 1, cov=True)
    return float(np.exp(offset)), float(exponent), float(np.sqrt(covariance[0, 0]))


def _model_lengths(known: dict[str, Any]) -> dict[str, np.ndarray]:
    lengths = {}
    for name, model in ROUGHNESS_MODELS.items():
        arguments = list(inspect.signature(model).parameters)
        if set(arguments) <= known.keys():
            lengths[name] = getattr(kernels, model.__name__)(*(known[argument] for argument in arguments))
    return lengths


def _by_wave_age(inverse_age: np.ndarray, charnock: np.ndarray, groups: dict[str, np.ndarray]) -> list[pd.DataFrame]:
    """Average by wave age. The means are geometric, since z0 varies over several orders of magnitude."""
    edges = np.geomspace(0.002, 1, 46)
    tables = [
        binned(inverse_age[chosen], np.log(charnock[chosen]), edges, ("inverse_wave_age", "charnock")).assign(
            records=name
        )
        for name, chosen in groups.items()
    ]
    return [table.assign(charnock=np.exp(table["charnock"])).rename(columns={"std": "log_std"}) for table in tables]


@np.errstate(divide="ignore", invalid="ignore")
def analyse_fluxes(site: xr.Dataset, height: float, blocks: int | Sequence[Any]) -> Fluxes:
    """Derive the roughness from measured fluxes.

    `site` has `surface_wind` at `height`, `friction_velocity`, and `obukhov_length` if that is known.
    """
    friction = site["friction_velocity"].where(site["friction_velocity"] > 0).values
    level = height - site["sea_level"].values if "sea_level" in site else height
    zeta = (
        level / site["obukhov_length"].values if "obukhov_length" in site else np.where(np.isnan(friction), np.nan, 0)
    )
    roughness, neutral = measured_roughness(site["surface_wind"].values, friction, level, zeta)
    charnock = GRAVITY * roughness / friction**2
    known = vars(ProfileOptions()) | {
        str(name): values.values for name, values in site.data_vars.items() if name != "charnock"
    }
    lengths = _model_lengths(known | {"speed": neutral, "friction_velocity": friction})
    aged = "phase_speed" in site
    inverse_age = friction / site["phase_speed"].values if aged else np.full(len(friction), np.nan)
    refits = np.full((2, len(friction)), np.nan)
    for fitted, scored in folds(site["time"].values, blocks):
        scale, exponent, _ = power_law(inverse_age[fitted], charnock[fitted])
        refits[:, scored] = np.broadcast_arrays(_typical(charnock[fitted]), scale * inverse_age[scored] ** exponent)
    for name, parameter in zip(("charnock", "wave_age"), refits):
        lengths[f"{name}, refitted (held out)"] = parameter * friction**2 / GRAVITY
    winds = {name: friction / KARMAN * np.log(10 / length) for name, length in lengths.items()}
    tables = {"roughness_scores": ranked(winds, neutral, zeta)}
    fits = [("charnock", "all", _typical(charnock), np.nan, np.nan)]
    configs: dict[str, dict[str, Any]] = {"charnock": {"roughness": "charnock", "charnock": fits[0][2]}}
    if aged:
        shuffled = friction / np.random.default_rng(_SHUFFLE_SEED).permutation(site["phase_speed"].values)
        groups = {"all": np.ones(len(friction), bool)}
        groups |= {
            f"{low}–{high} m/s".replace("–100", "+"): (neutral >= low) & (neutral < high)
            for low, high in pairwise(_SPEED_CLASSES)
        }
        fits += [
            ("wave_age", name, *power_law(inverse_age[chosen], charnock[chosen])) for name, chosen in groups.items()
        ]
        fits.append(("wave_age", "shuffled", *power_law(shuffled, charnock)))
        tables["wave_age"] = pd.concat(
            [
                *_by_wave_age(inverse_age, charnock, groups),
                *_by_wave_age(shuffled, charnock, {"shuffled": groups["all"]}),
            ]
        )
        configs["wave_age"] = {"roughness": "wave_age", "age_scale": fits[1][2], "age_exponent": fits[1][3]}
    table = pd.DataFrame(fits, columns=["model", "records", "A", "B", "B_standard_error"])
    tables["roughness_fits"] = table.assign(determined=table["A"].notna() & ~(table["B_standard_error"] > 0.5))
    sound = {row.model for row in tables["roughness_fits"].itertuples() if row.records == "all" and row.determined}
    return Fluxes(tables, {name: keys for name, keys in configs.items() if name in sound})


def _typical(charnock: np.ndarray) -> float:
    logs = np.log(charnock[charnock > 0])
    return float(np.exp(logs.mean())) if len(logs) >= _LEAST_RECORDS else np.nan
