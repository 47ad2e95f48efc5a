"""Every question at ten times the rows, and at ten times the groups, in time and in memory."""

import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import polars as pl

import wilks
from wilks._catalogue import QUESTIONS

from ..coverage.designs import Floats
from ..report import table
from .targets import samples
from .timing import best_times

MOST = 15
# Both sizes are beyond the cache and the memory that the allocator reuses. Across that edge, even a
# copy takes over 20 times as long.
_ROWS, _GROUPS, _GROUP_SIZE = 5_000_000, 20, 400
_NEEDED: dict[str, dict[str, Any]] = {"proportion": {"above": 200}}


def _on_rows(question: Any, x: Floats, y: Floats) -> object:
    data = [each.reshape(-1, 100) for each in (x, y)] if question.takes_matrices else [x, y]
    return question.function(*data[: question.samples], **_NEEDED.get(question.name, {})).to_dicts()


_OTHERS: dict[str, Callable[[Floats, Floats], object]] = {
    "compare": lambda x, y: wilks.compare(wilks.gini(x), wilks.gini(y)).to_dicts(),
    "plan": lambda x, _: wilks.plan(x, effect=1, power=0.8).to_dicts(),
    "jackknife": lambda x, _: wilks.jackknife(np.var, x, groups=5).to_dicts(),
    "empirical_likelihood": lambda x, y: wilks.empirical_likelihood((x - y).reshape(-1, 4)),
    "estimating_equations": lambda x, _: wilks.estimating_equations(
        lambda t, x: x - t, x, start=[1]
    ).to_dicts(),
}


def _grouped(count: int) -> pl.DataFrame:
    """The groups share their clusters, as segments share users."""
    (x, y), rng = samples(count * _GROUP_SIZE), np.random.default_rng(0)
    return pl.DataFrame(
        {
            "x": x,
            "y": y,
            "group": np.arange(len(x)) % count,
            "user": rng.integers(len(x) // 5, size=len(x)),
        }
    )


def _on_groups(question: Any, rows: pl.DataFrame) -> object:
    options = {"against": "y"} if question.paired else _NEEDED.get(question.name, {})
    ask = getattr(wilks.Frame(rows, clusters="user"), question.name)
    return ask("x", by="group", baseline=0, **options).to_dicts()


def _peak(call: Callable[[], object]) -> int:
    """Of Python's and NumPy's memory, which holds the core's results too."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _factors(small: Callable[[], object], large: Callable[[], object]) -> list[str]:
    # A slow call is timed once in each, and its first time includes the system's mapping of pages.
    times = np.min([best_times(small, large, budget=0.3) for _ in range(3)], axis=0)
    found = times[1] / times[0], _peak(large) / _peak(small)
    return [f"{each:.1f}" + (" (too much)" if each > MOST else "") for each in found]


def tenfold() -> str:
    warnings.simplefilter("ignore", wilks.ReliabilityWarning)
    data, tables = [samples(k * _ROWS) for k in (1, 10)], [_grouped(k * _GROUPS) for k in (1, 10)]
    rows = []
    for question in QUESTIONS:
        cells = _factors(*(partial(_on_rows, question, *each) for each in data))
        if question.takes_matrices:
            cells += ["", ""]
        else:
            cells += _factors(*(partial(_on_groups, question, each) for each in tables))
        rows.append([f"`{question.name}`", *cells])
    for name, call in _OTHERS.items():
        rows.append([f"`{name}`", *_factors(*(partial(call, *each) for each in data)), "", ""])
    header = [
        "Times as much",
        "Ten times the rows: time",
        "memory",
        "Ten times the groups: time",
        "memory",
    ]
    return table(header, rows)
