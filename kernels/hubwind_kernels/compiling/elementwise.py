"""An equation over whole arrays, as one vectorised loop."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from hubwind_kernels.compiling.inlining import Function, from_source
from hubwind_kernels.compiling.loops import Array, run

_ARRAY, _NUMBER = "array", "number"


def apply(equation: Function, *arguments: Any) -> Array:
    """`equation` for each element, in the precision and the shape of the first array.

    An argument is an array, a number, another equation, or a tuple of those. Unlike a ufunc, it lets a missing
    input into the equation, and it compiles the equations that it is given into the loop.
    """
    values: list[Any] = []
    form = _form(arguments, values)
    first = next(value for value in values if isinstance(value, np.ndarray))
    out = np.empty(first.shape, first.dtype)
    flat = [_flat(value, out) for value in values]
    function, source = _loop_over(equation, form)
    run(function, out.dtype, (*flat, out.reshape(-1)), source)
    return out


def _form(argument: Any, values: list[Any]) -> Any:
    """What the loop must know of an argument. Its arrays and numbers go to `values`."""
    if isinstance(argument, tuple):
        return tuple(_form(item, values) for item in argument)
    if callable(argument):
        return argument
    values.append(argument)
    return _ARRAY if isinstance(argument, np.ndarray) else _NUMBER


def _flat(value: Any, out: Array) -> Any:
    if not isinstance(value, np.ndarray):
        return out.dtype.type(value)
    whole = value if value.shape == out.shape else np.broadcast_to(value, out.shape)
    ready = whole.dtype == out.dtype and whole.flags.c_contiguous and whole.flags.writeable
    return (whole if ready else np.array(whole, out.dtype, order="C")).reshape(-1)


@cache
def _loop_over(equation: Function, form: tuple[Any, ...]) -> tuple[Function, str]:
    parameters: list[str] = []
    functions = {"equation": equation}

    def spelled(items: tuple[Any, ...]) -> Iterator[str]:
        for item in items:
            if isinstance(item, tuple):
                yield f"({''.join(f'{text}, ' for text in spelled(item))})"
            elif callable(item):
                functions[item.__name__] = item
                yield item.__name__
            else:
                parameters.append(f"value_{len(parameters)}")
                yield parameters[-1] + ("[i]" if item == _ARRAY else "")

    call = f"equation({', '.join(spelled(form))})"
    source = f"def {equation.__name__}({', '.join(parameters)}, out):\n for i in range(len(out)):\n  out[i] = {call}"
    return from_source(source, equation, functions), source
