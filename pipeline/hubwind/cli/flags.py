"""Each command's arguments and flags. Only the standard library is imported, so that --help is quick."""

import argparse
from pathlib import Path
from typing import Any


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.rpartition("=")
    if not (key and equals and value):
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    return key.strip(), value.strip()


_PAIRS: dict[str, Any] = {"action": "append", "type": _pair}
_MANY: dict[str, Any] = {"action": "append"}
_FLAG: dict[str, Any] = {"action": "store_true"}
Options = list[tuple[str, str, str, dict[str, Any]]]

# Each is the config's key of the same name, unless `dest` says otherwise.
_READING: Options = [
    ("--config", "FILE", "a TOML config; flags win over it", {"type": Path}),
    ("--period", "START/END", "both ends included, as in 2003/2005", {}),
    ("--bbox", "W,S,E,N", "the area, in degrees", {}),
    ("--var", "FIELD=NAME", "the variable that holds a field", _PAIRS),
    ("--units", "FIELD=UNIT", "the unit of a field, where the files lack it or are wrong", _PAIRS),
    ("--input-height", "FIELD=Z", "the height of a field in m", _PAIRS),
    ("--select", "KEY=VALUE", "an ensemble member or forecast step, as in number=0", _PAIRS),
    ("--overlap", "RULE", "first or last, where files disagree about a time", {}),
    ("--records", "KIND", "instants or means, where the files do not say which the wind's are", {}),
]
_REFERENCE: Options = [
    ("--reference", "PATH", "a longer record, for the long-term correction", _MANY),
    ("--reference-period", "START/END", "the long term (default: all of the reference)", {}),
]
_MAPPING: Options = [
    ("--height", "Z", "hub heights in m, as in 60,100 (default: 60)", _MANY),
    *_REFERENCE,
    ("--long-term", "METHOD", "ratio (default), regression, variance_ratio, distribution or weights", {}),
    (
        "--weighting",
        "RULE",
        "seasons (default) gives each month its share of the year; records gives the plain mean",
        {},
    ),
    ("--sea-ice", "RULE", "omit (default) iced records, or keep them on a neutral profile", {}),
    ("--humidity", "", "stability from virtual temperature, for monin_obukhov, tall and anchored", _FLAG),
    (
        "--statistics",
        "NAME",
        "sectors, histogram, percentiles, daily_cycle, surface, stability, extremes or all",
        _MANY,
    ),
    ("--turbine", "NAME_OR_FILE", "'NREL 5 MW', 'DTU 10 MW', 'IEA 15 MW', or a power curve as .csv or .wtg", {}),
    ("--scale", "NUMBER_OR_FILE", "your own factor on all speeds: a number, a GeoTIFF or a NetCDF file", {}),
    ("--land-mask", "MASK", "auto (default), builtin or none", {}),
    ("--lakes", "", "map lakes too", _FLAG),
    ("--workers", "N", "threads (default: what the job was given)", {}),
    ("--scheduler", "ADDRESS", "a Dask scheduler's address or file", {}),
]
_ALSO_FOR_CALIBRATE = ("--sea-ice", "--humidity", "--turbine", "--land-mask", "--lakes", "--workers", "--scheduler")
_METHODS = "ohsawa (default), auto, anchored, ohsawa_lidar, tall, monin_obukhov, log, power or two_level"
_PROFILE: Options = [
    ("--method", "NAME", _METHODS, {}),
    (
        "--roughness",
        "NAME",
        "for log and monin_obukhov: charnock (default), constant, or see docs/methods.md",
        {},
    ),
    ("--stable", "NAME", "for monin_obukhov: linear (default), beljaars_holtslag or gryning", {}),
]
_SITE: Options = [("--site", "NAME=LAT,LON", "a named point", _PAIRS | {"dest": "sites"})]
_UPDATE: Options = [("--update", "", "do nothing if the output is up to date", _FLAG)]
_HEIGHT: Options = [("--height", "Z", "one of the map's heights", {"type": float})]
_AT: Options = [("--at", "LAT,LON", "a point", {})]
_ZONES: Options = [
    ("--zones", "FILE", "polygons, as GeoJSON, GeoPackage, shapefile or KML", {}),
    ("--zone-name", "COLUMN", "the column that names them (default: name, or the like)", {}),
]
_DEPTH: Options = [
    ("--depth", "FILE", "elevations or depths in m, such as GEBCO's, as NetCDF or GeoTIFF", {}),
    ("--depth-positive", "WAY", "up or down (default: as its values at sea show)", {}),
]
_POTENTIAL: Options = [
    *_ZONES,
    *_DEPTH,
    ("--exclude", "FILE", "polygons to leave out", _MANY),
    ("--min-depth", "M", "the shallowest sea that counts (default: 0)", {}),
    ("--fixed-depth", "M", "the deepest for fixed foundations (default: 60)", {}),
    ("--max-depth", "M", "the deepest for floating ones (default: 1000)", {}),
    ("--min-distance", "KM", "from the shore", {}),
    ("--max-distance", "KM", "from the shore", {}),
    ("--min-wind-speed", "M/S", "the least mean that counts", {}),
    ("--capacity-density", "MW/KM2", "of turbines (default: 3)", {}),
]

