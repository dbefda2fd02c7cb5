"""The report's sections of results."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hubwind.domain.captions import units_of
from hubwind.domain.errors import listed
from hubwind.domain.points import place_name, point_of
from hubwind.domain.quality import flag_sentence
from hubwind.maps.declarations import OF_SITING, PARTS, TOTAL, declarations_of
from hubwind.maps.map_captions import quantity
from hubwind.maps.wind_map import WindMap
from hubwind.options.product_options import FigureOptions
from hubwind.plot import result_tables
from hubwind.plot.calibration_figures import pair_figures, plot_correction
from hubwind.plot.maps import DEFICIT
from hubwind.plot.numbers import LEAST_FOR_FIT, table_cells, without_weak_fits
from hubwind.plot.panels import MONTHS
from hubwind.plot.point_figures import KINDS, cell_figure
from hubwind.plot.report import findings
from hubwind.plot.report.budget import budget_table
from hubwind.plot.report.contents import HALF, WHOLE, Block, Bullets, Caution, Picture, Pictures, Section
from hubwind.plot.report.pictures import Maps
from hubwind.plot.report.small_charts import small_charts
from hubwind.plot.result_tables import Table
from hubwind.statistics.weibull import Weibull
from hubwind.write.calibration_tables import score_summary, station_table

_STATIONS = {
    "height": ("Height (m)", "{:g}"),
    "pairs": ("Pairs", "{:,}"),
    "best_lag_h": ("Best lag (h)", "{:z.0f}"),
    "correlation": ("Correlation", "{:z.2f}"),
    "measured_mean": ("Measured (m/s)", "{:.2f}"),
    "model_mean": ("Model (m/s)", "{:.2f}"),
}


def of_yield(maps: Maps) -> Section:
    farms = maps.wind_map.record.farms
    assert farms
    blocks: list[Block] = [result_tables.farm_table(farms), *result_tables.farm_details(farms)]
    if maps.has(DEFICIT) and not maps.is_one_cell and farms.detail("turbines") is not None:
        blocks.append(maps.large(DEFICIT))
    return Section("Wind farms and their wakes", blocks)


def of_costs(maps: Maps, is_first: bool) -> Section:
    """If the costs are the report's subject, their findings and their map are on its first page."""
    results = maps.wind_map.siting()
    blocks: list[Block | None] = (
        [] if is_first else [Bullets(findings.of_costs(maps.wind_map.record, results)), maps.of_costs()]
    )
    blocks += [maps.of_supply(), result_tables.ranking_table(results), result_tables.cheapest_table(results)]
    blocks += [None if maps.is_one_cell else Pictures([maps.small("main_limit"), maps.small("foundation")])]
    blocks += [result_tables.limit_table(results), f"{results.settings}."]
    return Section("Where to build", [one for one in blocks if one is not None])


def of_zones(zones: pd.DataFrame, is_first: bool, has_costs: bool) -> Section:
    sentences = [] if is_first else findings.of_zones(zones, with_potential=not has_costs)
    shown = findings.with_mapped_sea(zones)
    if others := listed(zones["zone"][~zones["zone"].isin(shown["zone"])], 30):
        sentences.append(f"These zones have no mapped sea, so the tables leave them out: {others}.")
    return Section("Zones", [*([Bullets(sentences)] if sentences else []), *result_tables.zone_tables(shown)])


def _plain_variables(climate: xr.Dataset, dims: set[Any]) -> list[str]:
    """The variables that have just these dimensions, with the speeds first. The budget has its own rows."""
    declarations, parts = declarations_of(climate), [f"{TOTAL}_{part}" for part in PARTS]
    names = [name for name, one in declarations.items() if set(climate[name].dims) == dims and not one.repeats]
    names = [name for name in names if not declarations[name].classes]
    return sorted((name for name in names if name not in parts), key=lambda name: declarations[name].units != "m s-1")


def _heading(wind_map: WindMap, name: str) -> str:
    return quantity(wind_map, name) + (f" ({units})" if (units := units_of(wind_map.data[name])) else "")


def _energy_note(wind_map: WindMap) -> str:
    record = wind_map.record
    if "capacity_factor" not in wind_map.data:
        return ""
    has_net = "net_capacity_factor" in wind_map.data
    net = f" Net figures have {record.recipe.flat_losses.describe_fully()}." if has_net else ""
    return f"Energies are those of one {record.turbine}. Gross figures have no losses.{net}"


