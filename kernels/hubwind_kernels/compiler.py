"""All the numba machinery. The equations elsewhere are plain Python functions of floats.

Compiling a function compiles each plain function that it names, inline. Two things happen on the way:

- In single precision every float literal and constant becomes a float32, and `log`, `exp` and `atan`
  become polynomials, so that the whole loop stays in float32 and LLVM can vectorise it. Write literals as
  floats (`2.0 * x`): an integer would promote the arithmetic to float64.
- `choices` replace global names, in the function and all that it calls. That is how a roughness model
  or a stability function is chosen with no branch left in the loop.
"""

import contextlib
import dis
import hashlib
import inspect
import threading
from collections.abc import Callable, Iterator
from functools import cache, wraps
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import overload
from numpy.typing import NDArray

from hubwind_kernels.cache import cache_folder
from hubwind_kernels.single import SINGLE_PRECISION

Array = NDArray[Any]
Function = Callable[..., Any]
Choices = tuple[tuple[str, Any], ...]

# NaN means missing, so the fast-math flags that assume there is none stay off.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_LOCK = threading.RLock()


class _ForgivingCache(FunctionCache):
    """A full disk or a damaged entry costs a compilation, not the run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # A context's refresh imports every numba backend, which only a compilation needs.
        with contextlib.suppress(Exception):
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


@contextlib.contextmanager
def _caching() -> Iterator[bool]:
    folder, before = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or before)
    try:
        yield folder is not None
    finally:
        numba.config.CACHE_DIR = before


@cache
def _globals_named(function: Function) -> list[str]:
    return sorted({step.argval for step in dis.get_instructions(function) if step.opname == "LOAD_GLOBAL"})


def _names(function: Function, single: bool, choices: Choices) -> Choices:
    """The global names that `function` uses, as the compiled code is to see them."""
    known = {**function.__globals__, **(SINGLE_PRECISION if single else {}), **dict(choices)}
    names = []
    for name in _globals_named(function):
        if name not in known:
            continue
        value = known[name]
        if isinstance(value, FunctionType):
            value = _inlined(value, single, _names(value, single, choices))
        elif single and type(value) is float:
            value = np.float32(value)
        names.append((name, value))
    return tuple(names)


def _rebuilt(function: Function, single: bool, names: Choices, label: str) -> FunctionType:
    literals = function.__code__.co_consts
    if single:
        literals = tuple(np.float32(value) if type(value) is float else value for value in literals)
    code = function.__code__.replace(co_consts=literals, co_qualname=label)
    return FunctionType(code, {"__name__": function.__module__, **dict(names)})


def _label(function: Function, *variant: Any) -> str:
    return f"{function.__name__}_{hashlib.sha256(repr(variant).encode()).hexdigest()[:12]}"


def _spelled(names: Choices) -> list[tuple[str, str]]:
    return [(name, getattr(value, "__qualname__", None) or _plain(value)) for name, value in names]


def _plain(value: Any) -> str:
    return repr(value) if isinstance(value, int | float | np.floating) else ""


@cache
def _inlined(function: Function, single: bool, names: Choices) -> Any:
    # Code from different processes meets in one through the cache, so variants need symbols of their own.
    rebuilt = _rebuilt(function, single, names, _label(function, single, _spelled(names)))
    # Without reference counting, which would slow every slice, a view can only leave a function by inlining.
    inline = "always" if function.__annotations__.get("return") is Array else "never"
    return numba.njit(
        rebuilt, inline=inline, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
    )


@cache
def _loop(function: Function, single: bool, choices: Choices, kinds: tuple[str, ...]) -> Any:
    names = _names(function, single, choices)
    rebuilt = _rebuilt(function, single, names, _label(function, single, _spelled(names), kinds))
    dispatcher = numba.njit(rebuilt, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)
    with _caching() as possible:
        if possible:
            dispatcher._cache = _ForgivingCache(rebuilt)
    return dispatcher


def _kind(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"{value.dtype.str}{value.ndim}{value.flags.c_contiguous:d}{value.flags.writeable:d}"
    if isinstance(value, tuple):
        return f"({','.join(map(_kind, value))})"
    return type(value).__name__


def run(function: Function, dtype: Any, *arguments: Any, choices: Choices = ()) -> Any:
    """Call a loop, compiled in the precision of `dtype`, with the GIL released. It may not allocate."""
    with _LOCK:
        loop = _loop(function, np.dtype(dtype) == np.float32, choices, tuple(map(_kind, arguments)))
    return loop(*arguments)


def loop(dtype: Any) -> Callable[[Function], Function]:
    """Decorator for a loop that always runs in one precision."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def compiled(*arguments: Any) -> Any:
            return run(function, dtype, *arguments)

        return compiled

    return decorate


def _forwarder(function: Function, parameters: str, arguments: str, callee: Function, rest: str = "") -> Function:
    """`callee(arguments)` as a function of `parameters`, which numba takes to stand in `function`'s file."""
    name = function.__name__
    namespace: dict[str, Any] = {"__name__": function.__module__, "callee": callee}
    source = f"def {name}({parameters}): return callee({arguments}){rest}"
    exec(compile(source, function.__code__.co_filename, "exec"), namespace)
    return namespace[name]


@cache
def taking_record(function: Function) -> Function:
    """`function(a, b, c)` as `function(a, record)`, with b and c taken from the record by their names."""
    first, *others = inspect.signature(function).parameters
    arguments = ", ".join([first, *(f"record.{name}" for name in others)])
    return _forwarder(function, f"{first}, record", arguments, function)


def ufunc(function: Function, choices: Choices) -> np.ufunc:
    """An equation as a NumPy ufunc with a float32 and a float64 loop. A missing input gives a missing output."""
    parameters = list(inspect.signature(function).parameters)
    listed = ", ".join(parameters)

    def either(*arguments: float) -> float:
        raise NotImplementedError("exists only in compiled code")

    @overload(either, strict=False, jit_options=_OPTIONS)
    def choose(*kinds: Any) -> Function:
        single = kinds[0] == numba.float32
        return _forwarder(function, listed, listed, _inlined(function, single, _names(function, single, choices)))

    # NaN never enters the equation: comparing it would make NumPy warn of every land cell.
    known = ", ".join(
        f"{name} if {name} == {name} else type({name})({1 / (index + 1)})" for index, name in enumerate(parameters)
    )
    missing = " + ".join(f"({name} if {name} != {name} else type({name})(0))" for name in parameters)
    outer = _forwarder(function, listed, known, either, f" + ({missing})")
    outer.__doc__ = function.__doc__
    with _LOCK, _caching() as possible:
        built = numba.vectorize(cache=False)(outer)
        built._dispatcher.targetdescr.target_context.refresh()
        for kind in (numba.float32, numba.float64):
            if possible:
                outer.__qualname__ = f"{function.__name__}_{kind}"
                built._dispatcher.cache = _ForgivingCache(outer)
            built.add(kind(*[kind] * len(parameters)))
    result = built.ufunc
    # With these it pickles by name, and reaches Dask workers.
    result.__module__, result.__qualname__ = "hubwind_kernels", function.__name__
    return result
