"""The files that a config names: finding them, recording them, and opening them."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hubwind.domain.grids import Box, Grid
from hubwind.domain.timeline import Period
from hubwind.domain.turbine import Turbine
from hubwind.files.provenance import Provenance, by_content, by_status, plain
from hubwind.jobs.config import Config
from hubwind.mapping.request import Request
from hubwind.read.formats.paths import find_files
from hubwind.read.gridded.assemble import assemble
from hubwind.read.gridded.catalog import Catalog, scan
from hubwind.read.gridded.reference_winds import open_reference
from hubwind.read.tables.turbines import read_turbine

_NAMING_FILES = ("turbine", "scale", "calibration", "match_mean", "zones", "depth", "exclude", "pattern", "farms")


def named_files(config: Config, names: list[str]) -> dict[str, list[Path]]:
    """The existing files behind those of the options `names` that can name one, other than gridded winds."""
    found = {}
    for name in (name for name in _NAMING_FILES if name in names):
        value = getattr(config, name)
        paths = [Path(one) for one in (value if isinstance(value, list) else [value]) if isinstance(one, str | Path)]
        found[name] = [path for path in paths if path.is_file()]
    return found


def record_of(config: Config, names: list[str], large: dict[str, list[Path]], **more: Any) -> Provenance:
    """The provenance record of the options `names`, of the `large` files, and of `more` arguments."""
    files = {name: by_content(paths) for name, paths in named_files(config, names).items()}
    files |= {name: by_status(paths) for name, paths in large.items()}
    options = plain({name: getattr(config, name) for name in names} | more)
    return Provenance(options, {name: prints for name, prints in files.items() if prints}, config.from_file)


class Files(NamedTuple):
    """Every file that a map is made from."""

    inputs: list[Path]
    reference: list[Path]
    others: list[Path]

    @classmethod
    def of(cls, config: Config, with_inputs: bool = True) -> "Files":
        others = [path for paths in named_files(config, config.map_names()).values() for path in paths]
        reference = find_files(config.reference) if config.reference else []
        return cls(find_files(config.inputs) if with_inputs else [], reference, others)

    def every(self) -> list[Path]:
        return [*self.inputs, *self.reference, *self.others]

    def record(self, config: Config) -> Provenance:
        return record_of(config, config.map_names(), {"inputs": self.inputs, "reference": self.reference})


def surface_from(catalog: Catalog, config: Config) -> xr.Dataset:
    period, box = Period(config.period) if config.period else None, Box.of(config.bbox) if config.bbox else None
    return assemble(catalog, config.hints(), period, box, config.land_mask, config.lakes)


def open_inputs(config: Config, files: Files) -> xr.Dataset:
    return surface_from(scan(files.inputs, config.hints()), config)


def turbine_of(config: Config) -> Turbine | None:
    return read_turbine(config.turbine) if config.turbine else None


def zone_areas_of(config: Config, grid: Grid, sea: np.ndarray) -> Any:
    from hubwind.jobs.zone_outputs import zoning_of  # A plain map need not wait for the GIS libraries.
    from hubwind.zones.capacity_series import zone_areas

    return zone_areas(zoning_of(config, grid, sea), sea.size)


def request_of(config: Config, files: Files, grid: Grid, provenance: Provenance) -> Request:
    """Build the request that finishing a map needs. A caller that runs a pass adds the turbine and the zones."""
    return Request(
        options=config,
        provenance=provenance,
        scale=config.scale,
        calibration=config.calibration,
        reference=open_reference(files.reference, config.reference_hints(), grid) if files.reference else None,
        match_mean=config.match_mean,
    )
