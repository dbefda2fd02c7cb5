"""What is made from a finished map: figures, the report, the atlas and exports."""

import contextlib
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hubwind.domain.errors import HubwindError, Say
from hubwind.domain.grids import Grid
from hubwind.files.atomic import check_writable, write_text
from hubwind.files.stored import open_stored
from hubwind.jobs.config import Config, FigureSettings
from hubwind.jobs.fingerprint import ZONE_KEYS


def _is_current(output: Path, *sources: Path | None) -> bool:
    return output.exists() and all(
        path.exists() and path.stat().st_mtime_ns <= output.stat().st_mtime_ns for path in sources if path
    )


def _overlays(config: Config, climate: Any, stack: contextlib.ExitStack) -> Any:
    """The config's zones and depth grid, which stays open as long as `stack`."""
    from hubwind.plot.overlays import Overlays
    from hubwind.read.gis.polygons import read_zones
    from hubwind.zones.depth import open_depth

    zones = read_zones(config.zones, config.zone_name) if config.zones else []
    if config.depth is None:
        return Overlays(zones)
    grid = Grid.of(climate)
    lat, lon = (axis.ravel() for axis in grid.points_in_cells(max(int(200 / np.sqrt(np.prod(grid.shape))), 1)))
    depth = stack.enter_context(open_depth(config.depth, config.depth_positive, lat, lon))
    return Overlays(zones, partial(depth.at, nearest=False), config.fixed_depth)


def _sites(config: Config, climate: Any) -> dict[str, Any]:
    """The config's; with none, those that the map was made with."""
    return config.sites or tomllib.loads(climate.attrs.get("config", "")).get("sites", {})


def draw(config: Config, figure: FigureSettings, say: Say) -> None:
    # Matplotlib and cartopy take a second to import, which a figure that is up to date need not wait for.
    from hubwind.plot.figures import check_format, save_figure
    from hubwind.plot.maps import plot_map
    from hubwind.plot.point_figures import plot_point

    source = config.needed_output()
    check_format(figure.output)
    check_writable(figure.output, [source])
    with contextlib.ExitStack() as stack:
        climate = stack.enter_context(open_stored(source, "map", *(["comparison"] if figure.kind == "map" else [])))
        if figure.kind == "map":
            minus = stack.enter_context(open_stored(figure.minus, "map")) if figure.minus else None
            options = figure.model_dump(exclude={"output", "kind", "minus", "at"})
            sites = config.sites | ({"": figure.at} if figure.at else {})
            drawn = plot_map(climate, minus=minus, sites=sites, overlays=_overlays(config, climate, stack), **options)
        elif figure.at:
            drawn = plot_point(climate, figure.at, figure.kind, figure.height, size=figure.size, title=figure.title)
        else:
            raise HubwindError(f"a figure of the kind {figure.kind} is for one point", "add --at LAT,LON")
        save_figure(drawn, figure.output)
    say(f"wrote {figure.output}")


def draw_all(config: Config, origin: Path, say: Say) -> None:
    """The config's figures; with none, the mean speed beside the map."""
    source = config.needed_output()
    for figure in config.figure or [FigureSettings(output=source.with_suffix(".png"))]:
        if config.update and _is_current(figure.output, source, origin, figure.minus, *config.zone_files()):
            say(f"{figure.output} is up to date")
        else:
            draw(config, figure, say)


def write_report(config: Config, origin: Path | None, title: str | None, height: float | None, say: Say) -> None:
    source = config.needed_output()
    output = config.report or source.with_suffix(".html")
    if config.update and _is_current(output, source, origin, *config.zone_files()):
        say(f"{output} is up to date")
        return
    from hubwind.jobs.zone_outputs import table_of
    from hubwind.plot.report.report_page import report_html

    check_writable(output, [source, *config.zone_files()])
    with open_stored(source, "map") as climate, contextlib.ExitStack() as stack:
        zoned = config.zone_files() or config.model_fields_set & set(ZONE_KEYS)
        zones = table_of(config, climate) if zoned else None
        overlays = _overlays(config, climate, stack)
        write_text(output, report_html(climate, _sites(config, climate), title, height, zones, overlays))
    say(f"wrote {output}")


def write_atlas(config: Config, origin: Path | None, title: str | None, say: Say) -> None:
    source = config.needed_output()
    output = config.atlas or source.with_name(f"{source.stem}-atlas.html")
    if config.update and _is_current(output, source, origin, config.zones):
        say(f"{output} is up to date")
        return
    from hubwind.jobs.zone_outputs import outlines_of
    from hubwind.plot.atlas.atlas_page import atlas_html

    check_writable(output, [source, *config.zone_files()])
    with open_stored(source, "map") as climate:
        write_text(output, atlas_html(climate, _sites(config, climate), outlines_of(config) or [], title))
    say(f"wrote {output}")


def export(source: Path, output: Path, options: dict[str, Any], say: Say) -> None:
    from hubwind.write.export import export_map

    check_writable(output, [source])
    with open_stored(source, "map", "comparison") as climate:
        export_map(climate, output, **options)
    say(f"wrote {output}")
