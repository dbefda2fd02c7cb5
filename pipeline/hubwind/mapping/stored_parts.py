"""Reading parts and checkpoints, of this format and of format 1."""

import json
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hubwind.domain.grids import Grid
from hubwind.domain.sums import Sums
from hubwind.domain.timeline import Timeline
from hubwind.engine.parts import Part, stored_sums
from hubwind.statistics.pairs import PAIR_SUMS
from hubwind.statistics.recipe import Recipe
from hubwind.statistics.registry import layout_of
from hubwind_kernels.sums.histogram import BINS


def read_part(stored: xr.Dataset) -> Part:
    attrs, grid = dict(stored.attrs), Grid.of(stored)
    recipe, calendar = Recipe.from_json(attrs.pop("recipe")), attrs.pop("calendar")
    if attrs["hubwind_format"] == 1:
        sums = _sums_of_format_1(stored, recipe, Timeline(stored["seconds"].values, calendar), grid)
    else:
        sums = stored_sums(stored, layout_of(recipe))
    sums.left_out = Counter(json.loads(attrs.pop("left_out")))
    return Part(recipe, grid, stored["land"].values > 0, calendar, sums, attrs)


def read_checkpoint(stored: xr.Dataset, fresh: Part) -> Part | None:
    """None if this release would not have added up the same. Format 1 goes on without balanced seasons."""
    saved = read_part(stored)
    return saved if replace(saved.recipe, weighting=fresh.recipe.weighting) == fresh.recipe else None


def _sums_of_format_1(stored: xr.Dataset, recipe: Recipe, times: Timeline, grid: Grid) -> Sums:
    """Format 1 kept sums by their position in a few arrays, and only the speed by month."""
    sums = layout_of(recipe).zeros(times, grid.shape)
    old = {str(name): variable.values for name, variable in stored.data_vars.items()}
    months, years = sums.labels["month"], np.searchsorted(old["years"], sums.labels["year"])
    counts = old["month_count"][months]
    month_share = counts / np.maximum(counts.sum(axis=0), 1)
    histograms = old["histogram"].reshape(-1, BINS, *old["histogram"].shape[1:])

    def rows(name: str, *names: str) -> dict[str, Any]:
        return {new: old[name][row] for row, new in enumerate(names)} if name in old else {}

    def interleaved(name: str, *names: str) -> dict[str, Any]:
        return {new: old[name][row :: len(names)] for row, new in enumerate(names)} if name in old else {}

    overall = rows("moments", "squares", "cubes") | rows("density", "density", "flux") | rows("power", "output")
    if "flux" in overall:
        overall["flux"] = overall["flux"] / 2
    found = {
        "month_count": counts,
        "speed": old["month_sum"][months],
        "valid_cells": old["valid_cells"][:, None],
        "season": 1,
        "land_fraction": 0,
        "iced": np.nan,
        "ice_known": np.nan,
        "year_count": old["year_count"][years],
        "year_speed": old["year_sum"][years],
        "year_max": old["year_max"][years],
        "histogram": histograms.sum(axis=0),
        "sector_histogram": histograms,
        "hour_weight": old.get("hour_count"),
        "hour_speed": old.get("hour_sum"),
        "stability_weight": old.get("stability_count"),
        "stability_speed": old.get("stability_sum"),
        **{name: month_share * total for name, total in overall.items()},
        **rows("events", "capped", "freezing", "unsolved"),
        **rows("surface", "speed_10m", "friction", "roughness", "drag", "moving", "windy"),
        **rows("turbulence", "turbulence"),
        **interleaved("sector_moments", "sector_speed", "sector_cubes"),
        **interleaved("pairs", *PAIR_SUMS),
    }
    for name, array in sums.arrays.items():
        array[...] = found[name]
    return sums
