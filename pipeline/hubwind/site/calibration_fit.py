"""Stations and a surface dataset to a calibration."""

import json
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hubwind.correct.calibration import krigings, made_from, transfer_at
from hubwind.correct.model_error import input_error
from hubwind.domain.errors import HubwindError
from hubwind.domain.grids import Grid
from hubwind.domain.notes import Alike, Note, as_attrs, collecting, joining, warn, warnings_in
from hubwind.domain.surface import MOSTLY, land_fraction
from hubwind.domain.timeline import DAY, Timeline
from hubwind.domain.turbine import Turbine
from hubwind.domain.variables import HEIGHT_ATTRS
from hubwind.options.product_options import CalibrationOptions
from hubwind.profile.auto import resolved
from hubwind.profile.extrapolate import hub_winds
from hubwind.profile.profile_options import ProfileOptions
from hubwind.site.pairing import Station
from hubwind.site.shelter import Shelter, shelters_of
from hubwind.site.transfers import MEASURES, TIME_OUT, Paired, errors, fitted, held_out

# Gives the stations in groups, each with a surface dataset that holds its cells.
Windows = Callable[[list[Station]], Iterable[tuple[list[Station], xr.Dataset]]]
_SPEEDS = (3.0, 4, 5, 6, 7, 8, 9, 10, 11, 25)
GENERIC = Turbine(
    "a generic turbine, rated at 11 m/s", _SPEEDS, tuple(1e4 * (min(u, 11) / 11) ** 3 for u in _SPEEDS), 1e4
)
_SAMPLE = 1200
_SCORE_LABELS = {"test": str, "station": str, "height": float, "period": str, "pairs": int}
_PERCENTILES = np.array([1, 2, 5, *range(10, 91, 10), 95, 98, 99])
_ABOUT = {
    "station_lat": ("latitude of the station", "degree"),
    "station_lon": ("longitude of the station", "degree"),
    "station_height": ("height at which the station is paired", "m"),
    "pairs": ("pairs of the station and the model", "1"),
    "lag": ("lag of the best correlation", "h"),
    "correlation": ("correlation of the pairs", "1"),
    "measured_mean": ("measured mean of the pairs", "m s-1"),
    "model_mean": ("modelled mean of the pairs", "m s-1"),
    "shelter": ("logarithm of the part of the ratio that the station's own exposure to land explains", "1"),
    "shelter_error": ("relative standard error from the station's own exposure to land", "1"),
    "seasons_error": ("relative standard error from the seasons that the station did not measure", "1"),
    "correlation_length": ("correlation length", "km"),
    "mean_factor": ("factor on the mean speed", "1"),
    "spread_factor": ("factor on the spread of the speed", "1"),
    "uncertainty": ("relative standard error of the calibrated mean", "1"),
    "error_before": ("error without the calibration", "percent"),
    "error_after": ("error with the calibration", "percent"),
}


def _check_places(stations: list[Station], grid: Grid, land: np.ndarray) -> None:
    """Raise one error that lists every station which is not in a sea cell."""
    faults = []
    for one in stations:
        row, column = grid.locate(one.lat, one.lon)
        if np.isnan(row) or land[round(float(row)), round(float(column))]:
            where = f"off the grid ({grid.describe()})" if np.isnan(row) else "on land in the model"
            faults.append(f"The station {one.name} at {one.lat:g},{one.lon:g} is {where}.")
    if faults:
        raise HubwindError(" ".join(faults), "Check each latitude and longitude, or remove the station.")


