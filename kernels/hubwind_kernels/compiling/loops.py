"""Compiling a loop once for each precision and kind of arguments. Loops release the GIL, and may not allocate."""

import threading
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hubwind_kernels.compiling.inlining import Function, compiled
from hubwind_kernels.compiling.numba_private import cache_loop

Array = NDArray[Any]
LOCK = threading.RLock()


@cache
def _compiled(function: Function, single: bool, variant: Any) -> Any:
    dispatcher = compiled(function, single, variant, nogil=True)
    cache_loop(dispatcher)
    return dispatcher


def _kind(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.ndim, value.flags.c_contiguous, value.flags.writeable
    if isinstance(value, tuple):
        return tuple(map(_kind, value))
    return type(value).__name__


def run(function: Function, dtype: Any, arguments: tuple[Any, ...], variant: str = "") -> Any:
    """Compile a loop if necessary, and call it. `variant` distinguishes the closures of one function."""
    with LOCK:
        dispatcher = _compiled(function, dtype == np.float32, (variant, _kind(arguments)))
    return dispatcher(*arguments)


def loop(dtype: Any = None) -> Callable[[Function], Function]:
    """Decorator for a loop that works in the precision `dtype`, or else in that of its first argument."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def dispatch(*arguments: Any) -> Any:
            return run(function, dtype or arguments[0].dtype, arguments)

        return dispatch

    return decorate