def _summary(level: WindMap) -> Table:
    rows, is_fitted = [], level.data["count"].values[level.mapped] >= LEAST_FOR_FIT
    for name in _plain_variables(level.data, set(level.grid.dims)):
        values = level.data[name].values[level.mapped].astype(float)
        values = values[is_fitted] if name in Weibull.variables else values
        if name not in ("land", "quality", *OF_SITING) and not np.isnan(values).all():
            rows.append((_heading(level, name), table_cells(level.data[name], np.nanpercentile(values, [0, 50, 100]))))
    columns = {"0": "Minimum", "50": "Median", "100": "Maximum"}
    return Table("cells", f"All mapped cells at {level.heights.item():g} m", "", columns, rows, _energy_note(level))


def of_wind(maps: Maps, points: Mapping[str, xr.Dataset], is_first: bool) -> Section:
    """If the wind is the report's subject, its findings and its map of the mean speed are on the first page."""
    level = maps.wind_map.at_height(maps.height)
    sentences = [] if is_first else findings.of_climate(level, points)
    blocks: list[Block] = [Bullets([*sentences, *findings.doubts_in_detail(level)])]
    blocks += filter(None, [budget_table(level, points)])
    if not maps.is_one_cell:
        blocks += [Pictures(list(maps.of_climate(has_speed=is_first))), _summary(level)]
        blocks += [maps.large("wind_speed", by="season")] if level.record.annual_mean else []
    return Section("The wind", blocks)


def _site_pictures(cell: WindMap, wind_map: WindMap, height: float) -> Iterator[Picture]:
    for name, kind in KINDS.items():
        if set(kind.needs) <= set(cell.data) and (name != "profile" or len(cell.heights) > 1):
            options = FigureOptions(kind=name, height=height, title="", size=(HALF, 2.9))
            caption = kind.title + ("" if name == "profile" else f" at {height:g} m")
            yield Picture.of(cell_figure(cell, wind_map, options), f"{caption}.")


def of_site(wind_map: WindMap, name: str, place: Sequence[float], height: float, is_one_of_many: bool) -> Section:
    cell = wind_map.at_point(point_of(place))
    cell = cell.with_data(without_weak_fits(cell.data))
    point, level = cell.data, cell.at_height(height).data
    blocks: list[Block] = []
    if flags := flag_sentence(point):
        blocks.append(Caution(f"Use these values with care, because {flags}."))
    names = _plain_variables(point, {"height"})
    rows = [(_heading(cell, one), table_cells(point[one], point[one].values)) for one in names]
    title = f"The cell at {place_name(float(point['lat']), float(point['lon']))}"
    title += " (synthetic data)" if cell.record.is_synthetic else ""
    blocks.append(Table("site", title, "", {f"{z:g}": f"{z:g} m" for z in cell.heights}, rows, _energy_note(cell)))
    if by_sector := [name for name, one in declarations_of(point).items() if one.by == ("sector",)]:
        cells = zip(*(table_cells(level[one], level[one].values) for one in by_sector))
        sectors = list(zip((f"{sector:g}°" for sector in point["sector"].values), cells))
        headings = {one: _heading(cell, one) for one in by_sector}
        blocks.append(Table("sectors", f"By direction at {height:g} m", "Wind from", headings, sectors))
    charts = small_charts(point, level, MONTHS, cell.record.is_synthetic)
    blocks.append(Pictures(list(charts if is_one_of_many else _site_pictures(cell, wind_map, height))))
    return Section(name, blocks)


def of_calibration(level: WindMap, calibration: xr.Dataset) -> Section:
    stations = [
        (one["station"], [form.format(one[name]).replace("nan", "–") for name, (_, form) in _STATIONS.items()])
        for one in station_table(calibration).to_dict("records")
    ]
    headings = {name: heading for name, (heading, _) in _STATIONS.items()}
    blocks: list[Block] = [Table("stations", "The stations", "Station", headings, stations)]
    measures = {name: name.replace("_", " ").capitalize() for name in calibration["measure"].values}
    scores = [
        (test.capitalize(), [_before_and_after(row[f"{one}_before"], row[f"{one}_after"]) for one in measures])
        for test, row in score_summary(calibration).iterrows()
    ]
    if scores:
        note = (
            f"The data was left out of the fit. The energy is that of {calibration.attrs['turbine']}. "
            "Leaving out a station tests the calibration only over the distance between the stations."
        )
        title = "Mean absolute errors in percent, before and after the calibration"
        blocks.append(Table("scores", title, "Test", measures, scores, note))
    blocks += [Picture.of(figure, "") for figure in pair_figures(calibration, (WHOLE, 3.6)).values()]
    if level.grid.shape != (1, 1):
        change = level.data["wind_speed"] / level.variable("wind_speed_uncalibrated")
        blocks.append(Picture.of(plot_correction(level.data["land"], change, "the mean", calibration, (WHOLE, 4)), ""))
    return Section("Calibration", blocks)


def _before_and_after(before: float, after: float) -> str:
    return "–" if np.isnan(before) else f"{before:.1f} → {after:.1f}"
