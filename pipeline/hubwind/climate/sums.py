"""Partial sums. They merge in any order, which gives threads, clusters, parts and checkpoints alike."""

import json
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from hubwind.climate.recipe import Recipe
from hubwind.errors import HubwindError, listed
from hubwind.grids import Grid
from hubwind.notes import notes_of
from hubwind.timeline import DAY, Timeline, duration


@dataclass(eq=False)
class Sums:
    """`arrays` are those of `fused.Sums`, as (group, height, y, x). `valid_cells` goes with `seconds`."""

    arrays: dict[str, np.ndarray]
    years: np.ndarray
    seconds: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    valid_cells: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    left_out: Counter[str] = field(default_factory=Counter)

    def widen(self, years: np.ndarray) -> None:
        """Makes room for more years."""
        every = np.union1d(self.years, years)
        for name, array in self.arrays.items():
            if name.startswith("year_") and len(every) > len(self.years):
                self.arrays[name] = np.zeros((len(every), *array.shape[1:]), array.dtype)
                self.arrays[name][np.searchsorted(every, self.years)] = array
        self.years = every

    def add(self, other: "Sums", rows: slice = slice(None), columns: slice = slice(None)) -> None:
        """Adds `other`, which covers these rows and columns, in place."""
        self.widen(other.years)
        for name, array in other.arrays.items():
            groups = np.searchsorted(self.years, other.years) if name.startswith("year_") else range(len(array))
            for group, values in zip(groups, array):
                target = self.arrays[name][group, :, rows, columns]
                (np.maximum if name == "year_max" else np.add)(target, values, out=target)
        self.seconds, index = np.unique(np.concatenate([self.seconds, other.seconds]), return_inverse=True)
        self.valid_cells = np.bincount(index, np.concatenate([self.valid_cells, other.valid_cells])).astype(np.int64)
        self.left_out += other.left_out


def merged(first: Sums, *others: Sums) -> Sums:
    """Leaves its arguments as they were, since Dask may run it again."""
    arrays = {name: array.copy() for name, array in first.arrays.items()}
    total = Sums(arrays, first.years, first.seconds, first.valid_cells, first.left_out.copy())
    for other in others:
        total.add(other)
    return total


@dataclass(eq=False)
class Part:
    """The sums of a whole grid over some times, with all that is needed to finish them."""

    recipe: Recipe
    grid: Grid
    land: np.ndarray
    calendar: str
    sums: Sums
    attrs: dict[str, Any]

    def to_dataset(self) -> xr.Dataset:
        sums, dims = self.sums, self.grid.dims
        variables: dict[str, Any] = {
            name: ((f"{name}_group", f"{name}_level", *dims), array)
            for name, array in sums.arrays.items()
            if array.size
        }
        variables |= {"land": (dims, self.land.astype(np.int8)), "years": ("sum_year", sums.years)}
        variables |= {"seconds": ("record", sums.seconds), "valid_cells": ("record", sums.valid_cells)}
        own = {"recipe": self.recipe.to_json(), "calendar": self.calendar, "left_out": json.dumps(sums.left_out)}
        return xr.Dataset(variables, self.grid.coords(), self.attrs | own)

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> "Part":
        attrs, grid, years = dict(stored.attrs), Grid.of(stored), stored["years"].values
        recipe = Recipe.from_json(attrs.pop("recipe"))
        arrays = {
            name: stored[name].values if zeros.size else zeros
            for name, zeros in recipe.zeros(len(years), grid.shape).items()
        }
        left_out = Counter(json.loads(attrs.pop("left_out")))
        sums = Sums(arrays, years, stored["seconds"].values, stored["valid_cells"].values, left_out)
        return cls(recipe, grid, stored["land"].values > 0, attrs.pop("calendar"), sums, attrs)

    def absorb(self, other: "Part", label: str, other_label: str) -> None:
        """Adds a part that has other times and is otherwise alike."""
        both, cure = f"{label} and {other_label}", "make all parts with one config, apart from inputs and period"
        ours, theirs = (_flat(json.loads(part.recipe.to_json())) for part in (self, other))
        differences = [
            f"{key}: {ours.get(key)} and {theirs.get(key)}" for key in ours | theirs if ours.get(key) != theirs.get(key)
        ]
        if differences or self.calendar != other.calendar:
            raise HubwindError(
                f"{both} were made with different settings ({listed(differences, 3)[:300] or 'calendar'})", cure
            )
        if not self.grid.matches(other.grid):
            raise HubwindError(f"{both} are on different grids ({self.grid.describe()}; {other.grid.describe()})", cure)
        twice = Timeline(np.intersect1d(self.sums.seconds, other.sums.seconds), self.calendar)
        if len(twice):
            raise HubwindError(f"{other_label} doubles times of another part ({twice.span()})", "give each time once")
        steps = sorted({Timeline(part.sums.seconds).step for part in (self, other)} - {0})
        if len(steps) > 1 and steps[0] < 28 * DAY and min(len(self.sums.seconds), len(other.sums.seconds)) > 2:
            raise HubwindError(
                f"{both} have different time steps ({' and '.join(map(duration, steps))}), and would not weigh alike",
                "make them from one set of inputs and one period, which keeps the coarser step",
            )
        self.sums.add(other.sums)
        self.land = self.land & other.land  # a sea that one part saw only frozen
        for key, lines in (("warnings", notes_of), ("inputs", lambda attrs: attrs.get("inputs", "").splitlines())):
            self.attrs[key] = "\n".join(dict.fromkeys([*lines(self.attrs), *lines(other.attrs)]))
        if "synthetic" in other.attrs:
            self.attrs["synthetic"] = other.attrs["synthetic"]


def _flat(settings: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key != "profile"} | settings["profile"]
