"""Joint sums of the hub wind and a reference, in each class of the reference."""

from typing import NamedTuple

import numpy as np
from numpy import float64

from hubwind_kernels.compiling import Array, loop


class Pairs(NamedTuple):
    """The joint sums of the reference and the hub wind. Each is (class, height, cell)."""

    records: Array
    reference: Array
    hub: Array
    reference_squares: Array
    hub_squares: Array
    product: Array


@loop()
def add_pairs(hub: Array, weight: Array, reference: Array, classes: Array, pairs: Pairs) -> None:
    for level in range(len(hub)):
        for time in range(len(weight)):
            for cell in range(hub.shape[2]):
                own = weight[time, cell]
                if own > 0.0 and classes[time, cell] >= 0.0:
                    kind = int(classes[time, cell])
                    there, here = float64(reference[time, cell]), float64(hub[level, time, cell])
                    pairs.records[kind, level, cell] += own
                    pairs.reference[kind, level, cell] += own * there
                    pairs.hub[kind, level, cell] += own * here
                    pairs.reference_squares[kind, level, cell] += own * there * there
                    pairs.hub_squares[kind, level, cell] += own * here * here
                    pairs.product[kind, level, cell] += own * there * here


@loop(np.float64)
def sum_predictions(
    reference: Array, classes: Array, weights: Array, intercept: Array, slope: Array, winds: Array, totals: Array
) -> None:
    """Adds max(intercept + slope × reference, 0), by each record's class, to `winds`, and its weight to `totals`.

    `weights` is (time, group), the lines are (class, height, cell), and the sums (group, height, cell).
    """
    for time in range(len(reference)):
        for group in range(weights.shape[1]):
            weight = weights[time, group]
            if weight == 0.0:
                continue
            for cell in range(reference.shape[1]):
                if classes[time, cell] >= 0.0:
                    kind = int(classes[time, cell])
                    totals[group, 0, cell] += weight
                    for level in range(slope.shape[1]):
                        wind = intercept[kind, level, cell] + slope[kind, level, cell] * reference[time, cell]
                        winds[group, level, cell] += 0.0 if wind < 0.0 else weight * wind
