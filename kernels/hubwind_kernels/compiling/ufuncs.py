"""An equation as a NumPy ufunc."""

import inspect
from typing import Any

import numba
import numpy as np
from numba.extending import overload

from hubwind_kernels.compiling.inlining import OPTIONS, Function, from_source, inlined
from hubwind_kernels.compiling.loops import LOCK
from hubwind_kernels.compiling.numba_private import add_cached_loop


def ufunc(equation: Function) -> np.ufunc:
    """With a float32 and a float64 loop. A missing input gives a missing output."""
    parameters = list(inspect.signature(equation).parameters)
    listed = ", ".join(parameters)
    heading = f"def {equation.__name__}({listed}): return "

    def either(*arguments: float) -> float:
        raise NotImplementedError("exists only in compiled code")

    @overload(either, strict=False, jit_options=OPTIONS)
    def choose(*kinds: Any) -> Function:
        chosen = inlined(equation, kinds[0] == numba.float32)
        return from_source(f"{heading}chosen({listed})", equation, {"chosen": chosen})

    # NaN never enters the equation: comparing it would make NumPy warn of every land cell.
    known = ", ".join(
        f"{name} if {name} == {name} else type({name})({1 / (index + 1)})" for index, name in enumerate(parameters)
    )
    missing = " + ".join(f"({name} if {name} != {name} else type({name})(0))" for name in parameters)
    outer = from_source(f"{heading}either({known}) + ({missing})", equation, {"either": either})
    outer.__doc__ = equation.__doc__
    with LOCK:
        vectorized = numba.vectorize(cache=False)(outer)
        for kind in (numba.float32, numba.float64):
            outer.__qualname__ = f"{equation.__name__}_{kind}"
            add_cached_loop(vectorized, outer, kind(*[kind] * len(parameters)))
    result = vectorized.ufunc
    # With these it pickles by name, and reaches Dask workers.
    result.__module__, result.__qualname__ = "hubwind_kernels", equation.__name__
    return result
