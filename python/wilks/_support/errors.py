"""The package's error and warning, and how warnings reach the caller."""

import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class ConvergenceError(RuntimeError):
    """A solver failed to converge."""

    __module__ = "wilks"


class Unanswerable(ValueError):
    """These data cannot answer the question, so a table of groups carries on without them."""


class NeedsTheRows(ValueError):
    """What cannot be done unless the whole table is in memory."""


class TableChanged(ValueError):
    """An engine's answers to two queries do not add up."""

    def __init__(self) -> None:
        super().__init__(
            "the engine's counts do not add up: the table changed between two queries, or is "
            "random; query a snapshot of it, or a view with a fixed seed"
        )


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


def warn_once_a_kind(troubles: Iterable[tuple[str, str]], things: str) -> None:
    """For pairs of a name and a warning about it. Warnings that differ in numbers are one kind."""
    kinds: dict[str, tuple[str, dict[str, None]]] = {}
    for name, message in troubles:
        kind = re.sub(r"-?\d[\d.e+-]*(, |( and \d+ more))?", "", message)
        kinds.setdefault(kind, (message, {}))[1][name] = None
    for message, names in kinds.values():
        listed = ", ".join(list(names)[:3]) + ", ..." * (len(names) > 3)
        count = f"{len(names):,} {things}{'s' * (len(names) > 1)}"
        warn(f"in {count} ({listed}){', as in the first' * (len(names) > 1)}: {message}")
