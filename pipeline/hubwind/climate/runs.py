"""One Dask task of the pass: blocks of one tile, read one after another and added to the same sums.

A task for each block would allocate and merge sums as large as the block. A run evaluates its blocks'
graphs itself, so it holds one block at a time, and is still a pure function that Dask may repeat.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import dask
import numpy as np
from dask.optimization import cull

from hubwind.climate.profile import Profile, constant_tile, screened
from hubwind.climate.recipe import Recipe
from hubwind.climate.sums import Sums
from hubwind.notes import tally, tallying
from hubwind.timeline import HOUR, Timeline
from hubwind_kernels import compiler, empirical, fused
from hubwind_kernels.profiles import Record
from hubwind_kernels.series import new_scratch


class Member(NamedTuple):
    """One map of a pass. `fields` are those of the pass that it reads."""

    recipe: Recipe
    profile: Profile
    fields: tuple[str, ...]


class Block(NamedTuple):
    times: Timeline
    keys: dict[str, Any]


class Result(NamedTuple):
    sums: list[Sums]
    tapped: list[tuple[Timeline, dict[str, np.ndarray]]]


class Run:
    """`tap` is a cell of the tile whose fields are kept. `tick` hears of each block, and may raise to stop."""

    def __init__(
        self,
        members: list[Member],
        graph: Any,
        blocks: list[Block],
        land: np.ndarray,
        tap: int | None,
        tick: Callable[[int], None] | None,
    ) -> None:
        self.members, self.blocks, self.land, self.tap, self.tick = members, blocks, land, tap, tick
        self.graph = cull(graph, [key for block in blocks for key in block.keys.values()])[0]

    def __call__(self) -> Result:
        years = np.unique(np.concatenate([block.times.years for block in self.blocks]))
        seconds = np.concatenate([block.times.seconds for block in self.blocks])
        totals = [
            Sums(one.recipe.zeros(len(years), self.land.shape), years, seconds, 0 * seconds) for one in self.members
        ]
        tapped, start, left_out = [], 0, Counter[str]()
        for block in self.blocks:
            with tallying(left_out):
                fields = self._read(block)
            for member, total in zip(self.members, totals):
                _accumulate(member, fields, block.times, total, total.valid_cells[start : start + len(block.times)])
            if self.tap is not None:
                tapped.append((block.times, {name: values[:, self.tap].copy() for name, values in fields.items()}))
            del fields
            start += len(block.times)
            if self.tick:
                self.tick(len(block.times) * self.land.size)
        for total in totals:
            total.left_out += left_out
        return Result(totals, tapped)

    def _read(self, block: Block) -> dict[str, np.ndarray]:
        keys, lead = list(block.keys.values()), self.members[0]
        values = dask.get(cull(self.graph, keys)[0], keys)
        fields = {
            name: screened(name, np.require(one, lead.profile.dtype, ["C", "W"]).reshape(-1, self.land.size))
            for name, one in zip(block.keys, values)
        }
        if "sea_ice" in fields:
            frozen = (fields["sea_ice"] > lead.recipe.max_sea_ice) & ~np.isnan(fields["wind_speed"])
            what = f"records with more than {lead.recipe.max_sea_ice:.0%} sea ice were left out"
            tally(what, np.count_nonzero(frozen & ~self.land.ravel()))
            fields["wind_speed"] = np.where(frozen, lead.profile.dtype("nan"), fields["wind_speed"])
        if lead.recipe.density and np.isnan(airless := fields["pressure"] + fields["air_temperature"]).any():
            valid = ~np.isnan(sum(fields[name] for name in lead.profile.needed)) & ~self.land.ravel()
            what = "records lack a pressure or an air temperature, and take the standard air density"
            tally(what, np.count_nonzero(np.isnan(airless) & valid))
        return fields


def _accumulate(
    member: Member, block: dict[str, np.ndarray], times: Timeline, total: Sums, valid_cells: np.ndarray
) -> None:
    recipe, profile, names = member
    dtype, fields = profile.dtype, {name: block[name] for name in names}
    absent = {"speed_scale": 1.0}
    context = fused.Context(
        *(fields.get(name, constant_tile(absent.get(name, np.nan), dtype)) for name in fused.Context._fields)
    )
    clock = np.column_stack([times.months % 12, np.searchsorted(total.years, times.years), times.seconds // HOUR % 24])
    flat = {
        name: array.reshape(*array.shape[:2], array.shape[2] * array.shape[3]) for name, array in total.arrays.items()
    }
    with_surface = "surface" in recipe.statistics
    turbulence = getattr(empirical, f"{recipe.turbulence}_turbulence")
    compiler.run(
        fused.accumulate,
        dtype,
        profile.record(fields),
        np.array([Record._fields.index(name) for name in profile.needed]),
        context,
        clock,
        np.array(recipe.heights, dtype),
        profile.settings,
        recipe.turbine.table(fused.CURVE_STEPS) if recipe.turbine else np.zeros((2, 1)),
        new_scratch(dtype),
        fused.Sums(**flat),
        valid_cells,
        choices=(*profile.model.choices(), ("WITH_SURFACE", with_surface), ("TURBULENCE", turbulence)),
    )
