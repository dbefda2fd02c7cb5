"""Each command's arguments. Flags that are also config keys come from the declarations in `hubwind.options`."""

from pathlib import Path
from typing import NamedTuple

from hubwind.cli.option_flags import Flag, flag_of, group_flags, key_flags, own_flag
from hubwind.options.coast_options import FarmOptions, RefineOptions, WakeOptions
from hubwind.options.declare import Stage, options_of
from hubwind.options.functions import OF_A_REFERENCE_FARM
from hubwind.options.job import JobOptions
from hubwind.options.map_options import CorrectionOptions, HubOptions, InputOptions, ProfileKeys, StatisticOptions
from hubwind.options.product_options import (
    CalibrationOptions,
    ExportOptions,
    FigureOptions,
    PageOptions,
    ZoneFiles,
    ZoneOptions,
)
from hubwind.options.siting_options import SitingOptions, SitingOutputs


class Command(NamedTuple):
    """`positional` has the name, the placeholder and argparse's `nargs`. `output` is the placeholder of -o.

    `common` names the flags that --help shows, in that order. Each of the `examples` is what follows `hubwind`, and
    `examples_after` names the commands that make their files.
    """

    summary: str
    positional: tuple[str, str, str | None] | None
    output: str
    flags: list[Flag]
    common: str
    examples: list[str]
    examples_after: str = "`hubwind sample .`"

    def common_flags(self) -> list[Flag]:
        by_name = {flag.name: flag for flag in self.flags}
        return [by_name[name] for name in self.common.split()]


_CONFIG = own_flag("--config", "FILE", "A TOML config. A flag overrides the key of the same name.", type=Path)
_AT = own_flag("--at", "LAT,LON", "A point, in degrees.")
_SCHEDULER = key_flags("scheduler")
_ZONES = group_flags(ZoneFiles, ZoneOptions, WakeOptions)
_PAGE_FARMS = key_flags("farms", "subject", "turbine", "losses", "hub_height", "wake_spread", "energy_uncertainty")
_OUTLINES = key_flags("zones", "zone_name", "zone_layer")
_MAPPING = group_flags(InputOptions, HubOptions, ProfileKeys, StatisticOptions, CorrectionOptions)
_FINISHING = [
    name for name, one in options_of(JobOptions).items() if one.stage is Stage.FINISH and not name.startswith("series")
]
_NOT_COMPARED = ("--method", "--roughness", "--calibration", "--match-mean", "--match-height")
_INPUTS, _MAP = ("inputs", "INPUT", "*"), ("map", "MAP.nc", "?")
_SAMPLE_MAP = "`hubwind sample .` and `hubwind map --config japan.toml`"

