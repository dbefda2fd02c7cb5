"""Marks that change when a job's inputs or settings do."""

import hashlib
import tomllib
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path

import tomli_w

from hubwind.jobs.config import Config
from hubwind.version import __version__
from hubwind.zones.options import ZoneOptions

# Keys that change how a map is made or shown, and not what it holds.
_INCIDENTAL: tuple[str, ...] = (
    "workers",
    "scheduler",
    "checkpoint",
    "update",
    "figure",
    "report",
    "output",
    "models",
    "station",
)
_INCIDENTAL += ("atlas", "zone_table")
# And those that matter to it only for the zones' series.
ZONE_KEYS = ("zones", "zone_name", "depth", "exclude", *(field.name for field in fields(ZoneOptions)))
# Release 0.1.0 marked its checkpoints with these keys, in this order.
_KEYS_OF_0_1 = """
    method roughness stable roughness_length charnock exponent max_richardson age_scale age_exponent max_fetch
    wave_growth coefficients inputs height period bbox var units input_height select overlap land_mask lakes
    max_sea_ice min_coverage reference reference_period reference_var reference_units long_term statistics sectors
    turbulence turbine model_uncertainty scale series part sites
"""


def digest_of(files: Iterable[Path], *texts: str) -> str:
    digest = hashlib.sha256("\n".join(texts).encode())
    for path in files:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            status = file.stat()
            digest.update(f"{file.name} {status.st_size} {status.st_mtime_ns}\n".encode(errors="replace"))
    return digest.hexdigest()[:32]


def fingerprints(config: Config, files: list[Path]) -> list[str]:
    """This job's; then the one that 0.1.0 gave it, if 0.1.0 could have run it."""
    text = config.to_toml(
        *_INCIDENTAL, *([] if config.series else ["sites"]), *([] if config.zone_series else ZONE_KEYS)
    )
    marks = [digest_of(files, __version__, text)]
    keys, earlier = tomllib.loads(text), _KEYS_OF_0_1.split()
    if set(keys) & config.model_dump(exclude_defaults=True).keys() <= set(earlier):
        marks.append(digest_of(files, "0.1.0", tomli_w.dumps({key: keys[key] for key in earlier if key in keys})))
    return marks
