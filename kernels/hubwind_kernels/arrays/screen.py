"""Finding the values and the records that cannot be used."""

from hubwind_kernels.compiling import Array, loop
from hubwind_kernels.physics.arithmetic import is_present

# A hub wind above this in m/s is no solution.
_ABSURD = 1e4


@loop()
def count_outside(values: Array, low: float, high: float) -> int:
    suspect = False
    for i in range(len(values)):
        suspect |= (values[i] < low) | (values[i] > high)
    count = 0
    for i in range(len(values) if suspect else 0):  # counting is slower than looking
        count += (values[i] < low) | (values[i] > high)
    return count


def total(values: tuple[float, ...]) -> float:
    """The sum of the values, which is missing if any of them is."""
    result = values[0]
    for index in range(1, len(values)):
        result += values[index]
    return result


@loop()
def settle(hub: Array, inputs: Array, valid: Array, unsolved: Array, valid_cells: Array) -> None:
    """Marks the records that have all their `inputs` and a wind at every height, and zeroes the others' winds.

    Adds those that have their inputs and no wind to `unsolved`, by cell, and the valid to `valid_cells`, by time.
    """
    for time in range(len(valid)):
        marks, given = valid[time], inputs[time]
        for cell in range(len(marks)):
            marks[cell] = 1.0 if is_present(given[cell]) else 0.0
        for level in range(len(hub)):
            winds = hub[level, time]
            for cell in range(len(marks)):
                marks[cell] = marks[cell] if winds[cell] < _ABSURD else 0.0
        count = 0
        for cell in range(len(marks)):
            count += marks[cell] > 0.0
            unsolved[cell] += is_present(given[cell]) & (marks[cell] == 0.0)
        valid_cells[time] += count
        for level in range(len(hub)):
            winds = hub[level, time]
            for cell in range(len(marks)):
                winds[cell] = winds[cell] if marks[cell] > 0.0 else 0.0
