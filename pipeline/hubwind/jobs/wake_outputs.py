"""The work of `hubwind wakes`."""

import xarray as xr

from hubwind.domain.captions import marked
from hubwind.domain.errors import HubwindError, Logger
from hubwind.farms.siting import Siting
from hubwind.farms.wakes import WakeStudy, study_wakes, turbine_in
from hubwind.files.atomic import check_writable
from hubwind.files.stored import open_stored, write_stored
from hubwind.files.suffixes import check_suffix
from hubwind.options.job import JobOptions
from hubwind.options.product_options import ZoneOptions
from hubwind.read.tables.turbines import read_turbine
from hubwind.statistics.recipe import Recipe
from hubwind.write.csv_files import write_csv

_MOST_SHOWN = 20


def siting_of(config: JobOptions, recipe: Recipe, hub_height: float) -> Siting:
    return Siting(
        turbine=read_turbine(config.turbine) if config.turbine else turbine_in(recipe),
        hub_height=hub_height,
        rotor_diameter=config.rotor_diameter,
        options=ZoneOptions(**config.values_for(ZoneOptions)),
        exclude=config.exclude,
        depth=config.depth,
    )


def study_of(config: JobOptions, climate: xr.Dataset) -> WakeStudy:
    if not (farms := config.farms or config.zones):
        raise HubwindError("No farms were given.", "Add --farms FILE, with turbine positions or polygons.")
    recipe = Recipe.from_json(climate.attrs["recipe"])
    return study_wakes(
        climate,
        farms,
        siting_of(config, recipe, config.hub_height or float(climate["height"].max())),
        intensity=config.turbulence_intensity,
        losses={**recipe.losses, **config.losses},
        directions=config.wake_directions,
        names=(config.zone_name, config.zone_layer),
    )


def run_wakes(config: JobOptions, say: Logger) -> str:
    """Write the tables, and return the main one as text."""
    source = config.output
    assert source
    output = config.wake_table or source.with_name(f"{source.stem}-wakes.csv")
    for path in filter(None, (output, config.layout, config.turbine_table, config.neighbour_table, config.deficit_map)):
        check_suffix(path, ".nc" if path is config.deficit_map else ".csv")
        check_writable(path, [source, *filter(None, [config.farms, config.zones])])
    with open_stored(source, "map") as climate:
        study = study_of(config, climate)
        tables = {
            output: lambda: study.farms.assign(settings=study.attrs["settings"]),
            config.layout: lambda: study.energy.flow.fleet.rows.drop(columns="kind"),
            config.turbine_table: study.energy.turbine_table,
            config.neighbour_table: study.energy.neighbour_table,
        }
        for target, table in tables.items():
            if target:
                write_csv(table(), target, climate, digits=9)
                say(f"Wrote {target}")
        if config.deficit_map:
            write_stored(study.deficit_map(), config.deficit_map, "map")
            say(f"Wrote {config.deficit_map}")
    shown = study.farms.assign(farm=study.farms["farm"].str.replace(r"[\x00-\x1f\x7f-\x9f]", " ", regex=True))
    text = shown.to_string(index=False, max_rows=_MOST_SHOWN, na_rep="–", float_format="{:.3f}".format)
    return f"{marked(study.attrs['settings'], climate)}\n{text}"
