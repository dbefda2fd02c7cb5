"""Figures of the methods at a mast or buoy."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hubwind.plot.figures import COLOURS, new_figure, tidy

_SHOWN = ("ohsawa", "tall", "monin_obukhov")
_DOTS: dict[str, Any] = {"s": 3, "color": "#9a9a9a", "alpha": 0.35, "linewidths": 0, "rasterized": True}
Tables = Mapping[str, pd.DataFrame]


def _ratio(figure: Figure, tables: Tables, height: float) -> None:
    records, bins = (tables[name].query(f"height == {height}") for name in ("records", "ratio_by_richardson"))
    axes, bins = figure.add_subplot(), bins[bins["n"] >= 5]
    axes.set_xscale("symlog", linthresh=0.01)
    axes.scatter(records["richardson"], records["measured"] / records["wind_speed_10m"], **_DOTS)
    axes.errorbar(
        bins["richardson"],
        bins["ratio"],
        bins["std"],
        fmt="o",
        color="black",
        markersize=4,
        linewidth=0.8,
        label="measured, by bin",
    )
    for colour, name in zip(
        COLOURS, [name for name in bins if name.split(",")[0] in _SHOWN and name != "tall, refitted (held out)"]
    ):
        axes.plot(bins["richardson"], bins[name], color=colour, label=name)
    axes.set(xlim=(-1, 0.3), ylim=(0.7, 2.4))
    tidy(axes, "Bulk Richardson number", f"U{height:g} / U10")


def _scatter(figure: Figure, tables: Tables, height: float) -> None:
    records, scores = (
        tables["records"].query(f"height == {height}"),
        tables["scores"].query(f"height == {height} and records == 'all'"),
    )
    chosen = scores[scores["model"].isin([scores["model"].iloc[0], *_SHOWN, "power"])].head(4)
    top = 1.05 * records["measured"].max()
    for axes, row in zip(figure.subplots(1, len(chosen), sharey=True, squeeze=False)[0], chosen.itertuples()):
        axes.scatter(records["measured"], records[row.model], **_DOTS | {"color": COLOURS[0]})
        axes.plot([0, top], [0, top], color="black", linewidth=0.7)
        axes.set(xlim=(0, top), ylim=(0, top), aspect=1)
        axes.set_title(f"{row.model}\nbias {row.bias:+.2f}, RMSE {row.rmse:.2f}", fontsize=9, parse_math=False)
        tidy(axes, "Measured (m/s)", "Estimated (m/s)").label_outer()


def _scores(figure: Figure, tables: Tables, height: float) -> None:
    scores, axes = tables["scores"].query(f"height == {height}"), figure.add_subplot()
    models = list(scores.query("records == 'all'")["model"])
    for colour, (name, group) in zip(("black", *COLOURS[1::-1]), scores.groupby("records", sort=False)):
        axes.plot(
            group["rmse"],
            [models.index(model) for model in group["model"]],
            "o",
            color=colour,
            markersize=5,
            label=name,
        )
    axes.set_yticks(range(len(models)), models, parse_math=False)
    axes.invert_yaxis()
    tidy(axes, "RMSE (m/s)", "").set_xlim(left=0)


def _series(figure: Figure, tables: Tables, height: float) -> None:
    records, axes = tables["records"].query(f"height == {height}"), figure.add_subplot()
    records = records[records["station"] == records["station"].iloc[0]]
    records = records[records["time"] <= records["time"].iloc[0] + pd.Timedelta(days=5)].set_index("time")
    records = records.reindex(
        records.index.union(
            records.index[:-1][np.diff(records.index) > 3 * np.median(np.diff(records.index))] + pd.Timedelta(seconds=1)
        )
    )
    for colour, name in zip(
        ("black", *COLOURS), [name for name in ("measured", *_SHOWN, "log") if name in records][:4]
    ):
        axes.plot(records[name], color=colour, linewidth=0.9, label=name)
    tidy(axes, "", "Wind speed (m/s)")


def _tide(figure: Figure, tables: Tables) -> None:
    table, axes = tables["tide"].query("n >= 5"), figure.add_subplot()
    axes.errorbar(
        table["sea_level"], table["ratio"], table["std"] / np.sqrt(table["n"]), fmt="o", color="black", label="measured"
    )
    axes.plot(table["sea_level"], table["log_law"], color=COLOURS[0], label="log law")
    tidy(axes, "Sea level (m)", "Upper wind / lower wind")


def _wave_age(figure: Figure, tables: Tables) -> None:
    axes = figure.add_subplot()
    for colour, (name, group) in zip(
        ("black", *COLOURS[:-1], "grey"), tables["wave_age"].query("n >= 5").groupby("records", sort=False)
    ):
        axes.loglog(
            group["inverse_wave_age"],
            group["charnock"],
            "x--" if name == "shuffled" else ".-",
            color=colour,
            label=name,
            linewidth=1,
        )
    tidy(axes, "Inverse wave age u*/c", "Charnock parameter")


_BY_HEIGHT = {
    "scores": (_scores, "Error of each method", "scores", (7.5, 7.5)),
    "ratio": (_ratio, "Ratio to the 10 m wind", "ratio_by_richardson", (7.5, 5)),
    "scatter": (_scatter, "Estimated and measured wind", "scores", (10, 3.9)),
    "series": (_series, "The first days", "scores", (10, 4)),
}
_OTHERS = {"tide": (_tide, "Wind shear by tide"), "wave_age": (_wave_age, "Sea roughness by wave age")}


def site_figures(tables: Tables, subtitle: str, synthetic: bool) -> Iterator[tuple[str, Figure]]:
    """Each figure that the tables allow, with a name for its file."""
    for name, (draw, title, source, size) in _BY_HEIGHT.items():
        for height in tables[source]["height"].unique() if source in tables else ():
            figure = new_figure(size, f"{title} at {height:g} m", subtitle, synthetic)
            draw(figure, tables, height)
            yield f"{name}-{height:g}m", figure
    for name, (draw_other, title) in _OTHERS.items():
        if name in tables:
            figure = new_figure((7, 4.8), title, subtitle, synthetic)
            draw_other(figure, tables)
            yield name, figure
