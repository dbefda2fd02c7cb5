"""Messages and progress on standard error: a bar on a terminal, plain lines in a log."""

import contextlib
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from hubwind.domain.errors import HubwindWarning

_LOG_SECONDS = 60


def say(text: str) -> None:
    """Without control characters, which a file's attributes may hold."""
    print("".join(c if c.isprintable() or c == "\n" else " " for c in text), file=sys.stderr, flush=True)


@contextlib.contextmanager
def printing_warnings() -> Iterator[None]:
    seen: set[str] = set()

    def show(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", HubwindWarning)
        warnings.showwarning = show
        yield


class _Once(logging.Handler):
    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.said:
            say(record.getMessage())
        self.said = True


def announce_compiling() -> None:
    kernels = logging.getLogger("hubwind_kernels")
    kernels.setLevel(logging.INFO)
    kernels.addHandler(_Once())


@contextlib.contextmanager
def progress() -> Iterator[Callable[[float], None]]:
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("mapping", total=None)
            yield lambda share: bar.update(task, total=1, completed=share)
        return
    started = time.monotonic()
    last = [0, started]

    def log(share: float) -> None:
        now = time.monotonic()
        if int(10 * share) > last[0] or now - last[1] > _LOG_SECONDS:
            last[:] = int(10 * share), now
            say(f"mapping: {share:.0%} after {now - started:.0f} s")

    yield log
