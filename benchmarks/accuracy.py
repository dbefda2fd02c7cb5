"""`make accuracy`: writes docs/accuracy.md from the real records in a folder, and refits `tall`."""

import sys
import warnings
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
import xarray as xr
from benchmarks.peers import coare

import hubwind
import hubwind_kernels as kernels
from hubwind.profile.extrapolate import surface_layer
from hubwind.profile.options import ProfileOptions
from hubwind.profile.prepare import can_run
from hubwind.site.scores import score
from hubwind_kernels.physics.roughness import ROUGHNESS_MODELS

ROOT = Path(__file__).parent.parent
HEIGHTS = [60, 100, 150]
PEERS = ("pycoare", "log:constant", "power")
HUMBOLDT = {
    "wind": {4: "wind_speed_port"} | dict.fromkeys((60, 100, 140, 160), "wind_speed"),
    "columns": {"air_temperature": "air_temperature", "sea_temperature": "sea_surface_temperature_CTD"}
    | {"wind_direction": "wind_direction_port"},
    "air_height": 4,
    "latitude": 40.965,
    "longitude": -124.592,
    "height": HEIGHTS,
    "fit": [],
}


def markdown(table: pd.DataFrame, corner: str) -> str:
    rows = [
        [corner, *table.columns],
        ["---"] * (len(table.columns) + 1),
        *([f"`{name}`", *row] for name, row in table.iterrows()),
    ]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def north_sea_humidity(folder: Path) -> pd.Series:
    """By station and time. hubwind has no use for it, but pycoare does better with it."""
    files = sorted(folder.glob("*MetOceanData.csv"))
    columns = [
        pd.read_csv(path, sep=";", skiprows=2, index_col=0, parse_dates=True, skipinitialspace=True)[
            "AirHumidity %"
        ].tz_localize(None)
        for path in files
    ]
    return pd.concat(columns, keys=[path.name.split("_")[1].lower() for path in files]).groupby(level=[0, 1]).mean()


def buoy(config: Path | None, left_out: tuple[str, ...], humidity: pd.Series, **keys: Any) -> dict[str, Any]:
    tables, record = hubwind.assess_site(config, **keys), hubwind.read_site(config, **keys)
    record = record.set_index(record=["station", "time"])
    scores = {}
    for height, rows in tables["records"].groupby("height"):
        labels = list(zip(rows.station, rows.time))
        own, moist = record.sel(record=labels), humidity.reindex(labels).fillna(humidity.mean()).to_numpy(copy=True)
        peer = coare(
            own.measured.sel(level=4).values,
            own.air_temperature.values,
            own.sea_temperature.values,
            4,
            4,
            height,
            rh=moist,
        )
        estimates = rows.loc[:, "log:constant":].drop(columns=list(left_out)).assign(pycoare=peer.velocities.u_rf)
        scores[height] = pd.DataFrame(
            {name: score(one.to_numpy(), rows.measured.to_numpy()) for name, one in estimates.items()}
        ).T
    cells = {
        f"{height:g} m": table.apply("{0.bias:+.2f}, {0.rmse:.2f}".format, axis=1) for height, table in scores.items()
    }
    order = sum(table.rmse for table in scores.values()).sort_values().index
    ours = [name for name in order if name in ("ohsawa", "monin_obukhov") or name.startswith("tall")]
    losses = [
        f"`{name}` to `{peer}` at {', '.join(lost)} m"
        for name in ours
        for peer in PEERS
        if (lost := [f"{height:g}" for height, table in scores.items() if table.rmse[peer] < table.rmse[name]])
    ]
    return {
        "table": markdown(pd.DataFrame(cells).loc[order], "model"),
        "n": len(rows),
        "scores": scores,
        "losses": losses,
        "fits": tables.get("fits"),
    }


def era5(path: Path, **cell: float) -> dict[str, Any]:
    """Without temperatures, only the neutral methods can run."""
    surface = hubwind.open_surface(path).sel(cell).squeeze().load()
    models = {"power": ProfileOptions("power")} | {
        f"log:{name}": ProfileOptions("log", name) for name in ROUGHNESS_MODELS
    }
    cells = {}
    for name, options in models.items():
        if can_run(surface, options):
            found = score(hubwind.extrapolate(surface, 100, **vars(options)).values, surface.upper_wind_speed.values)
            cells[name] = f"{found['bias']:+.2f}, {found['rmse']:.2f}"
    return {"cells": cells, "n": surface.sizes["time"]}


