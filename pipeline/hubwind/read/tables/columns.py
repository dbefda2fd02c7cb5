"""Columns from a station's files, joined by time, in SI units."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from hubwind.domain.errors import HubwindError, listed, suggestion
from hubwind.domain.fields import FIELDS, Field, conversion, spoken
from hubwind.domain.notes import Note
from hubwind.files import compressed
from hubwind.files.signatures import NETCDF, format_of
from hubwind.read.tables.stamps import Clock, table_times
from hubwind.read.tables.table import column_in, read_table

SITE_FIELDS = {
    name: field
    for name, field in FIELDS.items()
    if "ward_wind" not in name and name not in ("land", "sea_ice", "shear_exponent")
} | {
    "friction_velocity": Field("m s-1", 0, 6),
    "obukhov_length": Field("m", -1e12, 1e12),
    "phase_speed": Field("m s-1", 0, 65),
    "wave_bandwidth": Field("1", 0, 5),
}
_SUFFIXES = (".csv", ".txt", ".dat", ".tsv", ".sta", ".rtd", ".asc", ".xlsx", ".nc", ".nc4", *compressed.SUFFIXES)
# What loggers write for no value, where a field's own limits would let it through. The high ones can be real values,
# and count as fills only where a whole column has nothing else.
_HIGH_FILLS = (99.0, 99.9, 999.0, 999.9, 9999.0)
_SENTINELS = (-999.0, -999.9, -9999.0, -99999.0)


class Column(NamedTuple):
    """A column to read. `height` picks the level of a NetCDF variable that has several."""

    name: str
    field: str
    height: float | None = None
    units: str | None = None


class Dialect(NamedTuple):
    clock: Clock = Clock()
    encoding: str | None = None
    decimal: str | None = None


def find_tables(paths: list[Path]) -> list[Path]:
    found = []
    for path in paths:
        if path.is_dir():
            matches = sorted(
                one
                for one in path.iterdir()
                if one.suffix.lower() in _SUFFIXES and not one.name.startswith((".", "~$"))
            )
        else:
            matches = [path] if path.exists() else sorted(path.parent.glob(path.name))
        if not matches:
            raise HubwindError(f"There is no table at {path}.", "Check the path.")
        found += matches
    if not found:
        raise HubwindError("No table was given.", "Name the files, or set `files` in the config.")
    return list(dict.fromkeys(found))


def _from_table(
    path: Path, wanted: Mapping[str, Column], dialect: Dialect, note: Note
) -> tuple[dict[str, tuple[pd.Series, str]], list[str]]:
    names = list(dict.fromkeys(column.name for column in wanted.values()))
    table = read_table(
        path,
        lambda row: any(column_in(row, name) or column_in(row, name.rpartition(" ")[0] or name) for name in names),
        f"any of {listed(names, 4)}",
        dialect.encoding,
        dialect.decimal,
    )
    times, found = table_times(table, dialect.clock, note), {}
    for key, column in wanted.items():
        indices = table.columns_called(column.name)
        if len(indices) > 1:
            raise HubwindError(
                f"{path} has {len(indices)} columns called {column.name!r}.", "Give the whole heading, or rename one."
            )
        if indices:
            bare = (
                table.headings[indices[0]].casefold() == column.name.casefold()
                and table.units[indices[0]] in column.name
            )
            units = table.units[indices[0]]
            known = conversion(units, SITE_FIELDS[column.field].unit)
            found[key] = table.numbers(indices[0]).set_axis(times), "" if bare and not known else units
    for text in table.notes:
        note(text)
    return found, table.headings


def _without_bad_flags(stored: xr.Dataset, name: str) -> xr.DataArray:
    """Remove the values that Copernicus Marine marks as bad, with a quality flag of 3 or 4."""
    flags = stored.get(f"{name}_QC")
    return stored[name] if flags is None else stored[name].where(~flags.isin([3, 4]))


def _at_measured_height(values: xr.DataArray, stored: xr.Dataset, column: Column, path: Path) -> xr.DataArray:
    """Select a sensor of Copernicus Marine, which gives the sensors' heights as negative depths in DEPH."""
    if "DEPH" not in stored.variables or "DEPTH" not in values.dims:
        return values
    heights = -stored["DEPH"].where(values.notnull())
    levels = np.unique(heights.values[~np.isnan(heights.values)]).tolist()
    if column.field != "wind_speed":  # The sensor nearest to the surface serves.
        return values.where(heights == min(levels, key=abs, default=0)).max("DEPTH", keep_attrs=True)
    own = np.abs(heights - (column.height or 0)) <= 0.5
    if levels and not own.any():
        raise HubwindError(
            f"{column.name} in {path} has no sensor at {column.height:g} m.", f"Choose from {listed(levels, 20)} m."
        )
    return values.where(own).max("DEPTH", keep_attrs=True)


