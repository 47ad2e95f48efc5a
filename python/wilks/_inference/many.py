"""The default method for many samples at once, in arrays."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from .._samples.distributions.sorted_rows import SortedRows
from .._support.tolerances import COUNT_ROUNDING
from .._support.types import FloatArray, Mask
from .reliability import FEWEST_BEYOND
from .shape import CLIFF


class ManyProblems(Protocol):
    """As ``Problem``, with one entry for each row."""

    @property
    def quantiles(self) -> list[FloatArray]:
        """Each sample's own."""

    def roots(self, thetas: FloatArray) -> FloatArray: ...

    def ends(self, side: int, z: float) -> FloatArray: ...


class Batching(NamedTuple):
    """How a question solves many rows at once."""

    method: str
    cliff_errors: float
    # From the samples, p, the rows whose distribution functions stay steps, the backend, threads.
    build: Callable[[list[SortedRows], float, Mask, str, int], ManyProblems]
    method_on_steps: str = ""  # without one, those rows are solved one by one


def are_heavily_tied(rows: SortedRows, p: float) -> Mask:
    """As ``heavily_tied``: a value within two errors of p spans over half an error's ranks."""
    n = rows.sizes
    error = np.sqrt(p * (1 - p) / n)
    span = np.floor(0.5 * n * error) + 1
    first = np.ceil(np.maximum((p - 2 * error) * (n - 1) - 1, 1))
    last = np.ceil(np.minimum((p + 2 * error) * n + 2, n))
    starts, stops = np.maximum(first - span, 1), np.minimum(last, n - span)
    ranks = starts + np.arange(max(int((stops - starts).max(initial=0)) + 1, 1))[:, None]
    found: Mask = ((rows.order(ranks) == rows.order(ranks + span)) & (ranks <= stops)).any(axis=0)
    return found


def have_enough_beyond(rows: SortedRows, p: float) -> Mask:
    return rows.sizes * min(p, 1 - p) >= FEWEST_BEYOND - COUNT_ROUNDING


def have_cliffs(rows: SortedRows, p: float, errors: float) -> Mask:
    """As ``has_cliff``, with the last rank repeated where there are fewer than 17."""
    n = rows.sizes
    reach = errors * n * np.sqrt(p * (1 - p) / n) + 1
    first = np.maximum(np.trunc(n * p + 0.5 - reach), 1)
    last = np.minimum(np.ceil(n * p + 0.5 + reach), n)
    steps = (last - first).clip(1, 16)
    ranks = np.rint(first + (last - first) * np.minimum(np.arange(17)[:, None], steps) / steps)
    gaps = np.sort(np.ascontiguousarray(np.diff(rows.order(ranks), axis=0).T))
    positive, each = (gaps > 0).sum(axis=1), np.arange(len(n))
    usual = gaps[each, (16 - positive + (positive - 1) // 2).clip(0, 15)]
    found: Mask = gaps[:, -1] / (CLIFF * np.maximum(positive, 1)) > usual
    return found