def cruise(path: Path) -> dict[str, Any]:
    ship = pd.read_csv(path, sep=r"\s+")
    fields = {
        "wind_speed": ("record", ship.u, {"height": 18}),
        "air_temperature": ("record", ship.ta + 273.15, {"height": 17}),
        "sea_temperature": ("record", ship.tsnk + 273.15),
        "wave_height": ("record", ship.sigH),
        "wave_period": ("record", 2 * np.pi * ship.cp / 9.81),
    }
    surface = xr.Dataset(fields)
    peer = coare(
        *(surface[name].values for name in list(fields)[:3]),
        18,
        17,
        10,
        rh=ship.rh.to_numpy(copy=True),
        p=ship.P.to_numpy(),
        lat=ship.lat.to_numpy(),
    )
    rows = {}
    for name in (name for name in ROUGHNESS_MODELS if can_run(surface, ProfileOptions("monin_obukhov", name))):
        found = score(surface_layer(surface, roughness=name).friction_velocity.values, peer.velocities.usr)
        rows[name] = {"bias, %": f"{found['bias_percent']:+.1f}", "rms, %": f"{found['rms_percent']:.1f}"}
    return {"table": markdown(pd.DataFrame(rows).T, "roughness"), "n": len(ship), "days": np.ptp(ship.jd)}


def long_term(folder: Path) -> str:
    keys = {"files": folder / "LES_data.nc", "wind": {75.3: "M_fs"}, "reference_period": "2010/2019"}
    reference = {"files": folder / "ERA5.nc", "wind_speed": "M"}
    truth = hubwind.read_site(**keys).measured.mean().item()
    years = pd.concat(
        hubwind.assess_site(period=year, reference_table=reference, **keys)["long_term"] for year in range(2010, 2020)
    )

    def rms(values: pd.Series) -> str:
        return f"{100 * np.sqrt(np.mean(values**2)) / truth:.2f}"

    rows = {"none": {"rms error, %": rms(years.wind_speed_period - truth), "rms stated uncertainty, %": ""}}
    for method, own in years.groupby("method", sort=False):
        rows[method] = {
            "rms error, %": rms(own.wind_speed - truth),
            "rms stated uncertainty, %": rms(own.long_term_uncertainty),
        }
    return markdown(pd.DataFrame(rows).T, "correction")


def main(data: Path) -> None:
    north_sea = buoy(
        ROOT / "configs/north-sea-buoys.toml",
        ("tall",),
        north_sea_humidity(data / "lidar-north-sea"),
        files=data / "lidar-north-sea",
    )
    fitted = north_sea["fits"].query("fit == 'tall'")
    if not np.allclose(fitted.value, kernels.TALL, rtol=2e-3):
        sys.exit(f"the fit gives {fitted.value.tolist()}: put that in TALL, in physics/empirical.py, and run again")
    horns_rev, korea = era5(data / "era5-horns-rev", lat=55.5, lon=7.75), era5(data / "dialects/era5-expver-waves.nc")
    moist = xr.load_dataset(next(data.glob("lidar-humboldt/*metocean*"))).relative_humidity.to_series()
    page = jinja2.Template(
        Path(__file__).with_name("accuracy.md.jinja").read_text(), keep_trailing_newline=True
    ).render(
        north_sea=north_sea,
        fitted=fitted,
        humboldt=buoy(None, (), pd.concat({"site": moist}), files=data / "lidar-humboldt", **HUMBOLDT),
        horns_rev=horns_rev,
        korea=korea,
        era5=markdown(pd.DataFrame({"Horns Rev": horns_rev["cells"], "off Korea": korea["cells"]}).fillna(""), "model"),
        cruise=cruise(data / "coare-cruise/test_36_data.txt"),
        long_term=long_term(data / "les-ten-years"),
    )
    (ROOT / "docs/accuracy.md").write_text(page)


if __name__ == "__main__":
    warnings.simplefilter("ignore", hubwind.HubwindWarning)
    main(Path(sys.argv[1]))
