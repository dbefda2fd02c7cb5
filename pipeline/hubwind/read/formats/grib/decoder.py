"""ecCodes' decoding, in processes of its own, since a corrupted message can make it abort or hang.

This file is also those processes' script, so it imports nothing of hubwind's.
"""

import atexit
import contextlib
import faulthandler
import pickle
import subprocess
import sys
from typing import Any, NamedTuple

import numpy as np

_FILL = 9.9e36
_PATIENCE_SECONDS = 300
# One for each thread that has needed one.
_IDLE: list[Any] = []


class Failure(NamedTuple):
    reason: str
    unsupported: bool = False  # by this build of ecCodes, so that the message may be sound


def _decode(message: bytes, points: int) -> np.ndarray | Failure:
    import eccodes

    try:
        handle = eccodes.codes_new_from_message(message)
        try:
            eccodes.codes_set(handle, "missingValue", _FILL)
            if eccodes.codes_get_size(handle, "values") != points:
                return Failure("a message has the wrong number of values")
            values = eccodes.codes_get_values(handle)
        finally:
            eccodes.codes_release(handle)
    except (eccodes.FunctionalityNotEnabledError, eccodes.FunctionNotImplementedError) as error:
        return Failure(str(error), unsupported=True)
    except eccodes.CodesInternalError as error:
        return Failure(f"ecCodes: {error}")
    return np.where(values == _FILL, np.nan, values).astype(np.float32)


def _serve() -> None:
    with contextlib.suppress(EOFError):
        while True:
            request = pickle.load(sys.stdin.buffer)
            faulthandler.dump_traceback_later(_PATIENCE_SECONDS, exit=True)
            answer = _decode(*request)
            pickle.dump(tuple(answer) if isinstance(answer, Failure) else answer, sys.stdout.buffer)
            sys.stdout.buffer.flush()
            faulthandler.cancel_dump_traceback_later()


def _stop(process: Any) -> None:
    process.kill()
    process.communicate()


@atexit.register
def _stop_all() -> None:
    while _IDLE:
        _stop(_IDLE.pop())


def decode_apart(message: bytes, points: int) -> np.ndarray | Failure:
    try:
        process = _IDLE.pop()
    except IndexError:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        # In a session of its own, so that Ctrl-C reaches only the pass, which then saves its checkpoint.
        process = subprocess.Popen([sys.executable, "-P", __file__], start_new_session=True, **pipes)
    try:
        pickle.dump((message, points), process.stdin)
        process.stdin.flush()
        answer = pickle.load(process.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        _stop(process)
        return Failure("ecCodes stopped while decoding a message")
    _IDLE.append(process)
    return answer if isinstance(answer, np.ndarray) else Failure(*answer)


if __name__ == "__main__":
    _serve()
