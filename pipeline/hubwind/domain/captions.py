"""The words that say what a map shows, the same in figures, reports and exports."""

import xarray as xr

from hubwind.domain.quality import flagged

SYNTHETIC = "SYNTHETIC DATA: not a real wind climate"
_UNITS = {"m s-1": "m/s", "W m-2": "W/m²", "kg m-3": "kg/m³", "MW h": "MWh", "1": ""}


def is_synthetic(data: xr.Dataset | xr.DataArray) -> bool:
    return data.attrs.get("synthetic") == "true"


def units_of(variable: xr.DataArray) -> str:
    units = str(variable.attrs.get("units", ""))
    return _UNITS.get(units, units)


def _is_annual(climate: xr.Dataset) -> bool:
    """A map marks the cells that are not, but a single cell must be."""
    lacking = flagged(climate, "not_annual")
    return bool(climate.attrs.get("annual_mean")) and not (lacking.ndim == 0 and lacking)


def quantity(climate: xr.Dataset, name: str) -> str:
    """What a variable is. It is an "annual mean" only if it is one."""
    words = str(climate[name].attrs.get("long_name", name))
    if name in ("wind_speed", "power_density") and _is_annual(climate):
        words = f"annual {words}"
    return words[:1].upper() + words[1:]


def basis(climate: xr.Dataset, name: str = "wind_speed") -> str:
    """The method, the period and the correction."""
    attrs = climate.attrs
    if "basis" in attrs:
        return str(attrs["basis"])
    corrected = "long_term_method" in attrs and "uncorrected" not in climate[name].attrs.get("long_name", "")
    parts = [attrs.get("method_title", ""), attrs.get("period", "")]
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
    parts += [f"matched to {attrs['matched_to']}"] if "matched_to" in attrs else []
    parts += [f"speeds scaled by {attrs['speed_scale']}"] if "speed_scale" in attrs else []
    parts += [attrs["turbine"]] if name.startswith(("capacity", "annual_energy", "net_")) and "turbine" in attrs else []
    parts += [f"losses: {attrs['losses']}"] if name.startswith("net_") else []
    text = " · ".join(filter(None, parts))
    return text[:1].upper() + text[1:]


def marked(text: str, dataset: xr.Dataset, between: str = ". ") -> str:
    """With the warning before it, if the dataset is synthetic."""
    return f"{SYNTHETIC}{between}{text}" if is_synthetic(dataset) else text
