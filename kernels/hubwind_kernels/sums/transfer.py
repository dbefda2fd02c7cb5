"""A calibration's transfer, record by record."""

from hubwind_kernels.compiling import Array, loop
from hubwind_kernels.physics.arithmetic import at_least


@loop()
def transfer(winds: Array, valid: Array, gain: Array, offset: Array, out: Array) -> None:
    """Calibrate the winds of one height. `winds` and `out` are (time, cell), and `gain` and `offset` are by cell."""
    for time in range(len(winds)):
        before, marks, after = winds[time], valid[time], out[time]
        for cell in range(len(gain)):
            after[cell] = marks[cell] * at_least(gain[cell] * before[cell] + offset[cell], 0.0)
