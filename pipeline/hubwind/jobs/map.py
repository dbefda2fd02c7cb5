"""The job itself: a config to a map on disk."""

import contextlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hubwind.correct.match import match_in_place
from hubwind.domain.errors import Say
from hubwind.domain.grids import Grid
from hubwind.domain.surface import MOSTLY, land_fraction
from hubwind.domain.timeline import Timeline
from hubwind.engine.checkpoint import Checkpoint
from hubwind.engine.cluster import scheduled
from hubwind.engine.parts import Part
from hubwind.engine.schedule import Progress
from hubwind.files.atomic import check_writable
from hubwind.files.stored import stored_attrs, write_stored
from hubwind.jobs.config import Config
from hubwind.jobs.fingerprint import fingerprints
from hubwind.jobs.inputs import Files, open_inputs, read_recipe, reference_for
from hubwind.jobs.merge import check_replaceable, join_parts, part_attrs
from hubwind.jobs.series_output import check_series, spooling, write_series
from hubwind.mapping.finish import finish
from hubwind.mapping.match import target_of
from hubwind.mapping.plan import plan_pass
from hubwind.mapping.stored_parts import read_checkpoint
from hubwind.profile.auto import advise
from hubwind.profile.profile_options import checked_heights
from hubwind.read.formats.paths import find_files
from hubwind.write.map_file import write_map


class Listener(NamedTuple):
    """Hears how a job goes."""

    say: Say = lambda text: None
    progress: Progress | None = None


def make_map(config: Config, listener: Listener) -> None:
    output, numbers, files = config.needed_output(), config.part_numbers(), Files.of(config)
    for path in (output, *config.series, *filter(None, [config.zone_series])):
        check_writable(path, files.every())
    if config.part:
        check_replaceable(output, config.part)
    marks = fingerprints(config, files.every())
    if config.update and _is_current(config, marks[0]):
        listener.say(f"{output} is up to date")
        return
    surface = open_inputs(config, files)
    reference = reference_for(config, files.reference, Grid.of(surface), Timeline.of(surface["time"].values))
    check_series(config, surface)
    recipe, target = read_recipe(config), _target(config, Grid.of(surface))
    checkpoint = Checkpoint(output, marks[:1] if surface.attrs["reread"] else marks, config.checkpoint, read_checkpoint)
    with scheduled(config.workers, config.scheduler, config.cluster), contextlib.ExitStack() as scratch:
        work = plan_pass(surface, [recipe], config.scale, reference, config.calibration, _zone_areas(config, surface))
        if "method" not in config.model_fields_set:
            advise(surface, recipe.heights, work.parts[0].attrs)
        scratch.enter_context(spooling(config, work, surface))
        part = checkpoint.run(work, work.share(*numbers) if numbers else None, listener.progress, listener.say)
        part.attrs |= {"config": config.to_toml(), "fingerprint": marks[0]}
        if numbers:
            write_stored(part.to_dataset().assign_attrs(part_attrs(config, work.times, files.every())), output, "part")
        else:
            climate = _matched(finish(part, reference), config, target)
            write_series(config, work, surface, climate, listener.say)
            write_map(_as_asked(climate, config), output)
            _write_zone_series(config, part, climate, listener)
    checkpoint.remove()
    listener.say(f"wrote {output}")


def _is_current(config: Config, mark: str) -> bool:
    made_alike = stored_attrs(config.needed_output()).get("fingerprint") == mark
    series = [] if config.part else [*config.series, *config.zone_series_paths().values()]
    return made_alike and all(path.exists() for path in series)


def _zone_areas(config: Config, surface: xr.Dataset) -> Any:
    if config.zone_series is None:
        return None
    from hubwind.jobs.zone_outputs import zoning_of  # whose libraries a plain map need not wait for
    from hubwind.zones.capacity_series import area_matrix

    grid = Grid.of(surface)
    sea = land_fraction(surface, grid) < MOSTLY
    return area_matrix(zoning_of(config, grid, sea), sea.size)


def _write_zone_series(config: Config, part: Part, climate: xr.Dataset, listener: Listener) -> None:
    if part.recipe.zones:
        from hubwind.jobs.zone_outputs import write_zone_series

        write_zone_series(config, part, climate, listener.say)


def _target(config: Config, grid: Grid) -> np.ndarray | None:
    return target_of(config.match_mean, grid) if config.match_mean else None


def _matched(climate: xr.Dataset, config: Config, target: np.ndarray | None) -> xr.Dataset:
    if target is None or config.match_mean is None or config.match_height is None:
        return climate
    return match_in_place(climate, target, config.match_height, config.match_mean.name)


def _as_asked(climate: xr.Dataset, config: Config) -> xr.Dataset:
    """Without a height that served only to match a raster."""
    heights = list(checked_heights(config.height))
    return climate if len(heights) == climate.sizes["height"] else climate.sel(height=heights)


def merge_parts(paths: list[Path], flags: dict[str, Any], listener: Listener) -> None:
    check_writable(flags["output"], paths)
    part, config = join_parts(paths, flags)
    part.attrs["config"] = config.to_toml()
    files = find_files(config.reference) if config.reference else []
    with scheduled():
        reference = reference_for(config, files, part.grid, Timeline(part.sums.seconds, part.calendar))
        climate = _matched(finish(part, reference), config, _target(config, part.grid))
    write_map(_as_asked(climate, config), config.needed_output())
    _write_zone_series(config, part, climate, listener)
    listener.say(f"wrote {config.output}")
