"""Clocks and memory gauges for the speed benchmark."""

import contextlib
import itertools
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from ..report import ROOT


def best_times(*calls: Callable[[], object], budget: float = 2.0) -> list[float]:
    """Each call's best time in seconds. Calls take turns, so that a busy spell slows them alike."""
    best, start, rounds = [float("inf")] * len(calls), time.perf_counter(), 0
    while rounds < 3 or (time.perf_counter() - start < budget and rounds < 300):
        for i, call in enumerate(calls):
            if rounds and best[i] > 2 * budget:
                continue  # once is enough for a slow peer
            until = time.perf_counter() + 0.02
            while True:  # a quick call is repeated, so that its caches are as warm as a slow one's
                began = time.perf_counter()
                call()
                best[i] = min(best[i], time.perf_counter() - began)
                if time.perf_counter() > until:
                    break
        rounds += 1
    return best


def longest_wait(call: Callable[[], object], most: float) -> float:
    """The longest that a signal such as Ctrl-C waits, in the call's first ``most`` seconds."""
    heard = [time.perf_counter()]

    def hear(*_: object) -> None:
        heard.append(time.perf_counter())
        if heard[-1] - heard[0] > most:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, hear)
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    with contextlib.suppress(KeyboardInterrupt):
        call()
    signal.setitimer(signal.ITIMER_REAL, 0)
    for thread in set(threading.enumerate()) - {threading.current_thread()}:
        thread.join()
    return max(later - earlier for earlier, later in itertools.pairwise(heard))


def printed_by(code: str) -> str:
    """In a new interpreter, which can import the benchmark's modules."""
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=ROOT, capture_output=True, check=True, text=True).stdout


def fresh_python(code: str) -> float:
    return float(printed_by(code))


def resident_bytes(peak: bool) -> int:
    """Linux only. The peak in getrusage would start from the parent process's."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.split("VmHWM:" if peak else "VmRSS:")[1].split()[0])


def extra_bytes(setup: str, call: str) -> float:
    """How far the call raises the process's peak resident memory."""
    return fresh_python(
        "import numpy as np, wilks\nfrom bench.speed.timing import resident_bytes\n"
        f"wilks.quantile(range(99))\n{setup}\nbefore = resident_bytes(False)\n{call}\n"
        "print(resident_bytes(True) - before)"
    )


def seconds_to_run(statement: str) -> float:
    clock = "time.perf_counter()"
    return fresh_python(f"import time; start = {clock}; {statement}; print({clock} - start)")


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{float(f'{seconds / size:.3g}'):g} {unit}"
    return f"{seconds * 1e9:.0f} ns"
