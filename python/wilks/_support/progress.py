"""A one-line progress display on standard error."""

import sys
import time
from collections.abc import Callable
from contextvars import ContextVar

# The command line sets this to hear how far resampling has got, as a fraction.
listener: ContextVar[Callable[[float], None] | None] = ContextVar("wilks_progress", default=None)


def report(fraction: float) -> None:
    if (tell := listener.get()) is not None:
        tell(fraction)


# Likewise, to hear that an engine is starting another query.
query_listener: ContextVar[Callable[[], None] | None] = ContextVar("wilks_query", default=None)


def next_query() -> None:
    if (tell := query_listener.get()) is not None:
        tell()


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class StatusLine:
    """Rewrites one line in place, once ``delay`` seconds have passed."""

    def __init__(self, delay: float) -> None:
        self._start = time.monotonic()
        self._due = self._start + delay
        self._width = 0

    def show(self, text: str, final: bool = False) -> None:
        now = time.monotonic()
        if now >= self._due or (final and self._width):
            line = f"{text} [{now - self._start:.0f} s]"
            print(
                "\r" + line.ljust(self._width),
                end=("\n" if final else ""),
                file=sys.stderr,
                flush=True,
            )
            self._width, self._due = 0 if final else len(line), now + 0.1

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
            self._width = 0
