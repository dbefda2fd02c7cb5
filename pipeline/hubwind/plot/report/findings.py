"""What a report found, and how sure that is, in sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hubwind.domain.cost_model import SCREENING
from hubwind.domain.errors import joined
from hubwind.domain.farm_records import LONG_TERM_TOTAL, FarmResults
from hubwind.domain.grids import Grid
from hubwind.domain.notes import Topic
from hubwind.domain.points import place_name
from hubwind.domain.quality import FLAGS, flagged, flags_at
from hubwind.domain.reanalyses import MEASURED
from hubwind.domain.rounding import percent, significant, with_error
from hubwind.domain.siting_records import SitingResults
from hubwind.maps.declarations import TOTAL
from hubwind.maps.map_captions import losses_of_siting, whole_map_flags
from hubwind.maps.siting_findings import siting_findings
from hubwind.maps.wind_map import WindMap
from hubwind.record.map_record import Record

FEW_FARMS, _MOST_SITES = 3, 5


def _wind(level: xr.Dataset, record: Record) -> str:
    speed = level["wind_speed"]
    low, median, high = np.nanpercentile(speed.values, [5, 50, 95])
    kind = "annual mean wind speed" if record.annual_mean else f"mean wind speed of {record.period}"
    error = float(level[TOTAL].median()) if TOTAL in level else np.nan
    opening = f"The {kind} at {level['height']:g} m is {with_error(median, error)}"
    if speed.count() == 1:
        return f"{opening}."
    best = np.unravel_index(np.nanargmax(speed.values), speed.shape)
    lat, lon = Grid.of(level).mesh()
    return (
        f"{opening} in the median cell, and from {low:.1f} to {high:.1f} m/s in the central 90 % of the cells. "
        f"It is highest, {speed.max():.1f} m/s, at {place_name(float(lat[best]), float(lon[best]))}."
    )


def _energy(level: xr.Dataset, record: Record) -> str:
    gross = percent(level["capacity_factor"].median())
    where = " in the median cell" if level["wind_speed"].count() > 1 else ""
    opening = f"The turbine {record.turbine} has a gross capacity factor of {gross}{where}"
    if "net_capacity_factor" not in level:
        return f"{opening}. No wakes or other losses are deducted from that."
    losses, net = record.recipe.flat_losses, percent(level["net_capacity_factor"].median())
    return f"{opening}, and {net} after losses, with {losses.describe_fully()}."


def _yield(subject: str, net: float, error: float, p90: float, more: str = "") -> str:
    amount = significant(net) + ("" if np.isnan(error) else f" ± {significant(error, 2)}")
    level = "There is no P90." if np.isnan(p90) else f"The P90 of one year is {significant(p90)} TWh."
    return f"{subject} {amount} TWh a year net{more}. {level}"


def _farm(row: Any) -> str:
    opening, loss = f"{row.farm} ({significant(row.capacity_gw)} GW)", f"a wake loss of {percent(row.wake_loss, 1)}"
    if np.isnan(row.net_twh):
        return f"{opening} has {loss}. It has no annual energy, because the map does not cover all seasons."
    factor = (
        f"a capacity factor of {percent(row.net_capacity_factor)} and " if hasattr(row, "net_capacity_factor") else ""
    )
    return _yield(f"{opening} gives", row.net_twh, row.net_twh_uncertainty, row.net_twh_p90, f", with {factor}{loss}")


def _total(farms: FarmResults) -> Iterator[str]:
    table, levels, terms = farms.table(), farms.detail("exceedance"), farms.detail("uncertainty")
    count = table["in_total"].sum() if "in_total" in table else len(table)
    if count < 2 or levels is None or terms is None:
        return
    one_year = levels[~levels["farm"].isin(table["farm"])].iloc[0]
    error = terms["twh"][(terms["farm"] == one_year["farm"]) & (terms["term"] == LONG_TERM_TOTAL)].item()
    which = f"The {count} farms" + (" that can stand together" if count < len(table) else " together")
    if np.isnan(one_year["p50_twh"]):
        yield "The farms have no annual energy, because the map does not cover all seasons."
    else:
        yield _yield(f"{which} give", one_year["p50_twh"], error, one_year["p90_twh"])


def of_farms(farms: FarmResults) -> list[str]:
    """More than a few farms are left to a table."""
    table = farms.table()
    found = [*(map(_farm, table.itertuples()) if len(table) <= FEW_FARMS else ()), *_total(farms)]
    return [*found, f"Each ± is one standard error. These figures rest on the settings: {farms.settings}."]


def of_costs(record: Record, results: SitingResults) -> list[str]:
    *found, errors = siting_findings(results)
    losses = losses_of_siting(record, results)
    energy = f"The energy is that of {record.turbine} at {results.height:g} m, with {losses}."
    return [*found, energy, f"{SCREENING}. {errors}"]


def with_mapped_sea(zones: pd.DataFrame) -> pd.DataFrame:
    """Leave out the zones that have no sea on the map and no turbines, since their zeros would read as results."""
    is_mapped = (zones["share_unmapped"] != 1) | (zones.get("turbines", 0) > 0)
    return zones[is_mapped] if is_mapped.any() else zones


def _ranking(zones: pd.DataFrame) -> str:
    first, second = zones.nlargest(2, "wind_speed").itertuples()
    text = (
        f"The windiest zone is {first.zone}, with {with_error(first.wind_speed, first.wind_speed_uncertainty)}, "
        f"and then {second.zone}, with {with_error(second.wind_speed, second.wind_speed_uncertainty)}."
    )
    if first.wind_speed - second.wind_speed < np.hypot(first.wind_speed_uncertainty, second.wind_speed_uncertainty):
        text += " That difference is within their uncertainty."
    return text


def _potential(zones: pd.DataFrame) -> str:
    counted = zones[zones["in_total"]] if "in_total" in zones else zones
    if counted.empty:
        return f"The zones are alternatives, so they have no total. Their net energy is after {zones.attrs['losses']}."
    total = counted.drop(columns="zone").sum(skipna=False)
    area, capacity = significant(total["area_km2"]), significant(total["capacity_gw"], 2)
    text = f"Within the limits, {area} km² have room for {capacity} GW"
    if not np.isnan(total.get("fixed_capacity_gw", np.nan)):
        text += f" ({significant(total['fixed_capacity_gw'], 2)} GW on fixed foundations)"
    digits = 3 if "wake_loss" in zones else 2
    energies = {kind: total.get(f"{kind}_twh", np.nan) for kind in ("gross", "net")}
    if known := [
        f"{significant(twh, digits)} TWh a year {kind}" for kind, twh in energies.items() if not np.isnan(twh)
    ]:
        turbine = f" from {zones.attrs['turbine']}" if "turbine" in zones.attrs else ""
        text += f", giving {joined(known)}{turbine} at {zones['height'].max():g} m"
    text += f", with {zones.attrs['losses']}." if "losses" in zones.attrs else "."
    if len(counted) < len(zones):
        text += " Of zones that are alternatives, only the first counts."
    if len(counted) > 1:
        twice = "count twice in the area, and once in the rest" if "wake_loss" in zones else "count twice"
        text += f" Zones that overlap {twice}."
    return text


def _site(name: str, point: xr.Dataset) -> str:
    text = (
        f"{name} has a mean speed of "
        f"{with_error(float(point['wind_speed']), float(point.get('wind_speed_uncertainty', np.nan)))}"
    )
    flags = ", ".join(flag.label for flag in flags_at(point))
    return f"{text}, in a flagged cell ({flags})." if flags else f"{text}."


def of_zones(zones: pd.DataFrame, with_potential: bool) -> list[str]:
    """`zones` has the rows of one height."""
    found = [_potential(zones)] if with_potential and zones["area_km2"].any() else []
    if (windy := zones.dropna(subset="wind_speed")).empty:
        return ["No zone has any sea that is mapped and not excluded."]
    if len(windy) > 1:
        return [*found, _ranking(zones)]
    only = windy.iloc[0]
    speed = with_error(only["wind_speed"], only["wind_speed_uncertainty"])
    return [*found, f"At {only['height']:g} m, {only['zone']} has a mean speed of {speed}."]


def of_climate(wind_map: WindMap, points: Mapping[str, xr.Dataset]) -> list[str]:
    """The map is at one height."""
    level, record = wind_map.data, wind_map.record
    found = [_wind(level, record), *([_energy(level, record)] if "capacity_factor" in level else [])]
    return found + [_site(name, point) for name, point in list(points.items())[:_MOST_SITES]]


def _period(record: Record) -> str:
    opening = f"The record ({record.period}) is"
    if Topic.SHORT_REFERENCE in record.warnings.values():
        return (
            f"{opening} corrected only to a short reference, {record.reference_period}. "
            "So its means and their errors are those of that period, and not of the long term."
        )
    if record.long_term_method:
        return f"{opening} corrected to the long term, {record.reference_period}."
    return f"{opening} not corrected to the long term."


def main_doubts(wind_map: WindMap) -> list[str]:
    """What every reader must know of a map at one height."""
    level, record = wind_map.data, wind_map.record
    error = "The map states no uncertainty. Make it again without model_uncertainty = 0 to get one."
    if TOTAL in level and level[TOTAL].notnull().any():
        where = " in the median cell" if wind_map.mapped.sum() > 1 else ""
        error = f"One standard error of the mean speed is {level[TOTAL].median():.2f} m/s{where}."
    if record.calibrated_to:
        source = f"The map is calibrated to {record.calibrated_to}, which helps only near the stations."
    elif record.reanalysis == MEASURED:
        source = "The wind was measured at one point, so it holds only for the sea near that point."
    else:
        source = "The map is not calibrated to measurements, so it is only as accurate as its input."
    seasons = "" if record.annual_mean else " It does not cover all seasons equally, so its means are not annual."
    return [f"{error} {source}", _period(record) + seasons]


def doubts_in_detail(wind_map: WindMap) -> Iterator[str]:
    level, whole = wind_map.data, whole_map_flags(wind_map)
    if wind_map.record.uncertainty:
        yield f"The mean speed has a standard error. {wind_map.record.uncertainty}"
    if conditions := [words for name, words in whole.items() if name != "not_annual"]:
        yield f"These conditions hold for the whole map: {'; '.join(conditions)}."
    flags = {name: flag for name, flag in FLAGS.items() if name not in whole}
    shares = {flag.label: flagged(level, name)[wind_map.mapped].mean() for name, flag in flags.items()}
    if any(shares.values()):
        words = ", ".join(f"{percent(share)} {label}" for label, share in shares.items() if share)
        yield f"Some cells are flagged as weak, and hatched on the maps: {words}."
