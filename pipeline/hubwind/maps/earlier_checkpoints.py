"""Whether a checkpoint belongs to a job, also if an earlier release wrote it.

Releases 0.1.0 and 0.2.0 kept no provenance. Each
hashed its config as TOML, with the keys in the order below, and the name, size and time of each file.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import tomli_w
import xarray as xr

from hubwind.files.provenance import Provenance, plain
from hubwind.options.declare import Stage
from hubwind.options.job import JobOptions
from hubwind.version import __version__

# The releases whose pass adds up the same numbers, so that one map never mixes the physics of two.
_SAME_PASS = (__version__, "0.3.0")
_KEYS = {
    "0.1.0": """
        method roughness stable roughness_length charnock exponent max_richardson age_scale age_exponent max_fetch
        wave_growth coefficients inputs height period bbox var units input_height select overlap land_mask lakes
        max_sea_ice min_coverage reference reference_period reference_var reference_units long_term statistics sectors
        turbulence turbine model_uncertainty scale series part sites
    """,
    "0.2.0": """
        min_depth fixed_depth max_depth depth_positive min_distance max_distance min_wind_speed capacity_density
        correlation_length prior_uncertainty station_uncertainty method roughness stable roughness_length charnock
        exponent max_richardson age_scale age_exponent max_fetch wave_growth coefficients humidity sea_ice max_sea_ice
        statistics sectors turbulence long_term weighting min_coverage model_uncertainty losses wake_speed_loss
        curve_smoothing inputs height period bbox var units input_height select overlap records land_mask lakes
        reference reference_period reference_var reference_units turbine scale calibration match_mean match_height
        series series_corrected zones zone_name depth exclude zone_series part sites
    """,
}
# The options whose files they hashed, in this order.
FILE_OPTIONS = ("inputs", "reference", "turbine", "scale", "calibration", "match_mean", "zones", "depth", "exclude")
_ZONE_KEYS = (*_KEYS["0.2.0"].split()[:8], "zones", "zone_name", "depth", "exclude")
_EARLIER_DEFAULTS = {"model_uncertainty": 0.0, "station_uncertainty": 0.0}


def digest_of(files: Iterable[Path], *texts: str) -> str:
    digest = hashlib.sha256("\n".join(texts).encode())
    for path in files:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            status = file.stat()
            digest.update(f"{file.name} {status.st_size} {status.st_mtime_ns}\n".encode(errors="replace"))
    return digest.hexdigest()[:32]


def _earlier_fingerprint(version: str, config: JobOptions, files: list[Path]) -> str | None:
    """The fingerprint that a release gave this job. None if the job sets an option which that release lacked."""
    keys, usual = _KEYS.get(version, "").split(), JobOptions()
    if any(getattr(config, name) != getattr(usual, name) for name in config.map_names() if name not in keys):
        return None
    unused = (*([] if config.series else ["sites"]), *([] if config.zone_series else _ZONE_KEYS))
    values = {key: getattr(config, key) for key in keys if key not in unused}
    values |= {key: value for key, value in _EARLIER_DEFAULTS.items() if key in values and key not in config.given}
    return digest_of(files, version, tomli_w.dumps(plain({key: one for key, one in values.items() if one is not None})))


def is_of_job(
    stored: xr.Dataset,
    theirs: Provenance,
    ours: Provenance,
    config: JobOptions,
    files: list[Path],
    surfaces: list[xr.Dataset],
) -> bool:
    """Whether a checkpoint was made from the same inputs and options.

    `files` are all that the job reads, and `surfaces` are its input and any reference.
    """
    if any(theirs.version <= one.attrs["read_otherwise_until"] for one in surfaces):
        return False
    if "fingerprint" not in stored.attrs:
        # An option that its release lacked had the default.
        names, usual = config.names_in(Stage.INPUT, Stage.PASS), JobOptions()
        theirs = replace(theirs, options=plain({name: getattr(usual, name) for name in names}) | theirs.options)
        return theirs.version in _SAME_PASS and not theirs.changes(ours, names)
    return bool(stored.attrs["fingerprint"] == _earlier_fingerprint(theirs.version, config, files))
