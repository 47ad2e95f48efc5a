"""A weighted sample that sorts only the parts that are asked for."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _backends
from ..._storage import Stored
from ..._support.numerics import midpoint, running_sums, share_error
from ..._support.parallel import interruptible
from ..._support.tolerances import SUM_ROUNDING
from ..._support.types import FloatArray, Window, lazy
from .ordered import MOST_SCANS, SMALL, spread_rows


class Span(NamedTuple):
    low: float
    high: float
    window: Window
    repeats: FloatArray  # the observations behind each value


class WeightedWindows(ABC):
    """A distribution that answers from spans of sorted values, whose weights total ``n``."""

    n: float
    known = 1.0

    def covering(self, low: float, high: float) -> Window:
        return self._covering(low, high).window

    def around(self, p: float, half_width: float) -> Window:
        return self._around(p, half_width)[0]

    def beside(self, p: float) -> Window:
        return self.around(p, 0.0)

    def largest_tie(self, p: float, half_width: float) -> float:
        """The most weight that one value near p has, beyond that of a single observation."""
        window, repeats = self._around(p, half_width)
        return float((window.counts * (1 - 1 / repeats)).max())

    def repeats(self, p: float, half_width: float) -> FloatArray:
        """The observations behind each value of ``around``."""
        return self._around(p, half_width)[1]

    def at_positions(self, positions: NDArray[np.intp]) -> FloatArray:
        shares = (positions - 0.5) / self.n
        first, last = float(shares[0]), float(shares[-1])
        values, cumulative = self.around((first + last) / 2, (last - first) / 2)
        return values.take(cumulative.searchsorted(positions - 0.5) - 1, mode="clip")

    def middle(self, p: float) -> float:
        values, cumulative = self.around(p, 0.0)
        ends = p * self.n * np.array([1 - SUM_ROUNDING, 1 + SUM_ROUNDING])
        return midpoint(*values.take(cumulative.searchsorted(ends) - 1, mode="clip").tolist())

    def count(self, value: float, inclusive: bool) -> float:
        values, cumulative = self.covering(value, value)
        return float(cumulative[values.searchsorted(value, "right" if inclusive else "left")])

    def _around(self, p: float, half_width: float) -> tuple[Window, FloatArray]:
        ends = (p - half_width - SUM_ROUNDING) * self.n, (p + half_width + SUM_ROUNDING) * self.n
        for span in self._candidates(p, half_width):
            size = len(span.window.values)
            first, last = span.window.cumulative.searchsorted(ends).tolist()
            if (first > 1 or span.low == -math.inf) and (last < size or span.high == math.inf):
                break
        start, stop = min(max(first - 2, 0), size - 1), min(last + 1, size)
        return span.window.part(start, stop), span.repeats[start:stop]

    @abstractmethod
    def _candidates(self, p: float, half_width: float) -> Iterator[Span]:
        """Spans that may hold these shares, of which the last does."""

    @abstractmethod
    def _covering(self, low: float, high: float) -> Span: ...


@dataclass(eq=False)
class WeightedSample(WeightedWindows, Stored, tag="weighted-sample"):
    """Owns finite ``values`` and their positive ``weights``, each of which is ``counts`` rows'.

    Weights are measured in units that make their total ``n`` Kish's effective size.
    """

    values: FloatArray
    weights: FloatArray
    counts: FloatArray | None
    backend: str
    n: float = 0.0  # unless it is known from rows that are not here

    def __post_init__(self) -> None:
        self.core, total = _backends.load(self.backend), float(self.weights.sum())
        if not self.n:
            each = self.weights if self.counts is None else self.weights / self.counts
            self.n = total * total / float(np.einsum("i,i->", self.weights, each))
        self._unit = self.n / total
        self._spans: list[Span] = []

    def _candidates(self, p: float, half_width: float) -> Iterator[Span]:
        yield from list(self._spans)
        values, shares = self._subsample
        # Heavy weights can fool the subsample, so the margin grows until the window is right.
        margin = 4 * share_error(p, self.n * len(values) / len(self.values))
        while True:
            first, last = shares.searchsorted([p - half_width - margin, p + half_width + margin])
            low = float(values[first - 1]) if first > 0 else -math.inf
            yield self._covering(low, float(values[last]) if last < len(values) else math.inf)
            margin *= 4

    @lazy
    def _subsample(self) -> tuple[FloatArray, FloatArray]:
        rows = spread_rows(len(self.values))
        rows = rows[self.values[rows].argsort()]
        totals = np.cumsum(self.weights[rows])
        return self.values[rows], totals / totals[-1]

    def _covering(self, low: float, high: float) -> Span:
        for span in self._spans:
            if span.low <= low and high <= span.high:
                return span
        values, weights, below = self.values, self.weights, 0.0
        if len(values) <= SMALL or self.counts is not None or len(self._spans) >= MOST_SCANS:
            low, high = -math.inf, math.inf
        else:
            values, weights, below = self.core.split_weighted(values, weights, low, high)
        order = interruptible(values.argsort, len(values))
        distinct, starts = self.core.collapse_ties(values[order])
        totals = running_sums(np.append(below, weights[order]))
        firsts = starts.astype(np.intp)
        window = Window(distinct, totals[firsts] * self._unit)
        rows = (
            starts if self.counts is None else np.append(0, np.cumsum(self.counts[order]))[firsts]
        )
        self._spans.append(span := Span(low, high, window, np.diff(rows)))
        return span
