"""The package's error and warning, and how warnings reach the caller."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class ConvergenceError(RuntimeError):
    """A solver failed to converge."""

    __module__ = "wilks"


class ReliabilityWarning(UserWarning):
    """The answer exists but should not be trusted. The message says what to do instead."""

    __module__ = "wilks"


_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_collector: ContextVar[list[str] | None] = ContextVar("wilks_warnings", default=None)


def warn(message: str, category: type[Warning] = ReliabilityWarning) -> None:
    """Warn, pointing at the first line outside the package."""
    collected = _collector.get()
    if collected is not None and category is ReliabilityWarning:
        collected.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather this thread's reliability warnings; ``catch_warnings`` is not safe in threads."""
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)
