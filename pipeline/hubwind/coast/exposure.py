"""The exposure to land: the share of land around a point, or upwind of it. docs/refine.md explains the method."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, ndimage

from hubwind.domain.coastline import LAND, SEA, types_at
from hubwind.domain.grids import Box, wrapped
from hubwind.domain.shore import KM_PER_DEGREE

_STEP = 1.25 / 60  # in degrees: that of the built-in land mask
_HIGHEST_LATITUDE = 85.0
# The height in m at which the wind no longer feels whether land or sea is below.
_BLENDING_HEIGHT = 1000.0


@dataclass(frozen=True)
class ExposureModel:
    """The wind at 100 m falls by exp(−`strength` × the exposure), which is the land share `upwind` km away.

    That share is a Gaussian mean with a standard deviation of `width` km.
    """

    strength: float = 0.6
    width: float = 20.0
    upwind: float = 8.0

    def strength_at(self, height: Any) -> Any:
        """The strength of the effect at a height. It is twice as large at 10 m as at 100 m."""
        return self.strength * np.log(_BLENDING_HEIGHT / height) / np.log(_BLENDING_HEIGHT / 100)


@dataclass(frozen=True, eq=False)
class Field:
    """Values on the pixels of the built-in land mask, within a box."""

    lat: np.ndarray
    lon: np.ndarray
    values: np.ndarray

    @classmethod
    def land_around(cls, box: Box, margin_km: float, lakes_are_sea: bool) -> "Field":
        tall = margin_km / KM_PER_DEGREE
        wide = tall / np.cos(np.radians(min(max(-box.south, box.north) + tall, _HIGHEST_LATITUDE)))
        lat = _pixels(max(box.south - tall, -90), min(box.north + tall, 90))
        lon = _pixels(box.west - wide, box.east + wide)
        types = types_at(lat[:, None], lon)
        return cls(lat, lon, (types == LAND if lakes_are_sea else types != SEA).astype(np.float32))

    def with_values(self, values: np.ndarray) -> "Field":
        return Field(self.lat, self.lon, values.astype(np.float32))

    def smoothed(self, km: float) -> "Field":
        """Smooth with a Gaussian. Each row has its own width in pixels, so the result does not depend on the box."""
        pixels = km / KM_PER_DEGREE / _STEP
        values = ndimage.gaussian_filter1d(self.values, pixels, axis=0, mode="nearest")
        widths = pixels / np.cos(np.radians(np.minimum(np.abs(self.lat), _HIGHEST_LATITUDE)))
        length = fft.next_fast_len(len(self.lon), real=True)
        damping = np.exp(-2 * (np.pi * widths[:, None] * fft.rfftfreq(length)) ** 2).astype(np.float32)
        return self.with_values(fft.irfft(fft.rfft(values, length) * damping, length)[:, : len(self.lon)])

    def at(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        lon = wrapped(lon, (self.lon[0] + self.lon[-1]) / 2 - 180)
        places = (lat - self.lat[0]) / _STEP, (lon - self.lon[0]) / _STEP
        return np.asarray(ndimage.map_coordinates(self.values, places, order=1, mode="nearest"))

    def upwind_of(self, lat: np.ndarray, lon: np.ndarray, directions: np.ndarray, km: float) -> np.ndarray:
        """The values `km` upwind of each point, with the wind direction as the first axis."""
        north, east = (km / KM_PER_DEGREE * along(np.radians(directions)) for along in (np.cos, np.sin))
        stretch = 1 / np.cos(np.radians(np.minimum(np.abs(lat), _HIGHEST_LATITUDE)))
        return np.array([self.at(lat + up, lon + across * stretch) for up, across in zip(north, east)])


def _pixels(start: float, stop: float) -> np.ndarray:
    return (np.arange(np.floor(start / _STEP), np.ceil(stop / _STEP)) + 0.5) * _STEP
