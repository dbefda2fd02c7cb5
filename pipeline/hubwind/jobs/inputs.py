"""A config's inputs, opened."""

from pathlib import Path
from typing import NamedTuple

import xarray as xr

from hubwind.correct.reference import Reference
from hubwind.domain.errors import HubwindError
from hubwind.domain.grids import Box, Grid
from hubwind.domain.timeline import Period, Timeline
from hubwind.jobs.config import Config
from hubwind.read.formats.paths import find_files
from hubwind.read.gridded.assemble import assemble
from hubwind.read.gridded.catalog import Catalog, scan
from hubwind.read.gridded.hints import Hints
from hubwind.read.gridded.reference_winds import open_reference
from hubwind.read.tables.turbines import read_turbine
from hubwind.statistics.recipe import Recipe


class Files(NamedTuple):
    """Every file that a map is made from."""

    inputs: list[Path]
    reference: list[Path]
    others: list[Path]

    @classmethod
    def of(cls, config: Config) -> "Files":
        named = [
            Path(one)
            for one in (config.turbine, config.scale, config.calibration, config.match_mean)
            if isinstance(one, str | Path)
        ]
        named += config.zone_files() if config.zone_series else []
        reference = find_files(config.reference) if config.reference else []
        return cls(find_files(config.inputs), reference, [path for path in named if path.is_file()])

    def every(self) -> list[Path]:
        return [*self.inputs, *self.reference, *self.others]


def surface_from(catalog: Catalog, config: Config) -> xr.Dataset:
    period, box = Period(config.period) if config.period else None, Box.of(config.bbox) if config.bbox else None
    return assemble(catalog, config.hints(), period, box, config.land_mask, config.lakes)


def open_inputs(config: Config, files: Files) -> xr.Dataset:
    return surface_from(scan(files.inputs, config.hints()), config)


def read_recipe(config: Config) -> Recipe:
    return config.recipe(read_turbine(config.turbine) if config.turbine else None)


def reference_for(config: Config, files: list[Path], grid: Grid, times: Timeline) -> Reference | None:
    """One that will not do fails here, before the pass."""
    if not files:
        if config.reference_period or config.long_term != "ratio":
            raise HubwindError("long-term correction needs a reference", "give one with --reference PATH")
        return None
    hints = Hints(config.reference_var, config.reference_units, overlap=config.overlap)
    reference = Reference(open_reference(files, hints, grid), grid, config.reference_period)
    reference.matches(times)
    return reference
