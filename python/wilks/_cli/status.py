"""What the command is doing, shown on a terminal once it has taken a while."""

import itertools
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .._support import progress


@contextmanager
def status() -> Iterator[Callable[[str], None]]:
    """Yields a function that names the current stage."""
    state, finished = {"stage": "", "done": ""}, threading.Event()
    line = progress.StatusLine(delay=0.5)

    def refresh() -> None:
        while not finished.wait(0.1):
            line.show(f"wilks: {state['stage']}{state['done']}")

    thread = threading.Thread(target=refresh, daemon=True)
    if progress.is_watched():
        thread.start()
    token = progress.listener.set(lambda fraction: state.update(done=f" {fraction:.0%}"))
    queries = itertools.count(1)
    other = progress.query_listener.set(lambda: state.update(done=f", query {next(queries)}"))
    try:
        yield lambda stage: state.update(stage=stage, done="")
    finally:
        progress.listener.reset(token)
        progress.query_listener.reset(other)
        finished.set()
        if thread.is_alive():
            thread.join()
        line.clear()
