"""Sums over groups of times, such as months. `group` has the index of each time's."""

from numpy import float32, float64, int32

from hubwind_kernels.compiling import Array, loop


@loop()
def add_count(valid: Array, group: Array, count: Array) -> None:
    for time in range(len(group)):
        marks, row = valid[time], count[group[time], 0]
        for cell in range(len(row)):
            row[cell] += marks[cell] > 0.0


@loop()
def add_count_between(values: Array, low: float, high: float, valid: Array, count: Array) -> None:
    """Counts the valid records whose value is above `low` and below `high`, over all times."""
    row = count[0]
    for time in range(len(valid)):
        marks, own = valid[time], values[time]
        for cell in range(len(row)):
            row[cell] += (marks[cell] > 0.0) & (own[cell] > low) & (own[cell] < high)


@loop()
def add_weight(weight: Array, group: Array, total: Array) -> None:
    for time in range(len(group)):
        weights, row = weight[time], total[group[time], 0]
        for cell in range(len(row)):
            row[cell] += weights[cell]


@loop()
def add_weighted(values: Array, weight: Array, group: Array, total: Array) -> None:
    """Σ w v. A value with no weight may be missing."""
    for level in range(len(values)):
        for time in range(len(group)):
            own, weights, row = values[level, time], weight[time], total[group[time], level]
            for cell in range(len(row)):
                row[cell] += float64(own[cell] if weights[cell] > 0.0 else 0.0) * weights[cell]


@loop()
def add_squares_and_cubes(hub: Array, weight: Array, group: Array, squares: Array, cubes: Array) -> None:
    for level in range(len(hub)):
        for time in range(len(group)):
            winds, weights = hub[level, time], weight[time]
            square_row, cube_row = squares[group[time], level], cubes[group[time], level]
            for cell in range(len(winds)):
                wind = float64(winds[cell])  # so that a steady wind has no spread
                square_row[cell] += weights[cell] * wind * wind
                cube_row[cell] += weights[cell] * wind * wind * wind


def keep_largest(hub: Array, group: Array, largest: Array) -> None:
    """`largest` is float32. Floats that are not negative sort as their bits do, whose maximum is far quicker."""
    _keep_largest(hub.astype(float32, copy=False).view(int32), group, largest.view(int32))


@loop()
def _keep_largest(hub: Array, group: Array, largest: Array) -> None:
    for level in range(len(hub)):
        for time in range(len(group)):
            winds, row = hub[level, time], largest[group[time], level]
            for cell in range(len(row)):
                row[cell] = max(row[cell], winds[cell])
