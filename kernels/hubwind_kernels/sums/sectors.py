"""Sums by the sector that the wind blows from. The last sector stands for calms and records with no direction."""

from numpy import float64

from hubwind_kernels.compiling import Array, loop
from hubwind_kernels.physics.arithmetic import is_present
from hubwind_kernels.sums.histogram import bin_of

_TILE = 64


@loop()
def add_sectors(
    winds: Array, direction: Array, weight: Array, level: int, histogram: Array, speeds: Array, cubes: Array
) -> None:
    """Add the records of one height to the sums by sector. `winds` and `direction` are (time, cell)."""
    sectors, cells = len(histogram) - 1, winds.shape[1]
    for start in range(0, cells, _TILE):
        for time in range(len(weight)):
            for cell in range(start, min(start + _TILE, cells)):
                own, wind, bearing = weight[time, cell], float64(winds[time, cell]), direction[time, cell]
                if own > 0.0:
                    pointed = wind > 0.0 and is_present(bearing)
                    sector = int(bearing * sectors / 360 + 0.5) % sectors if pointed else sectors
                    histogram[sector, bin_of(wind), level, cell] += own
                    speeds[sector, level, cell] += own * wind
                    cubes[sector, level, cell] += own * wind * wind * wind
