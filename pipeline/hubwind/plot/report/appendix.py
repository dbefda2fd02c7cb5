"""The end of the report: the data, the method, the settings and the sources."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hubwind.domain.credits import in_full
from hubwind.domain.errors import counted, listed
from hubwind.domain.reanalyses import MEASURED
from hubwind.domain.rounding import brief
from hubwind.domain.variables import times_of
from hubwind.files.provenance import IN_MEMORY, plain
from hubwind.files.settings import as_list
from hubwind.maps.declarations import TOTAL, declarations_of
from hubwind.maps.map_captions import quantity, source_of
from hubwind.maps.wind_map import WindMap
from hubwind.options.declare import Role, Stage, options_of
from hubwind.options.job import JobOptions
from hubwind.plot.numbers import LEAST_FOR_FIT
from hubwind.plot.panels import MONTHS
from hubwind.plot.report.contents import Block, Bullets, Section
from hubwind.plot.result_tables import Table
from hubwind.record.map_record import Record, Step

_MOST_FILES = 12
_STEPS = {
    "map": "The map",
    "correct_long_term": "The long-term correction",
    "match_mean": "The matching",
    "refine": "The refinement",
    "wakes": "The wakes",
    "siting": "The siting",
    "report": "This report",
}
_OTHER_INPUTS = {
    "depth": "The bathymetry is",
    "zones": "The zones are",
    "exclude": "The exclusions are",
    "farms": "The farms are",
    "neighbours": "The neighbours are",
    "curves": "The power curves are",
    "connections": "The connections are",
    "pattern": "The pattern of the coast's wind is",
}
_PROFILES = {
    "ohsawa": (
        "The ratio of the 60 m wind to the 10 m wind is a function of the bulk Richardson number, "
        "fitted at Horns Rev (Ohsawa et al. 2007)."
    ),
    "tall": (
        "The profile is hubwind's own function of the bulk Richardson number, "
        "fitted to four buoy-months of floating lidars in the North Sea (Energinet)."
    ),
    "monin_obukhov": (
        "The profile follows Monin-Obukhov similarity, with stability from the bulk Richardson number. "
        "It overshoots in light wind over a cold sea."
    ),
    "log": "The profile is the neutral logarithmic one, which ignores stability.",
    "power": "The profile is a power law with a fixed exponent, which ignores stability.",
    "two_level": "The profile is the power law through the input's two wind levels, record by record.",
    "anchored": "The profile is a power law between the input's wind levels, and hubwind's own above the top one.",
}


def of_warnings(record: Record) -> Section:
    warnings = record.important_warnings()
    blocks: list[Block] = [Bullets(warnings) if warnings else "No step gave a warning."]
    if notes := [text for text in record.ranked_warnings() if text not in warnings]:
        blocks += ["These routine notes are for your information:", Bullets(notes)]
    return Section("Warnings", blocks)


def of_coverage(wind_map: WindMap) -> Section:
    record, times = wind_map.record, times_of(wind_map.data)
    mapped, land = int(wind_map.mapped.sum()), int(wind_map.land.sum())
    text = (
        f"The record has {len(times):,} times, {record.time_step} apart, from {record.time_coverage_start} to "
        f"{record.time_coverage_end} UTC. The grid is {wind_map.grid.describe()}. "
        f"It has {counted(mapped, 'mapped cell')}, "
        f"{counted(land, 'cell')} of land or lake, and {counted(wind_map.land.size - land - mapped, 'unmapped cell')}."
    )
    years = enumerate(np.minimum(times.month_coverage(), 1), start=int(times.years.min()))
    rows = [(str(year), [f"{100 * share:.0f}" for share in shares]) for year, shares in years]
    gaps = [row for row in rows if set(row[1]) != {"100"}]
    title = "The percent of each month's times that the record has, in the years that lack any"
    table = Table("coverage", title, "Year", {name: name for name in MONTHS}, gaps)
    return Section("Data coverage", [text, table] if gaps else [f"{text} Every month of those years is whole."])


def _profile(record: Record) -> str:
    method = record.recipe.profile.method.removesuffix("_lidar")
    if record.reanalysis == MEASURED and set(record.recipe.heights) <= set(record.wind_levels) and method == "anchored":
        return "The wind is that which was measured, after quality control."
    if record.reanalysis == MEASURED and method == "anchored" and len(record.wind_levels) > 1:
        return "The wind was measured and checked. It is linear in the logarithm of height, through two of the levels."
    return f"{_PROFILES[method]} Each record is carried to hub height, and only then averaged."


def _long_term(record: Record) -> str:
    how = (
        "Each record is weighted so that the reference's sectors and speeds have their long-term shares, "
        "which corrects the whole distribution."
        if record.long_term_method == "weights"
        else f"The method {record.long_term_method.replace('_', ' ')} gives one factor for each cell, "
        "which scales its distribution of speeds."
    )
    return (
        f"The map is corrected to {record.reference_period}. {how} Each monthly mean is corrected to the same month of "
        "that period. The means of single years stay as they were. The error of the correction comes from the scatter "
        "of monthly residuals, and leaves out any drift of the reference."
    )


def _steps(record: Record) -> Iterator[str]:
    yield _profile(record)
    if record.calibrated_to:
        yield f"Each record is corrected by a calibration to {record.calibrated_to}, which fades with distance."
    if record.speed_scale:
        yield f"All speeds are scaled by {record.speed_scale}."
    if record.long_term_method:
        yield _long_term(record)
    if record.matched_to:
        yield f"The speeds of each cell are scaled so that their mean matches {record.matched_to}."
    if record.refined_from:
        yield f"The map has {record.refinement}. That detail does not see mountains."
    if record.farms:
        yield (
            "The wakes are solved for each direction and speed, and weighted by each turbine's wind climate. The model "
            "has no blockage and no atmospheric stability. The other losses multiply the energy that the wakes leave."
        )
    if record.siting:
        yield (
            "The cost of energy is the yearly cost of the farm and its connection, as annuities with operation and "
            "maintenance, over the net energy. It is worked out at the resolution of the bathymetry."
        )
    yield f"A Weibull fit is shown only where it rests on at least {LEAST_FOR_FIT} records."
    if record.no_50yr_wind:
        yield f"No extremes are given. {record.no_50yr_wind}"


def of_method(wind_map: WindMap) -> Section:
    climate, remarks = wind_map.data, dict[str, list[str]]()
    for name, one in declarations_of(climate).items():
        if "comment" in climate[name].attrs and not (one.repeats or one.by or name == TOTAL):
            remarks.setdefault(climate[name].attrs["comment"], []).append(quantity(wind_map, name))
    notes = [f"{'; '.join(names)}: {text}" for text, names in remarks.items()]
    return Section("Method", [Bullets([*_steps(wind_map.record), *notes])])


def _spelled(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_spelled(one)}" for key, one in value.items())
    if isinstance(value, list):
        return listed(map(_spelled, value), _MOST_FILES)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return brief(value, 9).replace(",", "") if isinstance(value, float) else str(value)


def _changed_in(step: Step, record: Record) -> Iterator[tuple[str, str]]:
    """A config has keys for later steps too, which did not shape the map."""
    declared, of_the_map = options_of(JobOptions), record.options.map_names()
    for name, value in step.provenance.options.items():
        one = declared.get(name)
        if one and one.stage is not Stage.RUN and one.role is not Role.OUTPUT and name != "inputs":
            is_set = value not in (None, [], {}, plain(one.default))
            if is_set and (step.name != "map" or name in of_the_map):
                yield name, _spelled(value)


def of_settings(record: Record) -> Section:
    items = []
    for step in record.steps:
        if changed := [f"{name} = {value}" for name, value in _changed_in(step, record)]:
            items.append((_STEPS.get(step.name, step.name), [" · ".join(changed)]))
    if not record.steps[0].provenance.options:
        return Section("Settings", ["The map is from a release that did not record its settings."])
    table = Table("settings", "The settings that differ from the defaults", "Step", {"settings": "Settings"}, items)
    return Section("Settings", [table if items else "All settings have their defaults."])


def of_sources(record: Record) -> Section:
    items = [f"The wind is from {source_of(record)}, in {_files(record.inputs)}."]
    if record.reference_inputs:
        items.append(f"The long-term reference is in {_files(record.reference_inputs)}.")
    items += _other_inputs(record)
    items += [f"The map uses {text}." for text in record.downloaded_from]
    items += [*in_full(record.credits), "The coastline is from GSHHG (Wessel and Smith), under the LGPL."]
    blocks: list[Block] = [Bullets([*items, f"The map was made by hubwind {record.steps[0].provenance.version}."])]
    return Section("Sources and credits", blocks)


def _files(names: list[str]) -> str:
    if not (names := [name for name in names if name not in (IN_MEMORY, "the dataset")]):
        return "data that was given in memory"
    return f"{counted(len(names), 'file')}: {listed(names, _MOST_FILES)}"


def _other_inputs(record: Record) -> Iterator[str]:
    """The map's own step may name files that only a later one reads."""
    for option, words in _OTHER_INPUTS.items():
        values = (step.provenance.options.get(option) for step in record.steps[1:])
        if names := list(dict.fromkeys(str(one) for value in values if value for one in as_list(value))):
            yield f"{words} in {_files(names)}."
