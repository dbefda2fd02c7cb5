"""The words that say what a map shows, the same in figures, reports and exports."""

import numpy as np
import xarray as xr

from hubwind.domain.quality import FLAGS, flagged

SYNTHETIC = "SYNTHETIC DATA: not a real wind climate"
_MONTHS = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
]
_EVERYWHERE = {
    "coastal": "all cells are coastal",
    "sea_ice": "sea ice at times in all cells",
    "low_coverage": "all cells have data at under 90 % of the times",
}
_UNITS = {"m s-1": "m/s", "W m-2": "W/m²", "kg m-3": "kg/m³", "MW h": "MWh", "1": ""}


def is_synthetic(data: xr.Dataset | xr.DataArray) -> bool:
    return data.attrs.get("synthetic") == "true"


def units_of(variable: xr.DataArray) -> str:
    units = str(variable.attrs.get("units", ""))
    return _UNITS.get(units, units)


def _is_annual(climate: xr.Dataset) -> bool:
    """Whether a caption may say "annual". A map can hatch the cells that are not annual, but a single cell cannot."""
    lacking = flagged(climate, "not_annual")
    return bool(climate.attrs.get("annual_mean")) and not (lacking.ndim == 0 and lacking)


def quantity(climate: xr.Dataset, name: str) -> str:
    """The name of a variable for a caption. It says "annual mean" only if that is true."""
    words = str(climate[name].attrs.get("long_name", name))
    if name in ("wind_speed", "power_density") and _is_annual(climate):
        words = f"annual {words}"
    return words[:1].upper() + words[1:]


def _months_covered(climate: xr.Dataset) -> str:
    """A text such as "June to August only", if the record is one unbroken run of calendar months."""
    if "count_monthly" not in climate or "long_term_method" in climate.attrs or "month" not in climate.dims:
        return "not an annual mean"
    counts = climate["count_monthly"]
    has = (counts > 0).any([dim for dim in counts.dims if dim != "month"]).values
    firsts, lasts = (np.flatnonzero(has & ~np.roll(has, step)) for step in (1, -1))
    if len(firsts) != 1 or len(has) != 12:
        return "not an annual mean"
    return " to ".join(dict.fromkeys(_MONTHS[index] for index in (firsts[0], lasts[0]))) + " only"


def whole_map_flags(climate: xr.Dataset) -> dict[str, str]:
    """The words for each flag that every mapped cell has. A caption states these, since hatching would hide the map."""
    if "quality" not in climate or "wind_speed" not in climate or climate["quality"].ndim < 2:
        return {}
    speed = climate["wind_speed"]
    mapped = speed.notnull().any([dim for dim in speed.dims if dim not in climate["quality"].dims]).values
    names = [name for name in FLAGS if mapped.any() and flagged(climate, name)[mapped].all()]
    return {name: _months_covered(climate) if name == "not_annual" else _EVERYWHERE[name] for name in names}


def basis(climate: xr.Dataset, name: str = "wind_speed") -> str:
    """The method, the period and the correction."""
    attrs = climate.attrs
    if "basis" in attrs:
        return str(attrs["basis"])
    corrected = "long_term_method" in attrs and "uncorrected" not in climate[name].attrs.get("long_name", "")
    parts = [attrs.get("method_title", ""), attrs.get("period", "")]
    parts += whole_map_flags(climate).values()
    if attrs.get("seasons_balanced"):
        parts.append("seasons balanced")
    if corrected:
        parts.append(
            f"long-term corrected to {attrs['reference_period']} ({attrs['long_term_method'].replace('_', ' ')})"
        )
    else:
        parts.append("no long-term correction")
    parts += (
        [f"calibrated to {attrs['calibrated_to']}"] if "calibrated_to" in attrs and "uncalibrated" not in name else []
    )
    parts += [attrs.get("refinement", "")]
    parts += [f"matched to {attrs['matched_to']}"] if "matched_to" in attrs else []
    parts += [f"speeds scaled by {attrs['speed_scale']}"] if "speed_scale" in attrs else []
    parts += [attrs["turbine"]] if name.startswith(("capacity", "annual_energy", "net_")) and "turbine" in attrs else []
    parts += [f"losses: {attrs['losses']}"] if name.startswith("net_") else []
    text = " · ".join(filter(None, parts))
    return text[:1].upper() + text[1:]


def marked(text: str, dataset: xr.Dataset, between: str = ". ") -> str:
    """Put the warning about synthetic data before a text, if the dataset is synthetic."""
    return f"{SYNTHETIC}{between}{text}" if is_synthetic(dataset) else text
