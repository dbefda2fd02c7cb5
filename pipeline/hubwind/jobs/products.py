"""What is made from a finished map: figures, the report and exports."""

import contextlib
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hubwind.domain.errors import HubwindError
from hubwind.domain.files import check_writable, write_text
from hubwind.domain.stored import open_stored
from hubwind.jobs.config import Config, FigureSettings

Say = Callable[[str], None]


def _is_current(output: Path, *sources: Path | None) -> bool:
    return output.exists() and all(
        path.exists() and path.stat().st_mtime_ns <= output.stat().st_mtime_ns for path in sources if path
    )


def draw(source: Path, figure: FigureSettings, sites: dict[str, Any], say: Say) -> None:
    # Matplotlib and cartopy take a second to import, which a figure that is up to date need not wait for.
    from hubwind.plot.figures import check_format, save_figure
    from hubwind.plot.maps import plot_map
    from hubwind.plot.points import plot_point

    check_format(figure.output)
    check_writable(figure.output, [source])
    with contextlib.ExitStack() as stack:
        climate = stack.enter_context(open_stored(source, "map", *(["comparison"] if figure.kind == "map" else [])))
        if figure.kind == "map":
            minus = stack.enter_context(open_stored(figure.minus, "map")) if figure.minus else None
            options = figure.model_dump(exclude={"output", "kind", "minus", "at"})
            drawn = plot_map(climate, minus=minus, sites=sites | ({"": figure.at} if figure.at else {}), **options)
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
        if config.update and _is_current(figure.output, source, origin, figure.minus):
            say(f"{figure.output} is up to date")
        else:
            draw(source, figure, config.sites, say)


def write_report(config: Config, origin: Path | None, title: str | None, height: float | None, say: Say) -> None:
    """Sites are the config's; with none, those that the map was made with."""
    source = config.needed_output()
    output = config.report or source.with_suffix(".html")
    if config.update and _is_current(output, source, origin):
        say(f"{output} is up to date")
        return
    from hubwind.plot.report import report_html

    check_writable(output, [source])
    with open_stored(source, "map") as climate:
        sites = config.sites or tomllib.loads(climate.attrs.get("config", "")).get("sites", {})
        write_text(output, report_html(climate, sites, title, height))
    say(f"wrote {output}")


def export(source: Path, output: Path, options: dict[str, Any], say: Say) -> None:
    from hubwind.write.export import export_map

    check_writable(output, [source])
    with open_stored(source, "map", "comparison") as climate:
        export_map(climate, output, **options)
    say(f"wrote {output}")
