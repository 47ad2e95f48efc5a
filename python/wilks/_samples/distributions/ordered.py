"""A sample that sorts only the parts that are asked for."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _backends
from ..._storage import Stored
from ..._support.numerics import midpoint, share_error
from ..._support.parallel import interruptible, parallel_map
from ..._support.types import EPSILON, LARGEST, FloatArray, Window, lazy

SMALL = 20_000  # up to this size, one sort is cheaper than scanning for a window
_TINY = 3_000  # and up to this size, it is as cheap as partitioning
_CHUNK = 1 << 20  # values for one thread, or between two chances for Ctrl-C
MOST_SCANS = 16  # about the price of sorting everything
_NO_VALUES = np.empty(0)


class NotFinite(Exception):
    """The pass that copies a sample met a value that is missing or too large."""


class Span(NamedTuple):
    """A window that holds every observation from ``low`` to ``high``."""

    low: float
    high: float
    window: Window


def rank_of(p: float, n: float) -> int:
    """The rank of the sample quantile inf{t: F(t) >= p}, allowing for rounding in p."""
    return max(1, math.ceil(p * n * (1 - 2 * EPSILON)))


@lru_cache(2)  # a sample asks for its window, and again for its notes
def spread_rows(n: int) -> NDArray[np.intp]:
    """One row from each stretch, at an irregular place, so periodic data cannot fool it."""
    size = int(n ** (2 / 3))
    steps = np.arange(size, dtype=np.float64)
    jitter = steps * steps * 0.6180339887498949
    return np.minimum((steps + (jitter - np.floor(jitter))) * (n / size), n - 1).astype(np.intp)


@dataclass(eq=False)
class OrderedSample(Stored, tag="sample"):
    """Owns finite ``values``, in their original order, or ascending and distinct with ``counts``.

    Every answer is exact, whichever windows happen to be cached. The cache only grows, so threads
    can share a sample without a lock.
    """

    values: FloatArray
    counts: FloatArray | None
    backend: str
    known: ClassVar[float] = 1.0

    def __post_init__(self) -> None:
        self._start(len(self.values))
        if self.counts is not None:
            cumulative = np.concatenate([[0.0], np.cumsum(self.counts)])
            self.n = int(cumulative[-1])
            self._hold_whole(Window(self.values, cumulative))

    def _start(self, n: int) -> None:
        self.core, self.n = _backends.load(self.backend), n
        self._spans: list[Span] = []
        self._orders: dict[int, float] = {}
        self.whole: Window | None = None  # once everything is sorted
        # Some ascending values of which no two are equal, and how many observations are below them.
        self._untied: tuple[FloatArray, int] = _NO_VALUES, 0

    @classmethod
    def from_counts(cls, values: FloatArray, counts: FloatArray, backend: str) -> OrderedSample:
        occurs = counts > 0
        if occurs.all() and (values[1:] > values[:-1]).all():  # as from an engine
            return cls(values.copy(), counts.astype(np.float64), backend)
        distinct, positions = interruptible(
            lambda: np.unique(values[occurs], return_inverse=True), len(values)
        )
        return cls(distinct, np.bincount(positions, counts[occurs]).astype(np.float64), backend)

    @classmethod
    def take(
        cls,
        values: FloatArray,
        owned: bool,
        focus: tuple[float, float] | None,
        backend: str,
        threads: int,
    ) -> OrderedSample:
        """Copy (unless ``owned``) and check the values. Sort those between two shares, or all."""
        sample = cls(values, None, backend)
        if sample.n <= SMALL:
            ascending = sample.values.copy()
            ascending.sort()
            if not -LARGEST <= ascending.item(0) <= ascending.item(-1) <= LARGEST:  # NaN sorts last
                raise NotFinite
            sample.values = values if owned else values.copy()
            sample._hold_whole(Window(*sample.core.collapse_ties(ascending)))
            return sample
        if not -LARGEST <= sample._subsample.item(0) <= sample._subsample.item(-1) <= LARGEST:
            raise NotFinite  # before a pass is spent on them
        copy = None if owned else np.empty_like(values)
        if focus is None:
            sample._split(math.inf, math.inf, copy, threads)
            sample.everything()
        else:
            bounds = sample._bounds(focus[0] * sample.n, focus[1] * sample.n)
            sample._note_if_untied(sample._scan(*bounds, copy, threads))
        if copy is not None:
            sample.values = copy
        return sample

    @classmethod
    def take_small(cls, values: FloatArray, ps: list[float], backend: str) -> OrderedSample:
        """Copy and check the values. For one quantile, sort only those that partitions put near."""
        n, p = len(values), ps[0]
        if n <= _TINY or len(ps) > 1:
            return cls.take(values, False, None, backend, 1)
        sample, moved = cls(values.copy(), None, backend), values.copy()
        reach = 10 * n * share_error(p, n) + 3
        first, last = max(int(n * p - reach), 0), min(int(n * p + reach), n - 1)
        if p < 0.5:  # so that the second partition has the smaller part
            moved.partition(last)
            moved[: last + 1].partition(first)
        else:
            moved.partition(first)
            moved[first:].partition(last - first)
        near = moved[first : last + 1]
        near.sort()
        # These have a third of the overhead of min and max, and stop at a NaN too.
        least, most = moved[: first + 1].argmin(), last + int(moved[last:].argmax())
        if not -LARGEST <= moved.item(least) <= moved.item(most) <= LARGEST:
            raise NotFinite
        distinct, cumulative = sample.core.collapse_ties(near)
        if len(distinct) > 2:  # the outer two may have ties beyond the partitions
            window = Window(distinct[1:-1], cumulative[1:-1] + first)
            sample._spans.append(Span(distinct.item(1), distinct.item(-2), window))
            sample._note_if_untied(window)
        return sample

    def everything(self) -> Window:
        return self.whole or self._hold_whole(self._sorted(self.values.copy()))

    def _hold_whole(self, window: Window) -> Window:
        self._spans.insert(0, Span(-math.inf, math.inf, window))
        self.whole = window
        self._note_if_untied(window)
        return window

    def _note_if_untied(self, window: Window) -> None:
        """There a rank is a position, and needs no search."""
        values, cumulative = window
        if cumulative.item(-1) - cumulative.item(0) == len(values):
            self._untied = values, int(cumulative.item(0))

    def covering(self, low: float, high: float) -> Window:
        """Some window that holds every value from ``low`` to ``high``."""
        for span in self._spans:
            if span.low <= low and high <= span.high:
                return span.window
        if self.n <= SMALL or len(self._spans) >= MOST_SCANS:
            return self.everything()
        room = high / 2 - low / 2 if high > low else 0.0  # the next request is likely nearby
        return self._scan(low - room, high + room)

    def between(self, low: float, high: float) -> Window:
        """The values from ``low`` to ``high``."""
        window = self.covering(low, high)
        values = window.values
        return window.part(int(values.searchsorted(low)), int(values.searchsorted(high, "right")))

    def ranks(self, first: float, last: float) -> Window:
        """The values whose ranks, from 1, include ``first`` to ``last``."""
        first, last = min(max(first, 1), self.n), min(max(last, 1), self.n)
        window = self._holding(first, last)
        search = window.cumulative.searchsorted
        return window.part(int(search(first)) - 1, int(search(last)))

    def around(self, p: float, half_width: float) -> Window:
        """The values within ``half_width`` of p on the probability scale, and their neighbours."""
        return self.ranks(*self._ranks_around(p, half_width))

    def beside(self, p: float) -> Window:
        first, last = self._ranks_around(p, 0.0)
        window = self._holding(first, last)
        search = window.cumulative.searchsorted
        start, stop = int(search(first)) - 1, int(search(last))
        if window is self.whole:
            return window.part(max(start - 1, 0), stop + 1)
        return self.ranks(window.cumulative.item(start), window.cumulative.item(stop) + 1)

    def covering_around(self, p: float, half_width: float) -> Window:
        """Some window that holds those of ``around``."""
        return self._holding(*self._ranks_around(p, half_width))

    def _ranks_around(self, p: float, half_width: float) -> tuple[float, float]:
        n = self.n
        first, last = (p - half_width) * (n - 1) - 1, (p + half_width) * n + 2
        return first if first > 1 else 1, last if last < n else n

    def order(self, rank: int) -> float:
        """The order statistic, clipped to the sample."""
        rank = 1 if rank < 1 else self.n if rank > self.n else rank
        untied, below = self._untied
        if below < rank <= below + len(untied):
            return untied.item(rank - below - 1)
        if rank not in self._orders:
            values, cumulative = self._holding(rank, rank)
            self._orders[rank] = values.item(cumulative.searchsorted(float(rank)) - 1)
        return self._orders[rank]

    def quantile(self, p: float) -> float:
        """The quantile interpolated through (i - 1/2) / n."""
        position = p * self.n + 0.5
        rounding = 4 * EPSILON * abs(position)
        rank = math.floor(position + rounding)
        low, part = self.order(rank), position - rank
        return low + part * (self.order(rank + 1) - low) if part > rounding else low

    def largest_tie(self, p: float, half_width: float) -> float:
        """The most observations that one value near p has, less one."""
        (untied, below), (first, last) = self._untied, self._ranks_around(p, half_width)
        if below < first and last <= below + len(untied):
            return 0.0
        return largest_tie(self.ranks(first, last)) - 1

    def at_positions(self, positions: NDArray[np.intp]) -> FloatArray:
        """The order statistics at ascending whole ranks."""
        untied, below = self._untied
        if below < positions.item(0) and positions.item(-1) <= below + len(untied):
            return untied[positions - (below + 1)]
        values, cumulative = self._holding(float(positions[0]), float(positions[-1]))
        return values[cumulative.searchsorted(positions.astype(np.float64)) - 1]

    def middle(self, p: float) -> float:
        """The order statistic at p, or where n p is whole the midpoint of it and the next."""
        rank = rank_of(p, self.n)
        if abs(p * self.n - rank) > 4 * EPSILON * rank:
            return self.order(rank)
        return midpoint(self.order(rank), self.order(rank + 1))

    def count(self, value: float, inclusive: bool) -> float:
        values, cumulative = self.covering(value, value)
        return float(cumulative[values.searchsorted(value, "right" if inclusive else "left")])

    def count_once(self, value: float) -> float:
        """The observations below a value, without keeping a window there."""
        if self.whole:
            return self.count(value, inclusive=False)
        return sum(part[1] for part in self._split(value, value, None, 1))

    def roughly(self, share: float) -> float:
        """A quantile that costs no pass."""
        if self.counts is not None:
            return self.order(round(share * self.n))
        values = self._subsample
        return values.item(min(max(int(share * len(values)), 0), len(values) - 1))

    def table(self, ranges: Iterable[tuple[float, float]]) -> Window:
        """The whole sample, with each stretch outside the ranges lumped into one value."""
        merged: list[list[float]] = []
        for low, high in sorted(ranges):
            if merged and low <= math.nextafter(merged[-1][1], math.inf):
                merged[-1][1] = max(merged[-1][1], high)
            else:
                merged.append([low, high])
        values: list[ArrayLike] = []
        cumulative: list[ArrayLike] = []
        lump, passed = math.nextafter(merged[0][0], -math.inf), 0.0
        for low, high in merged:
            window = self.between(low, high)
            if window.cumulative.item(0) > passed:
                values.append([lump])
                cumulative.append([passed])
            values.append(window.values)
            cumulative.append(window.cumulative[:-1])
            lump, passed = math.nextafter(high, math.inf), window.cumulative.item(-1)
        if passed < self.n:
            values.append([lump])
            cumulative.append([passed])
        return Window(np.concatenate(values), np.concatenate([*cumulative, [self.n]]))

    def expanded(self) -> FloatArray:
        """Every observation, ascending."""
        window = self.everything()
        return np.repeat(window.values, window.counts.astype(np.intp))

    def _held(self, first: float, last: float) -> Window | None:
        for span in self._spans:
            cumulative = span.window.cumulative
            if cumulative.item(0) < first and last <= cumulative.item(-1):
                return span.window
        return None

    def _holding(self, first: float, last: float) -> Window:
        if (window := self.whole or self._held(first, last)) is not None:
            return window
        if self.n > SMALL and len(self._spans) < MOST_SCANS and last - first < self.n / 2:
            window = self._scan(*self._bounds(first, last))
            if window.cumulative[0] < first and last <= window.cumulative[-1]:
                return window
        return self.everything()

    @lazy
    def _subsample(self) -> FloatArray:
        return np.sort(self.values.take(spread_rows(self.n)))

    def _bounds(self, first: float, last: float) -> tuple[float, float]:
        """Values that almost surely enclose these ranks."""
        size = len(self._subsample)

        def bound(rank: float, side: int) -> float:
            share = min(max(rank / self.n, 0.0), 1.0)
            position = int(share * size + side * (4 * math.sqrt(size * share * (1 - share)) + 5))
            return float(self._subsample[position]) if 0 <= position < size else side * math.inf

        return bound(first, -1), bound(last, 1)

    def _split(
        self, low: float, high: float, copy: FloatArray | None, threads: int
    ) -> list[tuple[FloatArray, int, int, int, bool]]:
        def one(start: int) -> tuple[FloatArray, int, int, int, bool]:
            chunk = slice(start, start + _CHUNK)
            return self.core.split(
                self.values[chunk], low, high, None if copy is None else copy[chunk]
            )

        parts = parallel_map(one, range(0, self.n, _CHUNK), threads)
        if not all(part[4] for part in parts):
            raise NotFinite
        return parts

    def _scan(
        self, low: float, high: float, copy: FloatArray | None = None, threads: int = 1
    ) -> Window:
        pieces, *tallies, _ = zip(*self._split(low, high, copy, threads), strict=True)
        below, at_low, at_high = map(sum, tallies)
        # Each bound enters once, and its other occurrences are added to the totals afterwards.
        inside = np.concatenate(
            [*pieces, ([low] if at_low > 0 else []), ([high] if at_high > 0 else [])]
        )
        values, cumulative = self._sorted(inside)
        cumulative += below + max(at_low - 1, 0)
        cumulative[0] = below
        cumulative[-1] += max(at_high - 1, 0)
        window = Window(values, cumulative)
        self._spans.append(Span(low, high, window))
        return window

    def _sorted(self, values: FloatArray) -> Window:
        """In place."""
        interruptible(values.sort, len(values))
        return Window(*self.core.collapse_ties(values))


def largest_tie(window: Window) -> float:
    if window.cumulative.item(-1) - window.cumulative.item(0) == len(window.values):
        return 1.0
    counts = window.counts
    return counts.item(counts.argmax())  # a third of the overhead of max
