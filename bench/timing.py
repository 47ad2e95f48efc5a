"""Clocks and memory gauges for the speed benchmark."""

import contextlib
import itertools
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable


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


def fresh_python(code: str) -> float:
    """The number that a new interpreter prints."""
    return float(
        subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    )


def extra_bytes(setup: str, call: str) -> float:
    """How far the call raises the process's peak resident memory. Linux only."""
    return fresh_python(
        "import re, numpy as np, wilks\n"
        "def gauge(name):\n"
        "    return int(re.search(name + r':\\s*(\\d+)', open('/proc/self/status').read())[1])\n"
        f"wilks.quantile(range(99))\n{setup}\nbefore = gauge('VmRSS')\n{call}\n"
        "print(1024 * (gauge('VmHWM') - before))"
    )


def seconds_to_run(statement: str) -> float:
    clock = "time.perf_counter()"
    return fresh_python(f"import time; start = {clock}; {statement}; print({clock} - start)")


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{float(f'{seconds / size:.3g}'):g} {unit}"
    return f"{seconds * 1e9:.0f} ns"
