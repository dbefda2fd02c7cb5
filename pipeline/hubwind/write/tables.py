"""CSV files that a spreadsheet cannot mistake for formulas."""

from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from hubwind.domain.captions import is_synthetic
from hubwind.domain.files import replacing
from hubwind.domain.grids import Grid


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_csv(table: pd.DataFrame, path: Path, origin: xr.Dataset | None = None) -> None:
    texts = [name for name in table if table[name].dtype.kind not in "fiubM"]
    table = table.assign(**{name: table[name].map(_inert) for name in texts}).rename(columns=_inert)
    if origin is not None and is_synthetic(origin):
        table = table.assign(data="synthetic")
    with replacing(path) as draft:
        table.to_csv(draft, index=False, float_format="%.7g", date_format="%Y-%m-%dT%H:%M:%S", lineterminator="\n")


def map_table(climate: xr.Dataset, names: list[str] | None = None) -> pd.DataFrame:
    """A row for each mapped cell and height: of `names`, or of all that has one value there."""
    plain = {"height", "model", *Grid.of(climate).dims} if climate["lat"].ndim else {"height", "model"}
    names = names or [
        str(name) for name, variable in climate.data_vars.items() if set(variable.dims) <= plain and name != "land"
    ]
    chosen = climate[names].drop_vars("crs", errors="ignore")
    table = (chosen if chosen.dims else chosen.expand_dims("height")).to_dataframe().reset_index()
    table = table.dropna(subset=[name for name in names if not name.startswith("count")] or names, how="all")
    first = ["lat", "lon", *(name for name in table if name not in ("lat", "lon", *names))]
    return table[first + names]
