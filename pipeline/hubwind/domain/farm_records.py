"""The farms that a map carries in its attribute `farms`: each one's row of the wake table, and its outline."""

import json

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from hubwind.domain.grids import wrapped
from hubwind.domain.zone import Zone

_MARGIN = 0.004  # in degrees, around the outermost turbines


def farms_to_json(table: pd.DataFrame, turbines: pd.DataFrame) -> str:
    outlines = {}
    for name, own in turbines.groupby("farm"):
        lon = own["longitude"].to_numpy()
        hull = shapely.multipoints(np.column_stack([wrapped(lon, lon[0] - 180), own["latitude"]])).convex_hull
        outlines[name] = shapely.to_wkt(hull.buffer(_MARGIN, quad_segs=2), 4)
    rows = table.assign(outline=table["farm"].map(outlines))
    return json.dumps({"settings": table.attrs["settings"], "columns": rows.to_dict("list")})


def farm_table(climate: xr.Dataset) -> pd.DataFrame | None:
    if "farms" not in climate.attrs:
        return None
    stored = json.loads(climate.attrs["farms"])
    table = pd.DataFrame(stored["columns"])
    table.attrs["settings"] = stored["settings"]
    return table


def farm_outlines(climate: xr.Dataset) -> list[Zone]:
    """The outline of each farm, with its wake loss in its name."""
    table = farm_table(climate)
    rows = [] if table is None else table.itertuples()
    return [Zone(f"{one.farm} (wake loss {100 * one.wake_loss:.0f} %)", shapely.from_wkt(one.outline)) for one in rows]
