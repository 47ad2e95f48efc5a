"""Whether to stream: to clean a file a part at a time, and query the parts on disk."""

import contextlib
import math
import os
import re
from argparse import Namespace

from .files.parquet import parquet_rows
from .files.reading import is_parquet
from .files.source import content, decompressor
from .roles import Roles

_COPIES = 4  # reading, cleaning, splitting and the results each hold the columns once
_PACKING = 4  # how far a log's text usually shrinks


def available_memory() -> float:
    """The least of the machine's free memory and its container's limit."""
    limits = [math.inf]
    for path, pattern, unit in (
        ("/proc/meminfo", r"MemAvailable:\s*(\d+)", 1024),
        ("/sys/fs/cgroup/memory.max", r"(\d+)", 1),
    ):
        with contextlib.suppress(OSError):
            limits += [int(size) * unit for size in re.findall(pattern, content(path).decode())]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(limits)


def should_stream(paths: list[str], roles: Roles, arguments: Namespace) -> bool:
    if (chosen := getattr(arguments, "stream", False)) is not None:
        return bool(chosen)
    columns = max(len(roles.wanted(arguments).columns), 1)
    return sum(_loaded_size(path, columns) for path in paths) * _COPIES > available_memory()


def _loaded_size(path: str, columns: int) -> float:
    if not (os.path.isfile(path) or os.path.isdir(path)):
        return 0
    if not is_parquet(path):
        return os.path.getsize(path) * (_PACKING if decompressor(path) else 1)
    try:
        return parquet_rows(path) * 8 * columns
    except ValueError:
        return 0  # the reader says why