_OWN_ARGUMENTS = {
    "map": Command(
        "Make a wind map from reanalysis files, or from the config of a site.",
        _INPUTS,
        "MAP.nc",
        [
            _CONFIG,
            *_MAPPING,
            *key_flags("series", "series_corrected", "zone_series", "sites"),
            *_ZONES,
            *_SCHEDULER,
            *key_flags("part", "checkpoint"),
        ],
        common="--config --height --method --turbine --period --bbox --position --statistics --reference "
        "--calibration --workers",
        examples=["map --config japan.toml", "map atmosphere ocean --height 100,150 --period 2005 -o map.nc"],
    ),
    "merge": Command(
        "Join the parts of a job array into a map.",
        ("parts", "PART", "*"),
        "MAP.nc",
        [_CONFIG, *key_flags(*_FINISHING)],
        common="--config --reference --reference-period --loss",
        examples=[
            "map --config japan.toml --part 1/2",
            "map --config japan.toml --part 2/2",
            "merge --config japan.toml",
        ],
    ),
    "refine": Command(
        "Model a map's detail near the coast, at a resolution of about 1 km.",
        _MAP,
        "FINE.nc",
        [
            _CONFIG,
            own_flag(
                "--bbox", "W,S,E,N", "The area to refine, in degrees. The default is the whole map.", dest="refine_bbox"
            ),
            *group_flags(RefineOptions),
            *_SCHEDULER,
        ],
        common="--config --bbox --resolution --refine-distance --pattern --pattern-height --workers",
        examples=["refine japan.nc --bbox 139.3,39.3,140.2,40.4 -o fine.nc"],
        examples_after=_SAMPLE_MAP,
    ),
    "plot": Command(
        "Draw a map, or all the figures that a config lists.",
        _MAP,
        "FIGURE.png",
        [
            _CONFIG,
            *group_flags(FigureOptions),
            *_OUTLINES,
            *key_flags("farms", "farms_crs", "depth", "depth_positive", "sites"),
        ],
        common="--config --kind --variable --height --at --by --minus --extent --title --zones",
        examples=[
            "plot japan.nc --variable capacity_factor -o capacity.png",
            "plot japan.nc --kind rose --at 39.9,139.2 -o rose.png",
        ],
        examples_after=_SAMPLE_MAP,
    ),
    "zones": Command(
        "Write a table of each zone's wind, area and technical potential.",
        _MAP,
        "TABLE.csv",
        [
            _CONFIG,
            own_flag("--windio", "DIRECTORY", "Also write a windIO resource for each zone.", type=Path),
            *_ZONES,
            *key_flags("turbine", "losses"),
        ],
        common="--config --zones --exclude --depth --max-depth --min-distance --capacity-density --zone-wakes "
        "--turbine --loss",
        examples=["zones japan.nc --zones synthetic-zones.geojson -o zones.csv"],
        examples_after=_SAMPLE_MAP,
    ),
    "siting": Command(
        "Map the buildable sea and the cost of energy, and write the supply curve.",
        _MAP,
        "SITING.nc",
        [
            _CONFIG,
            own_flag(
                "--height", "Z", "One of the map's heights in m. The default is the highest.", dest="siting_height"
            ),
            *group_flags(SitingOptions, SitingOutputs),
            *(one for one in group_flags(ZoneFiles, ZoneOptions) if one.name != "--zone-wakes"),
            *key_flags("losses", *OF_A_REFERENCE_FARM),
        ],
        common="--config --depth --zones --exclude --max-depth --min-distance --connections --cost --cheapest "
        "--supply-curve",
        examples=[
            "siting japan.nc --depth synthetic-depth.nc --zones synthetic-zones.geojson --cheapest 2 -o costs.nc"
        ],
        examples_after=_SAMPLE_MAP,
    ),
    "wakes": Command(
        "Write a table of each farm's wake losses and net annual energy.",
        _MAP,
        "TABLE.csv",
        [
            _CONFIG,
            *group_flags(FarmOptions),
            *key_flags("turbine", "losses"),
            *(one for one in _ZONES if one.name != "--zone-wakes"),
        ],
        common="--config --farms --subject --neighbours --turbine --curves --hub-height --rotor-diameter "
        "--capacity-density --loss --deficit-map",
        examples=["wakes japan.nc --farms synthetic-farms.geojson --rotor-diameter 110 -o farms.csv"],
        examples_after=_SAMPLE_MAP,
    ),
    "atlas": Command(
        "Write an interactive atlas as one HTML file that works offline.",
        _MAP,
        "ATLAS.html",
        [_CONFIG, flag_of(options_of(PageOptions)["title"]), *_ZONES, *_PAGE_FARMS, *key_flags("sites")],
        common="--config --title --zones --depth --farms --turbine --site",
        examples=["atlas japan.nc --zones synthetic-zones.geojson -o atlas.html"],
        examples_after=_SAMPLE_MAP,
    ),
    "report": Command(
        "Write a report of a yield, of costs, of zones or of a climate as one HTML file.",
        _MAP,
        "REPORT.html",
        [_CONFIG, *group_flags(PageOptions), *_ZONES, *_PAGE_FARMS, *key_flags("sites")],
        common="--config --title --height --zones --depth --farms --turbine --loss --site",
        examples=["report japan.nc --site Akita=39.9,139.2 -o report.html"],
        examples_after=_SAMPLE_MAP,
    ),
    "export": Command(
        "Export a map as GeoTIFF (.tif), WAsP (.wrg, .tab), CSV or windIO (.yaml).",
        ("map", "MAP.nc", None),
        "FILE",
        group_flags(ExportOptions),
        common="--at --variable --height --bbox --crs",
        examples=[
            "export japan.nc --variable wind_speed -o speed.tif",
            "export japan.nc --at 35.6,141.5 -o choshi.tab",
        ],
        examples_after=_SAMPLE_MAP,
    ),
    "inspect": Command(
        "Show how the inputs are understood, and which methods they allow.",
        _INPUTS,
        "",
        [_CONFIG, *group_flags(InputOptions)],
        common="--config --period --bbox --position --var --units --input-height",
        examples=["inspect atmosphere ocean"],
    ),
    "compare": Command(
        "Compare methods or roughness models, reading the inputs once.",
        _INPUTS,
        "COMPARISON.nc",
        [
            _CONFIG,
            own_flag("--method", "NAME", "A method to compare.", action="append", dest="methods"),
            own_flag("--roughness", "NAME", "A roughness model to compare.", action="append", dest="roughnesses"),
            _AT,
            *key_flags("models"),
            *(flag for flag in _MAPPING if flag.name not in _NOT_COMPARED),
            *_SCHEDULER,
        ],
        common="--config --model --method --roughness --at --height --turbine --period --bbox --workers",
        examples=["compare atmosphere ocean --period 2005 --model ohsawa --model log -o models.nc"],
    ),
    "calibrate": Command(
        "Fit a correction to masts and buoys, for `hubwind map --calibration`.",
        _INPUTS,
        "CAL.nc",
        [
            _CONFIG,
            own_flag(
                "--height",
                "Z",
                "The height in m at which the model is compared with the stations. "
                "The default is each station's height.",
                action="append",
            ),
            *key_flags("station"),
            *group_flags(CalibrationOptions, InputOptions, ProfileKeys),
            *key_flags("turbine"),
            *_SCHEDULER,
        ],
        common="--config --station --height --method --period --bbox --correlation-length",
        examples=["calibrate atmosphere ocean --station synthetic-lidar.toml -o cal.nc"],
    ),
    "site": Command(
        "Check the wind at a mast, buoy or lidar, correct it to the long term, and score the methods.",
        ("files", "TABLE", "*"),
        "DIRECTORY",
        [
            own_flag("--config", "FILE", "The site's config, which names the columns and their heights.", type=Path),
            own_flag("--height", "Z", "A height in m for the long term and the scores.", action="append"),
            *key_flags("reference", "reference_period"),
        ],
        common="--config --height --reference --reference-period",
        examples=["site --config synthetic-lidar.toml -o checks"],
    ),
    "fetch": Command(
        "Download the inputs that a config needs.",
        None,
        "",
        [
            _CONFIG,
            own_flag("--dry-run", "", "Show the size of the download, and stop."),
            *key_flags("period"),
            key_flags("bbox")[0]._replace(help="The area to download, in degrees."),
        ],
        common="--config --dry-run --period --bbox",
        examples=["init --bbox 5,54,7,55 -o north-sea.toml", "fetch --config north-sea.toml"],
        examples_after="",
    ),
    "init": Command(
        "Write a short config that suits the inputs, or one that downloads ERA5 for --bbox. "
        "The default name is hubwind.toml.",
        _INPUTS,
        "CONFIG.toml",
        group_flags(InputOptions),
        common="--period --bbox --position --var",
        examples=["init atmosphere ocean", "init --bbox 5,54,7,55 -o north-sea.toml"],
    ),
    "sample": Command(
        "Write synthetic inputs, and configs for them.",
        ("folder", "DIRECTORY", None),
        "",
        [],
        common="",
        examples=["sample ."],
        examples_after="",
    ),
}
# These two only look at the inputs, and `init` never overwrites a file.
_WITHOUT_RUNNER = ("inspect", "init")
ARGUMENTS = {
    name: one if name in _WITHOUT_RUNNER else one._replace(flags=[*one.flags, *key_flags("update", "workers")])
    for name, one in _OWN_ARGUMENTS.items()
}
