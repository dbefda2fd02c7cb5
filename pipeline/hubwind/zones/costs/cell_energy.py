"""The net energy of a farm in each cell: the map's own, or that of a reference farm with modelled wakes."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from hubwind.domain.errors import HubwindError
from hubwind.domain.losses import Losses
from hubwind.domain.notes import issue
from hubwind.domain.rounding import brief
from hubwind.domain.threads import in_threads
from hubwind.domain.turbine import Turbine
from hubwind.domain.zone import Zone
from hubwind.farms.development import Development
from hubwind.farms.layout import Limits, Plane, filled
from hubwind.farms.resource import USUAL_INTENSITY, note_usual_intensity, stretched
from hubwind.farms.siting import Siting
from hubwind.farms.turbine_types import TurbineTypes
from hubwind.farms.wakes import flow_of
from hubwind.farms.yield_errors import NUDGE, WAKE_MODEL_ERROR
from hubwind.maps.declarations import TOTAL
from hubwind.maps.reading import Block, blocks_of
from hubwind.maps.wind_map import WindMap
from hubwind.options.job import JobOptions
from hubwind.options.product_options import ZoneOptions
from hubwind.read.map_windows import window_reader
from hubwind.zones.summary import with_losses
from hubwind_kernels.physics.constants import STANDARD_DENSITY
from hubwind_kernels.physics.wakes import WAKE_MODELS
from hubwind_kernels.sums.histogram import BINS

_USUAL_GW = 1.0
_OPEN_OCEAN = shapely.Point(-120, -10)
# The wakes are solved for turbulence intensities, and for factors of the air's density on the speed, so far apart.
_INTENSITY_STEP, _FACTOR_STEP = 0.015, 0.015
_MOST_NODES = 5


class CellEnergy(NamedTuple):
    """Each array has a value for each of some cells. `error` is one standard error, as a share of the net energy."""

    gross: np.ndarray  # capacity factors
    net: np.ndarray
    wake_loss: np.ndarray
    error: np.ndarray


def _turbine_of(level: WindMap) -> Turbine:
    assert level.record.recipe.turbine
    return level.record.recipe.turbine


def _nodes(values: np.ndarray, step: float) -> np.ndarray:
    low, high = float(values.min()), float(values.max())
    return np.linspace(low, high, min(math.ceil((high - low) / step) + 1, _MOST_NODES))


def _weights(values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """(cell, node): the weights of linear interpolation."""
    return np.column_stack([np.interp(values, nodes, one) for one in np.eye(len(nodes))])


def _for_faster_wind(power: np.ndarray, factor: float) -> np.ndarray:
    """Turn a table (..., bin) into one for the same histogram, when all its speeds are `factor` times as high."""
    moves = stretched(np.eye(BINS, dtype=np.float32)[None], np.full(BINS, factor))[0]
    return np.asarray(power @ moves.T)


@dataclass(frozen=True, eq=False)
class EnergyModel:
    """`farm` is None if the wake loss is flat."""

    losses: Losses
    farm: Development | None
    options: JobOptions

    @classmethod
    def of(cls, level: WindMap, losses: Losses, options: JobOptions) -> "EnergyModel":
        if losses.has_own_wakes and options.reference_farm is None:
            return cls(losses, None, options)
        if "sector_histogram" not in level.data:
            raise HubwindError(
                "The map has no wind directions, so the wakes of a reference farm cannot be modelled.",
                "Make the map with --statistics sectors, or give a flat wake loss, as in --loss wake=0.1.",
            )
        level.whole("sector_histogram")
        farm = _reference_farm(_turbine_of(level), level.heights.item(), options)
        size = f"a square farm of {brief(farm.fleet.rated_kw.sum() / 1e6)} GW in each cell, with no neighbours"
        losses = replace(losses, model=WAKE_MODELS[options.wake_model].title, conditions=size)
        losses.warn_of_flat_wakes()
        if options.turbulence_intensity is None and "turbulence_intensity" not in level.data:
            note_usual_intensity(issue)
        return cls(losses, farm, options)

    def describe(self) -> str:
        larger = "The wake loss would be larger if the whole supply curve were built"
        return f"net energy after {self.losses.describe_fully()}. {larger}"

    def intensities(self, level: WindMap, cells: np.ndarray) -> np.ndarray:
        if self.options.turbulence_intensity is None and "turbulence_intensity" in level.data:
            return np.nan_to_num(level.data["turbulence_intensity"].values.ravel()[cells], nan=USUAL_INTENSITY)
        return np.full(len(cells), self.options.turbulence_intensity or USUAL_INTENSITY)

    def powers(self, intensity: float, sectors: int) -> tuple[np.ndarray, np.ndarray]:
        """The reference farm's power in each (sector, speed bin), without wakes and with them."""
        assert self.farm
        flow = flow_of(self.farm, np.full(self.farm.own, intensity), sectors, self.options)
        waked = flow.waked_power().mean(axis=1)
        return np.broadcast_to(flow.free_power().mean(axis=0), waked.shape), waked

    def _tables(self, level: WindMap, intensities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The power without wakes as (sector, bin), and that with wakes as (intensity, sector, bin)."""
        if self.farm is None:
            curve = _turbine_of(level).table(20).prod(axis=0)[: 20 * BINS].reshape(1, BINS, -1).mean(axis=-1)
            return curve, curve[None]
        found = [self.powers(one, level.data.sizes["sector"]) for one in intensities]
        return found[0][0], np.array([waked for _, waked in found])

    def _mean_powers(self, level: WindMap, cells: np.ndarray) -> np.ndarray:
        """(kind, cell): the mean power without wakes, with them, and with them in a slightly lower and higher wind.

        The tables are stretched in place of the many histograms, which gives the same sums.
        """
        density = level.data["air_density"].values.ravel()[cells] if "air_density" in level.data else STANDARD_DENSITY
        factors = np.broadcast_to(
            (np.nan_to_num(density, nan=STANDARD_DENSITY) / STANDARD_DENSITY) ** (1 / 3), cells.shape
        )
        intensities = self.intensities(level, cells) if self.farm else np.zeros(len(cells))
        at_factors, at_intensities = _nodes(factors, _FACTOR_STEP), _nodes(intensities, _INTENSITY_STEP)
        free, waked = self._tables(level, at_intensities)
        nudged = [_for_faster_wind(waked, 1 + step) for step in (-NUDGE, NUDGE)]
        kinds = np.array([np.broadcast_to(free, waked.shape), waked, *nudged])
        # (factor, kind, intensity, sector and bin)
        tables = np.array([_for_faster_wind(kinds, one) for one in at_factors], np.float32)
        tables = tables.reshape(*tables.shape[:3], -1)
        histograms = level.data["sector_histogram" if self.farm else "histogram"]
        found, read = np.empty((len(kinds), len(cells))), window_reader(histograms)

        def fill(block: Block) -> None:
            shares = read(block.window)
            means = tables.reshape(-1, tables.shape[-1]) @ shares.reshape(tables.shape[-1], -1)
            means = means.reshape(*tables.shape[:3], *shares.shape[-2:])[..., block.rows, block.columns]
            weights = _weights(factors[block.own], at_factors), _weights(intensities[block.own], at_intensities)
            found[:, block.own] = np.einsum("fkic,cf,ci->kc", means, *weights)

        in_threads(fill, blocks_of(histograms, *np.unravel_index(cells, level.grid.shape)))
        return found

    def in_cells(self, level: WindMap, cells: np.ndarray) -> CellEnergy:
        """`level` is the map at one height, and `cells` are counted along its rows."""

        def own(values: np.ndarray) -> np.ndarray:
            return values.ravel()[cells].astype(float)

        data, (free, waked, poor, windy) = level.data, np.maximum(self._mean_powers(level, cells), 1e-30)
        gross = own(data["capacity_factor"].values)
        of_speed = own(data[TOTAL].values) / own(data["wind_speed"].values) if TOTAL in data else np.nan
        error = of_speed * np.abs(windy - poor) / waked / (2 * NUDGE)
        if self.farm is None:
            net = own(with_losses(data, level.record, self.losses)["net_capacity_factor"].values)
            return CellEnergy(gross, net, 1 - net / Losses(self.losses.others).net(gross), error)
        loss = 1 - waked / free
        return CellEnergy(
            gross, self.losses.net(gross, loss), loss, np.hypot(error, WAKE_MODEL_ERROR * loss / (1 - loss))
        )


def _reference_farm(turbine: Turbine, height: float, options: JobOptions) -> Development:
    """A square of sea, filled as `wakes` fills it. Its place on Earth is irrelevant, so it lies in the open Pacific."""
    megawatts = 1000 * (options.reference_farm or _USUAL_GW)
    half, plane = 500 * math.sqrt(megawatts / options.capacity_density), Plane(_OPEN_OCEAN)
    square = plane.in_degrees(shapely.box(-half, -half, half, half)) & _OPEN_OCEAN.buffer(60)
    lat, lon = filled(Zone("reference farm", square, megawatts), Limits(ZoneOptions()), turbine.rated, issue).T
    if not (options.rotor_diameter or turbine.diameter):
        raise HubwindError(
            f"The rotor diameter of {turbine.name} is not known, and the reference farm's wakes need it.",
            "Give it with --rotor-diameter, or give a flat wake loss, as in --loss wake=0.1.",
        )
    siting = Siting(types=TurbineTypes(mapped=turbine), hub_height=height, rotor_diameter=options.rotor_diameter)
    fleet = siting.of_positions(pd.DataFrame({"farm": "reference farm", "latitude": lat, "longitude": lon}), issue)
    return Development(fleet, len(fleet))
