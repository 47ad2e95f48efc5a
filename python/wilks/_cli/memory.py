"""How much memory a command may count on."""

import contextlib
from pathlib import Path

import psutil


def available_memory() -> float:
    """The least of the machine's free memory and, on Linux, its container's limit."""
    limits = [float(psutil.virtual_memory().available)]
    with contextlib.suppress(OSError, ValueError):  # "max" where there is none
        limits.append(float(Path("/sys/fs/cgroup/memory.max").read_text("ascii")))
    return min(limits)
