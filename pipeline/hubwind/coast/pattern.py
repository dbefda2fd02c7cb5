"""The spatial pattern of a fine atlas, such as the Global Wind Atlas."""

from dataclasses import dataclass

import numpy as np

from hubwind.coast.exposure import Field
from hubwind.domain.errors import HubwindError
from hubwind.read.gis.rasters import Raster, sampled

# The pattern fades into the coastline method over about twice this distance in km, inside the raster's edge.
_FADE = 8.0
_LIKELY_SPEEDS = 2.0, 20.0


@dataclass(frozen=True, eq=False)
class Pattern:
    """A raster of mean speeds that gives fine detail. `share` is the part of the nearby sea where it has values."""

    raster: Raster
    height: float
    known: Field  # 1 where the raster has a value at sea
    speed: Field  # its value there, and 0 elsewhere
    share: Field
    nearby: Field  # its mean over the sea nearby, which fills the gaps where the two coastlines differ

    @classmethod
    def of(cls, raster: Raster, label: str, height: float, land: Field) -> "Pattern":
        lat, lon = np.broadcast_arrays(land.lat[:, None], land.lon)
        values = sampled(raster, lat, lon)
        known = land.with_values((values > 0) & (land.values == 0))
        if not known.values.any():
            raise HubwindError(f"{label} has no value over the sea that is refined.", "Give a raster for that area.")
        speed = land.with_values(np.where(known.values, values, 0))
        if not _LIKELY_SPEEDS[0] < (median := np.median(values[known.values > 0])) < _LIKELY_SPEEDS[1]:
            raise HubwindError(
                f"The values of {label} are around {median:.3g}, so they are not mean speeds in m/s.",
                "Give the wind speed layer, and not the power density or a factor.",
            )
        covered = np.maximum(known.smoothed(_FADE).values, 1e-6)
        sea = np.maximum(1 - land.smoothed(_FADE).values, 1e-4)
        nearby = land.with_values(np.maximum(speed.smoothed(_FADE).values / covered, 0.1))
        return cls(raster, height, known, speed, land.with_values(covered / sea), nearby)

    def weight(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """The weight of the pattern, which rises smoothly from 0 at the raster's edge to 1 inside it."""
        inside = np.clip((self.share.at(lat, lon) - 0.55) / 0.42, 0, 1)
        return np.asarray(inside**2 * (3 - 2 * inside))

    def at(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        values = sampled(self.raster, lat, lon, reach=1.5)
        return np.where(values > 0, values, self.nearby.at(lat, lon))

    def cell_means(self, lat: np.ndarray, lon: np.ndarray, land: Field) -> tuple[np.ndarray, np.ndarray]:
        """Its mean over each cell's sea, and the share of that sea that it covers. The points are (point, cell)."""
        known, sea = self.known.at(lat, lon).sum(axis=0), (1 - land.at(lat, lon)).sum(axis=0)
        means = np.maximum(self.speed.at(lat, lon).sum(axis=0) / np.maximum(known, 1e-6), 0.1)
        return means, known / np.maximum(sea, 1e-6)
