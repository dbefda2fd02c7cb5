"""Every private part of numba that hubwind relies on. test_numba_private.py fails plainly if one goes."""

import contextlib
import logging
from collections.abc import Iterator
from typing import Any

import numba
from numba.core.caching import FunctionCache

from hubwind_kernels.compiling.cache import cache_folder

# Reference counting would slow every slice of an array. Without it, compiled code cannot allocate.
NO_REFERENCE_COUNTS = {"_nrt": False}


class ForgivingCache(FunctionCache):
    """A full disk or a damaged entry costs a compilation, not the run."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # Numba would add a closure's contents, which differ between processes. Our file names tell closures apart.
        return sig, codegen.magic_tuple()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The public method refreshes the context, which imports backends that only a compilation needs.
        found = None
        with contextlib.suppress(Exception):
            found = self._load_overload(sig, target_context)
        if found is None:
            logging.getLogger("hubwind_kernels").info(
                "Compiling the code for these settings. Later runs will start faster."
            )
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


@contextlib.contextmanager
def _in_our_folder() -> Iterator[None]:
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before


def cache_loop(dispatcher: Any) -> None:
    if cache_folder():
        with _in_our_folder():
            dispatcher._cache = ForgivingCache(dispatcher.py_func)


def add_cached_loop(vectorized: Any, function: Any, signature: Any) -> None:
    """Adds one precision to a ufunc, from a function of its own."""
    vectorized._dispatcher.py_func = function
    vectorized._dispatcher.targetdescr.target_context.refresh()
    if cache_folder():
        with _in_our_folder():
            vectorized._dispatcher.cache = ForgivingCache(function)
    vectorized.add(signature)
