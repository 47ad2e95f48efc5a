"""Threads. Work is cut up independently of their number, so results never depend on it."""

import os
import threading
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_WORTH_THREADS = 500_000  # values; below this, starting threads costs more than it saves
_WORTH_WAITING = 1 << 22  # values; below this, even a sort is over before Ctrl-C is missed


class _Abandoned(BaseException):
    """Ends a thread's work when nobody waits for it any more."""


class _Job(threading.local):
    abandoned: tuple[threading.Event, ...] = ()  # one for each map that this thread works within


_job = _Job()


def stop_if_abandoned() -> None:
    """For long loops, the C++ core's too, since Ctrl-C reaches only the main thread."""
    if any(event.is_set() for event in _job.abandoned):
        raise _Abandoned


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def worker_count(workers: object) -> int:
    if workers is None:
        return available_cores()
    if isinstance(workers, bool) or not isinstance(workers, Integral):
        raise TypeError(f"workers must be a whole number, not {workers!r}")
    if int(workers) < 1 and workers != -1:
        raise ValueError(f"workers must be positive, or -1 for all cores, not {workers}")
    return available_cores() if workers == -1 else int(workers)


def threads_for(workers: object, size: int) -> int:
    if size >= _WORTH_THREADS:
        return worker_count(workers)
    if workers is not None:
        worker_count(workers)
    return 1


def parallel_map(function: Callable[[T], R], items: Sequence[T], threads: int) -> list[R]:
    if threads == 1 or len(items) < 2:
        return list(map(function, items))
    return _map_in_threads(function, items, threads)


def interruptible(work: Callable[[], R], size: int) -> R:
    """Run a long NumPy call, such as a sort, so that Ctrl-C need not wait for it."""
    return _map_in_threads(lambda _: work(), [None], 1)[0] if size > _WORTH_WAITING else work()


def _map_in_threads(function: Callable[[T], R], items: Sequence[T], threads: int) -> list[R]:
    """The caller only waits, so Ctrl-C gets through even while NumPy is busy.

    No pool outlives the call: one would not survive ``fork``.
    """
    from concurrent.futures import ThreadPoolExecutor

    events = (*_job.abandoned, threading.Event())
    pool = ThreadPoolExecutor(threads, initializer=setattr, initargs=(_job, "abandoned", events))
    try:
        results = list(pool.map(function, items))
    except BaseException:
        events[-1].set()
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()
    return results
