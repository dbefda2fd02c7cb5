"""A config's inputs, opened; and a fingerprint that changes when they do."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from hubwind.errors import HubwindError, listed
from hubwind.grids import Grid
from hubwind.notes import silenced
from hubwind.read.catalog import Hints, scan
from hubwind.read.paths import find_files, is_output
from hubwind.read.surface import assemble, open_surface
from hubwind.run.config import Config
from hubwind.version import __version__

# Keys that change how a map is made or shown, and not what it holds.
_INCIDENTAL = ("workers", "scheduler", "checkpoint", "update", "figure", "report", "output", "models")


def open_inputs(config: Config) -> xr.Dataset:
    return open_surface(
        config.inputs,
        period=config.period,
        bbox=config.bbox,
        variables=config.var,
        units=config.units,
        heights=config.input_height,
        select=config.select,
        overlap=config.overlap,
        land_mask=config.land_mask,
        lakes=config.lakes,
    )


def open_reference(config: Config, grid: Grid) -> xr.Dataset | None:
    """The wind alone, around `grid` alone. Its warnings come later, marked as the reference's."""
    if not config.reference:
        if config.reference_period or config.long_term != "ratio":
            raise HubwindError("long-term correction needs a reference", "give one with --reference PATH")
        return None
    hints = Hints(config.reference_var, config.reference_units, overlap=config.overlap)
    catalog = scan(config.reference, hints)
    catalog.layers = [layer for layer in catalog.layers if "wind" in layer.meaning.field]
    own = catalog.layers[0].place.grid if catalog.layers else grid
    box = grid.box.padded(max(3 * own.spacing, 0.5))
    with silenced():
        return assemble(catalog, hints, None, box if own.regular and own.window(box) else None, "none")


def read_scale(config: Config) -> float | xr.DataArray | None:
    if not isinstance(config.scale, Path):
        return config.scale
    try:
        stored = xr.load_dataset(config.scale, engine="netcdf4", decode_coords="all")
    except (OSError, ValueError) as error:
        raise HubwindError(
            f"cannot read the scale {config.scale}: {getattr(error, 'strerror', error)}",
            "give a number, or a NetCDF file",
        ) from None
    stored = stored.rename(
        {old: new for old, new in (("latitude", "lat"), ("longitude", "lon")) if old in stored.variables}
    )
    grids = [name for name, variable in stored.data_vars.items() if {"lat", "lon"} <= set(variable.coords)]
    grids = ["scale"] if "scale" in grids else grids
    if len(grids) != 1 or stored[grids[0]].squeeze().ndim > 2:
        raise HubwindError(
            f"{config.scale} does not hold one factor by lat and lon (found: {listed(stored.data_vars)})",
            "name that variable `scale`, and give it two dimensions",
        )
    return stored[grids[0]]


def files_of(config: Config) -> list[Path]:
    """Every file that the map is made from. Our own outputs may lie among the inputs, and are not."""
    extras = [
        Path(one) for one in (config.turbine, config.scale) if isinstance(one, str | Path) and Path(one).is_file()
    ]
    files = [*find_files(config.inputs), *(find_files(config.reference) if config.reference else [])]
    return [*(file for file in files if not is_output(file)), *extras]


def digest_of(files: Iterable[Path], *texts: str) -> str:
    digest = hashlib.sha256("\n".join(texts).encode())
    for path in files:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            status = file.stat()
            digest.update(f"{file.name} {status.st_size} {status.st_mtime_ns}\n".encode(errors="replace"))
    return digest.hexdigest()[:32]


def fingerprint(config: Config, files: Iterable[Path]) -> str:
    return digest_of(files, __version__, config.to_toml(*_INCIDENTAL, *([] if config.series else ["sites"])))
