"""The wakes of many turbines in one wind direction, at several free speeds at once."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from hubwind_kernels.compiling import Array, loop
from hubwind_kernels.physics.wakes import (
    initial_width,
    peak_deficit,
    rotor_mean,
    turbulence_decay,
    wake_growth,
    width_bound,
)

# Steps of a thrust curve's table, per m/s.
THRUST_STEPS = 100.0
# So many widths from its axis, a wake is below 0.6 % of its peak, and is skipped.
CONE = 3.2
PASSIVE = -1


class Rotors(NamedTuple):
    """Rotors that are sorted by `across`. Positions are on a plane on which one unit is `metres` long."""

    along: Array
    across: Array
    metres: Array
    height: Array
    diameter: Array
    intensity: Array
    kind: Array  # the row of its thrust curve, or PASSIVE for a point that sheds no wake
    first: Array  # the range of rotors that its wake can reach sideways
    stop: Array


@loop(np.float32)
def add_wakes(
    rotors: Rotors, order: Array, speeds: Array, curves: Array, reach: float, room: Array, squares: Array
) -> None:
    """Add the squared relative deficits to `squares` (rotor, speed).

    `order` runs downwind, and `room` is (3, speed).
    """
    thrust, start, decay = room[0], room[1], room[2]
    for source in order:
        diameter, intensity = rotors.diameter[source], rotors.intensity[source]
        for index in range(len(speeds)):
            waked = speeds[index] * max(1.0 - sqrt(squares[source, index]), 0.0)
            thrust[index] = curves[rotors.kind[source], int(waked * THRUST_STEPS)]
            start[index] = initial_width(thrust[index])
            decay[index] = turbulence_decay(thrust[index], intensity)
        scale = rotors.metres[source] / diameter
        for target in range(rotors.first[source], rotors.stop[source]):
            distance = (rotors.along[target] - rotors.along[source]) * scale
            if not 1e-3 < distance < reach / diameter:
                continue
            aside = (rotors.across[target] - rotors.across[source]) * scale
            radius = 0.5 * rotors.diameter[target] / diameter
            if aside * aside > CONE * CONE * (width_bound(distance, intensity) ** 2 + 0.25 * radius * radius):
                continue
            above = (rotors.height[target] - rotors.height[source]) / diameter
            mirrored = (rotors.height[target] + rotors.height[source]) / diameter  # The image is under the sea.
            total = squares[target]
            for index in range(len(total)):
                width = start[index] + wake_growth(distance, decay[index], intensity)
                peak = peak_deficit(thrust[index], width)
                direct = peak * rotor_mean(width, aside * aside + above * above, radius)
                image = peak * rotor_mean(width, aside * aside + mirrored * mirrored, radius)
                total[index] += direct * direct + image * image
