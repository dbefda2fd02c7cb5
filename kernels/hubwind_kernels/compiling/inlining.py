"""A plain function, and all that it calls, as inlined numba code in one precision.

In single precision every float literal and constant becomes a float32, and `log`, `exp` and `atan` become
polynomials, so that a whole loop stays in float32 and LLVM can vectorise it.
"""

import dis
import hashlib
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np

from hubwind_kernels.compiling.numba_private import NO_REFERENCE_COUNTS
from hubwind_kernels.compiling.single import SINGLE_PRECISION

Function = Callable[..., Any]

# NaN means missing, so the fast-math flags that assume there is none stay off.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, **NO_REFERENCE_COUNTS}


def _as_compiled_code_sees(value: Any, single: bool) -> Any:
    if isinstance(value, FunctionType):
        return inlined(value, single)
    return np.float32(value) if single and type(value) is float else value


def rebuilt(function: Function, single: bool, variant: Any = ()) -> FunctionType:
    """A copy of `function` in one precision, whose globals are ready to compile."""
    known = function.__globals__ | (SINGLE_PRECISION if single else {})
    used = {step.argval for step in dis.get_instructions(function) if step.opname == "LOAD_GLOBAL"}
    names = {name: _as_compiled_code_sees(known[name], single) for name in sorted(used & known.keys())}
    literals = tuple(_as_compiled_code_sees(value, single) for value in function.__code__.co_consts)
    # Code from different processes meets in one through the cache, so each variant needs a symbol of its own.
    digest = hashlib.sha256(repr((single, variant)).encode()).hexdigest()[:12]
    code = function.__code__.replace(co_consts=literals, co_qualname=f"{function.__name__}_{digest}")
    return FunctionType(code, {"__name__": function.__module__, **names})


@cache
def inlined(function: Function, single: bool) -> Any:
    return numba.njit(
        rebuilt(function, single), forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS
    )


def from_source(source: str, home: Function, names: dict[str, Any]) -> Function:
    """The function that `source` defines under `home`'s name. Numba takes it to stand in `home`'s file."""
    namespace = {"__name__": home.__module__, **names}
    exec(compile(source, home.__code__.co_filename, "exec"), namespace)
    return namespace[home.__name__]