def _from_netcdf(path: Path, wanted: Mapping[str, Column]) -> tuple[dict[str, tuple[pd.Series, str]], list[str]]:
    try:
        stored = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise HubwindError(f"hubwind cannot read {path} ({error}).", "Download it again.") from None
    found = {}
    for key, column in wanted.items():
        if column.name in stored:
            values = _at_measured_height(_without_bad_flags(stored, column.name), stored, column, path)
            clocks = [dim for dim in values.dims if values[dim].dtype.kind == "M"]
            for dim in [dim for dim in values.dims if dim not in clocks]:
                if values.sizes[dim] > 1 and column.height not in values[dim].values:
                    raise HubwindError(
                        f"{column.name} in {path} has no {dim} {column.height}.",
                        f"Choose from: {listed(values[dim].values, 20)}.",
                    )
                values = values.sel({dim: column.height}) if values.sizes[dim] > 1 else values.squeeze(dim)
            if len(clocks) != 1:
                raise HubwindError(f"{column.name} in {path} has no time coordinate.", "Give it one with CF units.")
            series = values.to_series().astype(float)
            found[key] = series.set_axis(series.index.round("s").as_unit("s")), str(values.attrs.get("units", ""))
    return found, list(map(str, stored.data_vars))


def _in_si(values: pd.Series, units: str, column: Column, path: Path, note: Note) -> pd.Series:
    unit, low, high = SITE_FIELDS[column.field][:3]
    units, values = column.units or units, values.mask(values.isin(_SENTINELS))
    if values.dropna().nunique() == 1 and values.max() in _HIGH_FILLS and column.field != "pressure":
        values = values * np.nan
    if not units and values.isna().all():
        units = unit
    elif not units and unit == "K":
        units = "K" if values.median() > 150 else "degC"
        note(f"{column.name} has no unit, and is read as {units}. If that is wrong, set it under [units].")
    elif not units and column.field == "relative_humidity":
        units = "%" if values.median() > 1.5 else "1"
    elif not units and unit not in ("1", "degree"):
        note(f"{column.name} has no unit, and is read as {unit}. If that is wrong, set it under [units].")
    converted = conversion(units or unit, unit)
    if not converted:
        raise HubwindError(
            f"{column.name} in {path} is in {units!r}, which is not a unit of a {spoken(column.field)}.",
            f"Set {column.field} under [units].",
        )
    values = values * converted[0] + converted[1]
    if values.isna().all():
        note(f"{column.name} has no values in {path}, so the sensor counts as missing there.")
    impossible = (values < low) | (values > high)
    if impossible.any():
        if not values.between(low, high).any():
            raise HubwindError(
                f"No value of {column.name} in {path} is a possible {spoken(column.field)} in {units or unit}.",
                "Check the column, and [units].",
            )
        note(
            f"{impossible.sum():,} values outside {low:g} to {high:g} {unit} were left out of {column.name} in {path}."
        )
    return values.mask(impossible)


def _joined(pieces: list[tuple[pd.Series, Path]], column: Column) -> pd.Series:
    every = pd.concat([piece.dropna() for piece, _ in pieces])
    grouped = every[every.index.duplicated(keep=False)].groupby(level=0)
    spread = grouped.max() - grouped.min()
    if (spread > 1e-3).any():
        time = (spread > 1e-3).idxmax()
        files = listed(dict.fromkeys(path for piece, path in pieces if time in piece.index), 2)
        raise HubwindError(
            f"{column.name} has different values for {time:%Y-%m-%d %H:%M} in {files}.",
            "If the files are from several masts or buoys, name them under [stations]. "
            "If the clock has summer time, set time_zone.",
        )
    return every[~every.index.duplicated()]


def read_columns(paths: list[Path], wanted: Mapping[str, Column], dialect: Dialect, note: Note) -> pd.DataFrame:
    """Read a table with a row for each time. The files may split the record by time, by column, or both."""
    pieces: dict[str, list[tuple[pd.Series, Path]]] = {key: [] for key in wanted}
    headings: list[str] = []
    for path in paths:
        is_netcdf = format_of(path) in NETCDF
        found, names = _from_netcdf(path, wanted) if is_netcdf else _from_table(path, wanted, dialect, note)
        headings += names
        for key, (values, units) in found.items():
            pieces[key].append((_in_si(values, units, wanted[key], path, note), path))
    for key, column in wanted.items():
        if not pieces[key]:
            raise HubwindError(
                f"There is no column {column.name!r} in {listed(paths, 2)}.",
                suggestion(column.name, set(headings))[:400],
            )
        if all(piece.isna().all() for piece, _ in pieces[key]):
            raise HubwindError(
                f"There is no value of {column.name} in {listed(paths, 2)} that is a possible {spoken(column.field)}.",
                "Check the column and [units], or leave the column out.",
            )
    frame = pd.DataFrame(
        {key: _joined(pieces[key], column) for key, column in wanted.items()}, dtype=np.float64
    ).sort_index()
    return frame.rename_axis("time")
