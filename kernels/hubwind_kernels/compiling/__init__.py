"""All the numba machinery. It turns an equation into a ufunc or a vectorised loop, and compiles hand-written loops."""

from hubwind_kernels.compiling.elementwise import apply
from hubwind_kernels.compiling.loops import Array, loop

__all__ = ["Array", "apply", "loop"]
