"""`hubwind calibrate`, and its Python function."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import xarray as xr

from hubwind.domain.captions import SYNTHETIC, is_synthetic
from hubwind.domain.errors import HubwindError, Logger
from hubwind.domain.grids import Box, wrapped
from hubwind.domain.notes import silenced
from hubwind.domain.surface import as_record
from hubwind.domain.timeline import Period
from hubwind.domain.turbine import Turbine
from hubwind.engine.cluster import scheduled
from hubwind.files.atomic import check_writable
from hubwind.files.stored import stored_attrs
from hubwind.jobs.config import Config
from hubwind.jobs.inputs import surface_from, turbine_of
from hubwind.options.keywords import CalibrationKeywords
from hubwind.options.map_options import ProfileKeys
from hubwind.options.product_options import CalibrationOptions
from hubwind.plot.calibration_figures import calibration_figures
from hubwind.plot.figures import save_figure
from hubwind.profile.profile_options import ProfileOptions, checked_heights
from hubwind.read.formats.paths import find_files
from hubwind.read.gridded.assemble import assemble
from hubwind.read.gridded.catalog import Catalog, scan
from hubwind.site.calibration_fit import make_calibration
from hubwind.site.pairing import Station, read_stations
from hubwind.site.site_config import SiteConfig
from hubwind.write.calibration_tables import score_summary, score_table, station_table
from hubwind.write.csv_files import write_csv
from hubwind.write.map_file import write_map

StationLike = str | os.PathLike[str] | Mapping[str, Any]
_OPTIONS = [field.name for field in fields(CalibrationOptions)]


def _stations(given: Sequence[StationLike]) -> list[Station]:
    stations = []
    for number, one in enumerate(given, start=1):
        if isinstance(one, Mapping):
            stations += read_stations(SiteConfig.load(None, dict(one)), str(number))
        else:
            stations += read_stations(SiteConfig.load(Path(one)), Path(one).stem)
    return stations


def calibrate(
    surface: xr.Dataset,
    stations: StationLike | Sequence[StationLike],
    height: float | Sequence[float] | None = None,
    method: str = "ohsawa",
    roughness: str | None = None,
    *,
    turbine: Turbine | None = None,
    **options: Unpack[CalibrationKeywords],
) -> xr.Dataset:
    """Fit a correction of the modelled wind to masts and buoys.

    Parameters
    ----------
    surface
        The fields at the sea surface, from `open_surface`.
    stations
        Each is the TOML config of a site with a position, or a dict of its keys.
    height
        The height in m to pair at. The default is the height of each station.
    method
        The vertical profile, such as "ohsawa", "tall", "anchored" or "auto".
    roughness
        The model of the sea's roughness. The default is Charnock's.
    turbine
        The power curve with which the errors in energy are scored.
    **options
        The other options of the profile and of the calibration, such as `station_uncertainty`.

    Returns
    -------
    xarray.Dataset
        The calibration with its scores, for `wind_climate(calibration=...)` and `write_map`.

    Examples
    --------
    >>> mast = {"files": "mast.csv", "wind": {100: "ws100"}, "latitude": 40.0, "longitude": 139.25}
    >>> hubwind.calibrate(surface, mast).sizes["station"]
    1
    """
    given: dict[str, Any] = dict(options)
    surface, own = as_record(surface), {key: given.pop(key) for key in _OPTIONS if key in given}
    profile = ProfileOptions.of(method=method, roughness=roughness, **given)
    read = _stations([stations] if isinstance(stations, str | os.PathLike | Mapping) else stations)
    heights = None if height is None else checked_heights(height)
    return make_calibration(
        surface, lambda group: [(group, surface)], read, heights, profile, CalibrationOptions(**own), turbine
    )


def _windows(catalog: Catalog, config: Config, stations: list[Station]) -> Iterator[tuple[list[Station], xr.Dataset]]:
    """A small box around the stations that share a chunk of the files, so that nothing else is read."""
    layer = next(layer for layer in catalog.layers if "wind" in layer.meaning.field)
    grid, groups = layer.place.grid, defaultdict(list)
    for one in stations:
        row, column = (round(float(np.nan_to_num(along))) for along in grid.locate(one.lat, one.lon))
        indices = zip((layer.place.rows[row], layer.place.columns[column]), layer.place.dims)
        groups[tuple(index // layer.chunks.get(dim, 1) for index, dim in indices)].append(one)
    for group in groups.values():
        lats, lons = [one.lat for one in group], wrapped(np.array([one.lon for one in group]), grid.box.west - 1)
        reach = max(grid.steps) / (1 if grid.regular else np.cos(np.radians(min(np.abs(lats).max(), 85))))
        box = Box(lons.min(), min(lats), lons.max(), max(lats)).padded(reach)
        with silenced():
            window = assemble(catalog, config.hints(), Period(config.period) if config.period else None, box, "none")
        yield group, window


def run_calibration(config: Config, output: Path | None, say: Logger) -> list[str]:
    """Write the calibration, with its scores and figures beside it, and return the summary."""
    output = output or config.calibration
    if output is None:
        raise HubwindError("No output was given.", "Add -o CAL.nc, or set `calibration` in the config.")
    files = find_files(config.inputs)
    check_writable(output, files)
    if (kind := stored_attrs(output).get("hubwind_kind", "calibration")) != "calibration":
        raise HubwindError(
            f"{output} is a {kind}, which the calibration would replace.", "Give it another name with -o."
        )
    stations, catalog = _stations(config.station), scan(files, config.hints())
    profile, turbine = ProfileOptions(**config.values_for(ProfileKeys)), turbine_of(config)
    heights = checked_heights(config.height) if "height" in config.given else None
    options = CalibrationOptions(**config.values_for(CalibrationOptions))
    with scheduled(config.workers, config.scheduler, config.cluster):
        surface, windows = surface_from(catalog, config), partial(_windows, catalog, config)
        result = make_calibration(surface, windows, stations, heights, profile, options, turbine)
    write_map(result.assign_attrs(config=config.to_toml()), output)
    write_csv(score_table(result), output.with_name(f"{output.stem}-scores.csv"), result)
    for name, figure in calibration_figures(result):
        save_figure(figure, output.with_name(f"{output.stem}-{name}.png"))
    say(f"Wrote {output}, with its scores and figures beside it.")
    return [
        *([SYNTHETIC] if is_synthetic(result) else []),
        station_table(result).to_string(index=False, float_format="%.3g"),
        f"\nThese are the mean absolute errors in percent. The energy is that of {result.attrs['turbine']}.",
        score_summary(result).T.to_string(float_format="%.1f"),
    ]
