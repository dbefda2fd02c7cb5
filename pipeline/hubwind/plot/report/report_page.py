"""The report: one HTML file that needs no network, and prints. Its title and its order follow what the map holds."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import jinja2
import pandas as pd
import xarray as xr
from markupsafe import Markup

from hubwind.correct.calibration import calibration_of
from hubwind.domain.captions import SYNTHETIC
from hubwind.domain.errors import counted
from hubwind.domain.points import point_of
from hubwind.maps.map_captions import full_basis
from hubwind.maps.wind_map import WindMap
from hubwind.options.product_options import PageOptions
from hubwind.plot.local_paths import without_directories
from hubwind.plot.overlays import Overlays
from hubwind.plot.report import appendix, findings, sections
from hubwind.plot.report.contents import Picture, Section
from hubwind.plot.report.first_page import by_importance, first_page
from hubwind.plot.report.pictures import MOST_FARMS, Maps
from hubwind.plot.result_tables import Table, farm_summary

_FEW_SITES = 5
# A map up to this size is read once, and not once for each of many sites.
_SMALL_BYTES = 300e6


class Subject(NamedTuple):
    """The reader's question. `draw` makes its map, at a height in inches."""

    kind: str
    title: str
    findings: list[str]
    draw: Callable[[float], Picture]
    table: Table | None = None


def _subject(maps: Maps, zones: pd.DataFrame | None, points: Mapping[str, xr.Dataset]) -> Subject:
    record, level = maps.wind_map.record, maps.wind_map.at_height(maps.height)
    if record.farms:
        names = record.farms.table()["farm"]
        whose = names[0] if len(names) == 1 else counted(len(names), "wind farm")
        table = farm_summary(record.farms, MOST_FARMS) if len(names) > findings.FEW_FARMS else None
        return Subject("yield", f"Energy yield of {whose}", findings.of_farms(record.farms), maps.of_layout, table)
    if record.siting:
        return Subject(
            "costs", "Where to build, and at what cost", findings.of_costs(record, record.siting), maps.of_costs
        )
    if zones is not None and maps.overlays.zones:
        names = findings.with_mapped_sea(zones)["zone"]
        whose = names.iloc[0] if len(names) == 1 else counted(len(names), "zone")
        sentences = findings.of_zones(zones, with_potential=True)
        return Subject("zones", f"Offshore wind potential of {whose}", sentences, maps.of_zones)
    draw = partial(maps.large, "wind_speed")
    return Subject("climate", "Offshore wind climate", findings.of_climate(level, points), draw)


def _results(maps: Maps, kind: str, zones: pd.DataFrame | None, points: Mapping[str, xr.Dataset]) -> list[Section]:
    wind_map, record = maps.wind_map, maps.wind_map.record
    found = [sections.of_yield(maps)] if record.farms else []
    if record.siting:
        found.append(sections.of_costs(maps, kind == "costs"))
    if zones is not None:
        found.append(sections.of_zones(zones, kind == "zones", record.siting is not None))
    found.append(sections.of_wind(maps, points, kind == "climate"))
    are_many = len(maps.sites) > _FEW_SITES
    found += [sections.of_site(wind_map, name, place, maps.height, are_many) for name, place in maps.sites.items()]
    if calibration := calibration_of(record):
        found.append(sections.of_calibration(wind_map.at_height(maps.height), calibration.data))
    return found


def _rendered(hide_paths: Callable[[str], str], **parts: Any) -> str:
    def cleaned(value: Any) -> Any:
        return hide_paths(value) if isinstance(value, str) and not isinstance(value, Markup) else value

    loader = jinja2.PackageLoader("hubwind.plot.report", ".")
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, finalize=cleaned)
    pages.filters["kind"] = lambda block: type(block).__name__
    return pages.get_template("page.html").render(**parts)


def report_html(
    wind_map: WindMap,
    sites: Mapping[str, Sequence[float]],
    page: PageOptions,
    zones: pd.DataFrame | None,
    overlays: Overlays,
) -> str:
    """The mean speed is mapped at every height. All else is for the page's height."""
    if len(sites) > _FEW_SITES and wind_map.data.nbytes < _SMALL_BYTES:
        wind_map = wind_map.with_data(wind_map.data.compute())
    record, level = wind_map.record, wind_map.at_height(page.height or wind_map.usual_height())
    maps, hide_paths = Maps(wind_map, level.heights.item(), sites, overlays), without_directories(record)
    points = {name: level.at_point(point_of(sites[name])).data for name in list(sites)[:_FEW_SITES]}
    zones = None if zones is None else zones[zones["height"] == maps.height]
    subject = _subject(maps, zones, points)
    results = _results(maps, subject.kind, zones, points)

    about, doubts = full_basis(wind_map), findings.main_doubts(level)
    important = list(map(hide_paths, by_importance(record)))
    heading = [about, SYNTHETIC, SYNTHETIC] if record.is_synthetic else [about]  # The banner is two lines tall.
    opening = first_page(heading, subject.findings, subject.table, doubts, important, subject.draw)
    ending = [
        appendix.of_warnings(record),
        appendix.of_coverage(wind_map),
        appendix.of_method(wind_map),
        appendix.of_settings(record),
        appendix.of_sources(record),
    ]
    return _rendered(
        hide_paths,
        title=page.title or subject.title,
        basis=about,
        synthetic=SYNTHETIC if record.is_synthetic else "",
        first=opening,
        sections=[*results, *ending],
    )
