"""The job itself: a config to a map on disk."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from hubwind.domain.files import check_writable
from hubwind.domain.grids import Grid
from hubwind.domain.stored import stored_attrs, write_stored
from hubwind.domain.timeline import Timeline
from hubwind.engine.checkpoint import Checkpoint
from hubwind.engine.cluster import scheduled
from hubwind.engine.schedule import Progress
from hubwind.jobs.config import Config
from hubwind.jobs.fingerprint import fingerprints
from hubwind.jobs.hub_winds import check_series, write_series
from hubwind.jobs.inputs import Files, open_inputs, read_recipe, read_scale, reference_for
from hubwind.jobs.parts import check_replaceable, join_parts, part_attrs
from hubwind.mapping.finish import finish
from hubwind.mapping.plan import plan_pass
from hubwind.mapping.stored_parts import read_checkpoint
from hubwind.profile.auto import advise
from hubwind.read.paths import find_files
from hubwind.write.netcdf import write_map


class Listener(NamedTuple):
    """Hears how a job goes."""

    say: Callable[[str], None] = lambda text: None
    progress: Progress | None = None


def make_map(config: Config, listener: Listener) -> None:
    output, numbers, files = config.needed_output(), config.part_numbers(), Files.of(config)
    for path in (output, *config.series):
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
    recipe, scale = read_recipe(config), read_scale(config)
    checkpoint = Checkpoint(output, marks, config.checkpoint, read_checkpoint)
    with scheduled(config.workers, config.scheduler, config.cluster):
        work = plan_pass(surface, [recipe], scale, reference)
        if "method" not in config.model_fields_set:
            advise(surface, recipe.heights, work.parts[0].attrs)
        part = checkpoint.run(work, work.share(*numbers) if numbers else None, listener.progress, listener.say)
        part.attrs |= {"config": config.to_toml(), "fingerprint": marks[0]}
        if numbers:
            write_stored(part.to_dataset().assign_attrs(part_attrs(config, work.times, files.every())), output, "part")
        else:
            climate = finish(part, reference)
            write_series(config, work, surface, climate, listener.say)
            write_map(climate, output)
    checkpoint.remove()
    listener.say(f"wrote {output}")


def _is_current(config: Config, mark: str) -> bool:
    made_alike = stored_attrs(config.needed_output()).get("fingerprint") == mark
    return made_alike and all(path.exists() for path in config.series)


def merge_parts(paths: list[Path], flags: dict[str, Any], listener: Listener) -> None:
    check_writable(flags["output"], paths)
    part, config = join_parts(paths, flags)
    part.attrs["config"] = config.to_toml()
    files = find_files(config.reference) if config.reference else []
    with scheduled():
        reference = reference_for(config, files, part.grid, Timeline(part.sums.seconds, part.calendar))
        write_map(finish(part, reference), config.needed_output())
    listener.say(f"wrote {config.output}")
