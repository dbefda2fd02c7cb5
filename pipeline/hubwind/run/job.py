"""The job itself: a config to a map on disk."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from hubwind.climate.long_term import correct_in_place, long_period
from hubwind.climate.plan import plan_pass
from hubwind.climate.reference import Reference
from hubwind.climate.schedule import Progress
from hubwind.climate.statistics import finish
from hubwind.climate.sums import Part
from hubwind.files import check_writable
from hubwind.grids import Grid
from hubwind.read.turbines import read_turbine
from hubwind.run.checkpoint import Checkpoint
from hubwind.run.cluster import scheduled
from hubwind.run.config import Config
from hubwind.run.inputs import files_of, fingerprint, open_inputs, open_reference, read_scale
from hubwind.run.parts import check_replaceable, join_parts, part_attrs
from hubwind.run.series import check_series, write_series
from hubwind.timeline import Timeline
from hubwind.write.netcdf import stored_attrs, write_map, write_stored


class Listener(NamedTuple):
    """Hears how a job goes."""

    say: Callable[[str], None] = lambda text: None
    progress: Progress | None = None


def make_map(config: Config, listener: Listener) -> None:
    output, numbers = config.needed_output(), config.part_numbers()
    files = files_of(config)
    for path in (output, *config.series):
        check_writable(path, files)
    if config.part:
        check_replaceable(output, config.part)
    mark = fingerprint(config, files)
    if (
        config.update
        and stored_attrs(output).get("fingerprint") == mark
        and all(path.exists() for path in config.series)
    ):
        listener.say(f"{output} is up to date")
        return
    surface = open_inputs(config)
    reference = checked_reference(config, surface)
    check_series(config, surface)
    recipe, scale = config.recipe(turbine=read_turbine(config.turbine) if config.turbine else None), read_scale(config)
    checkpoint = Checkpoint(output, mark, config.checkpoint)
    with scheduled(config):
        work = plan_pass(surface, [recipe], scale, reference)
        part = checkpoint.run(work, work.share(*numbers) if numbers else None, listener.progress, listener.say)
        part.attrs |= {"config": config.to_toml(), "fingerprint": mark}
        if numbers:
            write_stored(part.to_dataset().assign_attrs(part_attrs(config, work.times, files)), output, "part")
        else:
            climate = finished(part, config, reference)
            write_series(config, surface, scale, listener.say)
            write_map(climate, output)
    checkpoint.remove()
    listener.say(f"wrote {output}")


def finished(part: Part, config: Config, reference: xr.Dataset | None) -> xr.Dataset:
    climate = finish(part)
    return (
        climate
        if reference is None
        else correct_in_place(climate, reference, config.long_term, config.reference_period)
    )


def checked_reference(config: Config, surface: xr.Dataset) -> xr.Dataset | None:
    """A reference that will not do should fail before the pass, not after it."""
    grid = Grid.of(surface)
    reference = open_reference(config, grid)
    if reference is not None:
        long_period(Reference(reference, grid), config.reference_period, Timeline.of(surface["time"].values))
    return reference


def merge_parts(paths: list[Path], flags: dict[str, Any], listener: Listener) -> None:
    check_writable(flags["output"], paths)
    part, config = join_parts(paths, flags)
    part.attrs["config"] = config.to_toml()
    with scheduled(config.model_copy(update={"scheduler": None, "workers": None})):
        write_map(finished(part, config, open_reference(config, part.grid)), config.needed_output())
    listener.say(f"wrote {config.output}")