# The summary, the positional argument and how many, what -o names, and the options.
ARGUMENTS: dict[str, tuple[str, tuple[str, str, str | None], str, Options]] = {
    "map": (
        "make a wind map from reanalysis files",
        ("inputs", "INPUT", "*"),
        "MAP.nc",
        [
            *_READING,
            *_PROFILE,
            *_MAPPING,
            ("--calibration", "CAL.nc", "from hubwind calibrate", {}),
            (
                "--match-mean",
                "FILE",
                "a raster of the mean speed to scale each cell to, such as the Global Wind Atlas's",
                {},
            ),
            ("--match-height", "Z", "the height of that raster in m", {}),
            ("--series", "FILE", "also write the time series, as .nc, .zarr, or .csv at the sites", _MANY),
            ("--series-corrected", "", "correct the series to the long term, as the map is", _FLAG),
            *_SITE,
            (
                "--loss",
                "NAME=SHARE",
                "a share of the energy that is lost, as in wake=0.08",
                _PAIRS | {"dest": "losses"},
            ),
            ("--wake-speed-loss", "SHARE", "wakes as a cut in speed, which leaves the peak output whole", {}),
            ("--curve-smoothing", "M/S", "the spread of speeds over a farm, for net energy", {}),
            ("--zone-series", "FILE.csv", "also write each zone's capacity factor through time, for PyPSA", {}),
            *_POTENTIAL,
            ("--part", "I/N", "do one part of a job array, for merge", {}),
            ("--checkpoint", "SECONDS", "time between checkpoints (default: 60; 0 for none)", {}),
            *_UPDATE,
        ],
    ),
    "merge": ("join the parts of a job array into a map", ("parts", "PART", "*"), "MAP.nc", [_READING[0], *_REFERENCE]),
    "plot": (
        "draw a map, or the figures of a config",
        ("map", "MAP.nc", "?"),
        "FIGURE.png",
        [
            ("--config", "FILE", "draw this config's figures", {"type": Path}),
            ("--variable", "NAME", "any variable of the map (default: wind_speed)", {}),
            *_HEIGHT,
            ("--kind", "KIND", "map (default), or at a point: rose, histogram, profile, years or cycles", {}),
            *_AT,
            ("--by", "WHAT", "panels by season, month, year, height, sector, hour or stability", {}),
            ("--select", "DIM=VALUE", "one month, sector or model", _PAIRS),
            ("--minus", "MAP.nc", "draw the difference from this map", {}),
            ("--extent", "W,S,E,N", "the area shown", {}),
            ("--levels", "A,B,...", "the edges of the bands", {}),
            ("--colours", "NAME", "a Matplotlib colour map", {}),
            ("--size", "W,H", "in inches", {}),
            ("--title", "TEXT", "the first line of the heading", {}),
            *_SITE,
            *_ZONES,
            *_DEPTH,
            *_UPDATE,
        ],
    ),
    "zones": (
        "write the wind, the area and the potential of each zone as a table",
        ("map", "MAP.nc", "?"),
        "TABLE.csv",
        [
            _READING[0],
            *_POTENTIAL,
            ("--windio", "FOLDER", "also write a windIO resource for each zone", {"type": Path}),
        ],
    ),
    "atlas": (
        "write one HTML file to pan, zoom and click through, with no network",
        ("map", "MAP.nc", "?"),
        "ATLAS.html",
        [_READING[0], *_SITE, *_ZONES, ("--title", "TEXT", "the atlas's title", {}), *_UPDATE],
    ),
    "report": (
        "write one HTML file with findings, maps, zones, sites and provenance",
        ("map", "MAP.nc", "?"),
        "REPORT.html",
        [_READING[0], *_SITE, *_HEIGHT, *_POTENTIAL, ("--title", "TEXT", "the report's title", {}), *_UPDATE],
    ),
    "export": (
        "write a map as .tif, .wrg, .tab, .csv or windIO's .yaml",
        ("map", "MAP.nc", None),
        "FILE",
        [
            *_AT,
            ("--variable", "NAME", "for .tif and .csv", {}),
            *_HEIGHT,
            _READING[2],
            ("--crs", "CRS", "for .tif and .wrg, as in EPSG:32632", {}),
        ],
    ),
    "inspect": ("say how inputs are understood, and what they lack", ("inputs", "INPUT", "*"), "", _READING),
    "compare": (
        "methods or roughness models side by side, from one read",
        ("inputs", "INPUT", "*"),
        "COMPARISON.nc",
        [
            *_READING,
            (
                "--model",
                "NAME",
                "such as tall or log:constant (default: each method that can run)",
                _MANY | {"dest": "models"},
            ),
            ("--method", "NAME", "a method to compare", _MANY | {"dest": "methods"}),
            ("--roughness", "NAME", "a roughness model to compare", _MANY | {"dest": "roughnesses"}),
            *_AT,
            *_MAPPING,
        ],
    ),
    "calibrate": (
        "fit a correction of the model to masts and buoys, for map --calibration",
        ("inputs", "INPUT", "*"),
        "CAL.nc",
        [
            *_READING,
            ("--station", "SITE.toml", "the config of a site with a position", _MANY),
            ("--height", "Z", "the height to pair at (default: each station's own)", _MANY),
            *_PROFILE,
            *(option for option in _MAPPING if option[0] in _ALSO_FOR_CALIBRATE),
            ("--correlation-length", "KM", "how far a station's correction reaches (default: 200, or estimated)", {}),
            (
                "--prior-uncertainty",
                "SHARE",
                "the model's error far from all stations (default: 0.04, or estimated)",
                {},
            ),
            ("--station-uncertainty", "SHARE", "the error of each instrument (default: 0)", {}),
        ],
    ),
    "site": (
        "score and fit the methods at a mast or buoy",
        ("files", "TABLE", "*"),
        "FOLDER",
        [
            ("--config", "FILE", "names the columns and their heights", {"type": Path}),
            ("--height", "Z", "a height to score at", _MANY),
            *_REFERENCE,
        ],
    ),
    "fetch": (
        "download the inputs of a config",
        ("", "", None),
        "",
        [*_READING[:3], ("--dry-run", "", "show the size, and stop", _FLAG)],
    ),
    "sample": ("write synthetic inputs, and a config for them", ("folder", "FOLDER", None), "", []),
}
