"""`hubwind map`: from a config to a map, or to one part of it, on disk, and the few lines that sum it up."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hubwind.api.config import Config
from hubwind.api.named_files import files_behind
from hubwind.api.requests import fitted_to, request_for
from hubwind.api.surfaces import surface_of
from hubwind.domain.captions import marked
from hubwind.domain.errors import HubwindError, counted
from hubwind.domain.points import point_of
from hubwind.domain.rounding import with_error
from hubwind.engine.checkpoint import Checkpoint, checkpoint_path
from hubwind.engine.parts import Part
from hubwind.files.atomic import write_text
from hubwind.files.provenance import MARK
from hubwind.files.stored import write_stored
from hubwind.files.suffixes import check_suffix
from hubwind.jobs.part_files import check_replaceable, part_attrs, part_dataset, read_part
from hubwind.jobs.runner import Job
from hubwind.jobs.series_output import check_series, spooling, write_series
from hubwind.mapping.finish import finish
from hubwind.mapping.plan import plan
from hubwind.mapping.request import Request
from hubwind.mapping.run import run
from hubwind.maps.earlier_checkpoints import FILE_OPTIONS, is_of_job
from hubwind.maps.earlier_parts import can_balance_seasons, with_zone_names
from hubwind.maps.entrance import record_of
from hubwind.maps.map_captions import basis
from hubwind.maps.wind_map import WindMap
from hubwind.statistics.pairs import PAIR_VARIABLES
from hubwind.write.csv_files import write_csv

_MOST_SITES = 10


def make_map(config: Config) -> None:
    output = config.needed_output()
    check_suffix(output, ".nc")
    if Job(config, config.map_outputs(), config.map_names(), may_use_cluster=True).run(partial(_map_or_part, config)):
        checkpoint_path(output).unlink(missing_ok=True)


def _map_or_part(config: Config, mark: str) -> str | None:
    output = config.needed_output()
    if config.part:
        check_replaceable(output, config.part)
    config, surface = fitted_to(config, surface_of(config))
    check_series(config, surface)
    request = request_for(config, surface)
    if config.zone_series:
        from hubwind.api.zone_timelines import with_zones  # A plain map need not wait for the GIS libraries.

        request = with_zones(request, config, surface)
    planned, files = (
        plan(surface, request),
        [path for name in FILE_OPTIONS if name in config.map_names() for path in files_behind(config, name)],
    )
    with spooling(config, planned.work, surface):
        resumed = partial(_resumed, config, files, surface, request)
        (part,) = run(planned, config.part_numbers(), Checkpoint(output, config.checkpoint, resumed, part_dataset))
        if config.part:
            attrs = part_attrs(config, planned.work.times, files) | {MARK: mark}
            write_stored(part_dataset(part).assign_attrs(attrs), output, "part")
            return None
        wind_map = finish(part, planned.finishing)
        write_series(config, planned.work, surface, wind_map)
    return write_results(config, part, wind_map, mark)


def _write_zone_series(series: pd.DataFrame, path: Path, labels: list[str]) -> None:
    # The labels go in the heading of the times, because PyPSA would take any other column for a zone.
    index = f"snapshot ({'; '.join(labels)})" if labels else "snapshot"
    write_csv(series.reset_index(names=index, allow_duplicates=True), path)


def _write_zone_timelines(config: Config, part: Part, wind_map: WindMap) -> str:
    """Write the series of each height, and beside them the sentence that says which losses they have."""
    from hubwind.api.zone_timelines import timelines_of

    synthetic, timelines = ["synthetic"] if wind_map.record.is_synthetic else [], timelines_of(config, part, wind_map)
    for height, (unadjusted, adjusted, _) in timelines.items():
        path, unadjusted_path = config.zone_series_paths()[height]
        _write_zone_series(unadjusted, unadjusted_path, ["unadjusted", *synthetic])
        if adjusted is None:
            _write_zone_series(unadjusted, path, synthetic)
        else:
            _write_zone_series(adjusted, path, ["adjusted to the mean in the zone table", *synthetic])
    sentence = f"The zone series are capacity factors, {next(iter(timelines.values())).losses}."
    for path in config.zone_series_settings():
        write_text(path, f"{marked(sentence, bool(synthetic))}\n")
    return sentence


def _in_words(cells: xr.Dataset) -> str:
    """Describe the median speed and capacity factor of the cells."""

    def median(name: str) -> float:
        values = cells[name].values[~np.isnan(cells[name].values)] if name in cells else []
        return float(np.median(values)) if len(values) else np.nan

    text = f"a mean speed of {with_error(median('wind_speed'), median('wind_speed_uncertainty'))}"
    if "capacity_factor" in cells:
        net = f" (net {100 * median('net_capacity_factor'):.0f} %)" if "net_capacity_factor" in cells else ""
        text += f" and a gross capacity factor of {100 * median('capacity_factor'):.0f} %{net}"
    return text


def _summary(wind_map: WindMap, sites: Mapping[str, Sequence[float]]) -> Iterator[str]:
    yield marked(f"{basis(wind_map)}.", wind_map.record.is_synthetic)
    if "net_capacity_factor" in wind_map.data:
        yield f"Net figures are after {wind_map.record.recipe.flat_losses.describe_fully()}."
    for height in wind_map.heights:
        level = wind_map.at_height(height)
        speed = level.data["wind_speed"].values
        if (count := np.count_nonzero(~np.isnan(speed))) == 1:
            yield f"At {height:g} m, the cell has {_in_words(level.data)}."
        else:
            spread = (
                f"The {counted(int(count), 'cell')} range from {np.nanmin(speed):.1f} to {np.nanmax(speed):.1f} m/s."
            )
            yield f"At {height:g} m, the median cell has {_in_words(level.data)}. {spread}"
        for name, place in list(sites.items())[:_MOST_SITES]:
            try:
                yield f"  {name} has {_in_words(level.at_point(point_of(place)).data)}."
            except HubwindError:
                yield f"  {name} is not in a mapped cell."


def write_results(config: Config, part: Part, wind_map: WindMap, mark: str) -> str:
    """Write the zones' series and the map, and return the map's summary."""
    of_series = [_write_zone_timelines(config, part, wind_map)] if config.zone_series else []
    # Only `correct_long_term` could use the joint sums again.
    climate = wind_map.with_data(wind_map.data.drop_vars(PAIR_VARIABLES, errors="ignore")).to_dataset()
    write_stored(climate.assign_attrs({MARK: mark}), config.needed_output(), "map")
    shown = wind_map.without_flat_net() if config.zone_wakes else wind_map
    return "\n".join([*_summary(shown, config.sites), *of_series])


def _resumed(
    config: Config, files: list[Path], surface: xr.Dataset, request: Request, stored: xr.Dataset, fresh: Part
) -> Part | None:
    """Load the sums of a checkpoint, if it was made from the same inputs and options."""
    surfaces = [surface] if request.reference is None else [surface, request.reference]
    if not is_of_job(stored, record_of(stored).provenance, request.provenance, config, files, surfaces):
        return None
    saved = with_zone_names(read_part(stored), request.zone_areas)
    recipe = (
        fresh.record.recipe if can_balance_seasons(stored.attrs) else replace(fresh.record.recipe, weighting="records")
    )
    if not saved.grid.matches(fresh.grid) or saved.record.recipe.differences(recipe):
        return None
    return replace(saved, record=replace(fresh.record, recipe_if_known=recipe))