def _model_winds(stations: list[Station], surface: xr.Dataset, heights: list[float], profile: ProfileOptions) -> Any:
    """(time, height, station), from the stations' own cells and the days on which any of them measured."""
    grid, clock = Grid.of(surface), Timeline.of(surface["time"].values)
    measured = np.concatenate([one.days() for one in stations])
    wanted = np.isin(clock.seconds // DAY, np.unique(measured)[:, None] + [-1, 0, 1])
    if not wanted.any():
        raise HubwindError(
            f"The station {stations[0].name} has too few pairs with the model, "
            f"because it has no records at the model's times ({clock.span()}).",
            "Give inputs for its period, or remove the station.",
        )
    places = grid.locate([one.lat for one in stations], [one.lon for one in stations])
    cells = {dim: xr.DataArray(np.rint(along).astype(int), dims="station") for dim, along in zip(grid.dims, places)}
    first, last = np.flatnonzero(wanted)[[0, -1]]
    points = surface.drop_vars("land", errors="ignore").isel(time=slice(first, last + 1)).isel(cells)
    wind = hub_winds(points, tuple(heights), profile)
    if "sea_ice" in points and profile.sea_ice == "omit":
        wind = wind.where(~(points["sea_ice"] > profile.max_sea_ice))
    return wind.compute()


def _sheltered(station: Paired, shelter: Shelter, note: Note) -> Paired:
    if shelter.error:
        text = (
            f"The station {station.name} is in a coastal cell. At {station.height:g} m, its own exposure to land "
            f"changes the wind by {100 * np.expm1(shelter.log_ratio):+.1f} ± {100 * shelter.error:.1f} % from the "
            "cell's. That part is not carried to other cells. For the wind at the station, refine the calibrated map."
        )
        note(Alike.of("coastal", station.name, text))
    return station._replace(shelter=shelter.log_ratio, shelter_error=shelter.error)


def _scores(
    paired: list[Paired], table: xr.Dataset, options: CalibrationOptions, turbine: Turbine
) -> tuple[pd.DataFrame, np.ndarray]:
    """A row for each test, and the measured, modelled and calibrated wind of the pairs that were left out in time."""
    rows, pieces = [], [np.empty((0, 3))]
    for test, one, after in held_out(paired, table, options):
        row = {"test": test, "station": one.name, "height": one.height, "period": one.period, "pairs": len(after)}
        rows.append(row | {"before": errors(one.model, one, turbine), "after": errors(after, one, turbine)})
        pieces += (
            [np.column_stack([one.measured, one.model, after])] if test == TIME_OUT and one.weights is None else []
        )
    return pd.DataFrame(rows, columns=[*_SCORE_LABELS, "before", "after"]), np.concatenate(pieces)


def _with_scores(result: xr.Dataset, scores: pd.DataFrame, winds: np.ndarray) -> xr.Dataset:
    for name, kind in _SCORE_LABELS.items():
        result[f"score_{name}"] = "score", np.array(scores[name].tolist(), kind)
    for name in ("before", "after"):
        result[f"error_{name}"] = ("score", "measure"), np.reshape(scores[name].tolist(), (-1, len(MEASURES)))
    if len(winds):  # Published means have no distribution.
        result["sample"] = ("pair", "wind"), winds[:: -(-len(winds) // _SAMPLE)].round(2)
        result["quantiles"] = ("percentile", "wind"), np.percentile(winds, _PERCENTILES, axis=0).round(3)
    labels = {"measure": list(MEASURES), "wind": ["measured", "model", "calibrated"], "percentile": _PERCENTILES}
    return result.assign_coords(labels)


def _with_grids(result: xr.Dataset, grid: Grid, land: np.ndarray) -> xr.Dataset:
    heights = result["height"].values
    transfers = [transfer_at(result.sel(height=height), *grid.mesh(), height) for height in heights]
    result = result.assign_coords(grid.coords()).assign(land=(grid.dims, land.astype(np.int8)))
    means = [krigings(result.sel(height=height), height)[0] for height in heights]
    left = [(mean.prior, mean.errors_at(*grid.mesh())) for mean in means]
    grids = {
        "mean_factor": [transfer.mean_factor for transfer in transfers],
        "spread_factor": [transfer.gain for transfer in transfers],
        "uncertainty": [np.sqrt(one.noise + one.unexplained * prior**2) for prior, one in left],
    }
    for name, values in grids.items():
        result[name] = ("height", *grid.dims), np.where(land, np.nan, values).astype(np.float32)
    return result


def make_calibration(
    surface: xr.Dataset,
    windows: Windows,
    stations: list[Station],
    heights: tuple[float, ...] | None,
    profile: ProfileOptions,
    options: CalibrationOptions,
    turbine: Turbine | None,
) -> xr.Dataset:
    """Fit a calibration. Without `heights`, each station is compared with the model at the station's height."""
    attrs: dict[str, Any] = {
        key: surface.attrs[key] for key in ("inputs", "warnings", "synthetic") if key in surface.attrs
    }
    names, grid, note = [one.name for one in stations], Grid.of(surface), partial(warn, attrs)
    if not names or len(set(names)) < len(names):
        raise HubwindError(
            "A calibration needs stations, and their names must be different.",
            "Give each once, as --station SITE.toml.",
        )
    if surface.attrs.get("averaging") or Timeline.of(surface["time"].values).calendar != "standard":
        raise HubwindError(
            "Only instantaneous values on the real calendar can be paired with stations.",
            "Give hourly to 6-hourly fields.",
        )
    land = (fraction := land_fraction(surface, grid)) >= MOSTLY
    _check_places(stations, grid, land)
    targets = {one.name: [one.nearest_height(z) for z in heights or [one.height]] for one in stations}
    levels = heights or (float(np.median(list(targets.values()))),)
    attrs |= as_attrs(warnings_in(attrs) | {text: topic for one in stations for text, topic in one.warnings.items()})
    with collecting(warnings_in(attrs)) as noticed:
        profile = resolved(surface, profile, levels)
    attrs |= as_attrs(noticed)
    paired: dict[str, list[Paired]] = {}
    for group, window in windows(stations):
        winds = _model_winds(group, window, sorted({z for one in group for z in targets[one.name]}), profile)
        for index, one in enumerate(group):
            models = {z: winds.isel(station=index).sel(height=z).to_series() for z in targets[one.name]}
            found = one.paired(models, note)
            paired[one.name] = [found[z] for z in targets[one.name]]
    shelters = shelters_of(stations, sorted({z for own in targets.values() for z in own}), surface, fraction, profile)
    with joining(note) as say:
        for name, own in paired.items():
            paired[name] = [_sheltered(one, shelters.get((name, one.height), Shelter()), say) for one in own]
    by_level = [list(level) for level in zip(*(paired[name] for name in names))]
    tables = [fitted(level, options, input_error(surface.attrs.get("reanalysis", ""))) for level in by_level]
    result = xr.concat(tables, "height", data_vars="all")
    result = result.assign_coords(height=("height", list(levels), HEIGHT_ATTRS), station=names)
    scores, pairs = zip(*(_scores(level, table, options, turbine or GENERIC) for level, table in zip(by_level, tables)))
    result = _with_grids(_with_scores(result, pd.concat(scores), pairs[-1]), grid, land)
    for name, (long_name, units) in _ABOUT.items():
        result[name].attrs = {"long_name": long_name, "units": units}
    if land.size == 1:  # The shelter cannot be modelled without the cells around.
        result = result.drop_vars(["shelter", "shelter_error"])
    attrs |= {"synthetic": "true"} if any(one.synthetic for one in stations) else {}
    attrs |= {"hubwind_kind": "calibration", "method_title": profile.title(), "turbine": (turbine or GENERIC).name}
    return result.assign_attrs(attrs, made_from=json.dumps(made_from(surface, profile)))
