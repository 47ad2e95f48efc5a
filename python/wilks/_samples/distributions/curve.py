"""The Kaplan-Meier curve, as a distribution."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ... import _backends
from ..._storage import Stored
from ..._support.numerics import midpoint
from ..._support.types import FloatArray, Window
from .risk_table import RiskTable
from .weighted import Span, WeightedWindows

_PRODUCT_ROUNDING = 1e-10


@dataclass(eq=False)
class Curve(WeightedWindows, Stored, tag="curve"):
    """What has not ended stands at the earliest time at which it could: the table's horizon.

    Beyond the share ``known``, a quantile has no upper bound. ``n`` is such that an event in the
    middle of the curve weighs about 1.
    """

    table: RiskTable
    backend: str
    design_effect: float = 1.0  # the variance over Greenwood's, in the middle of the curve

    def __post_init__(self) -> None:
        self.core, table, count = _backends.load(self.backend), self.table, len(self.table.times)
        shares = table.survival(spare=1)
        np.subtract(1, shares, out=shares)
        self.known, self.n = shares.item(count), 1.0
        if count:
            self.centre = min(int(shares.searchsorted(self.known / 2)), count) - 1
            jump = shares.item(self.centre + 1) - shares.item(self.centre)
            self.n = table.repeats.item(self.centre) / jump
        size = count + (self.known < 1)
        self.values = np.append(table.times, table.times[-1:].max(initial=table.horizon))[:size]
        shares *= self.n
        self._span = Span(
            -math.inf, math.inf, Window(self.values, shares[: size + 1]), table.repeats
        )

    def reaches(self, p: float) -> bool:
        return p <= self.known + _PRODUCT_ROUNDING

    def middle(self, p: float) -> float:
        """Where the curve stays at p to the end, the midpoint is with the last time."""
        ends = (p + np.array([-1, 1]) * _PRODUCT_ROUNDING) * self.n
        low, high = self.values.take(
            self._span.window.cumulative.searchsorted(ends) - 1, mode="clip"
        )
        stays = abs(p - self.known) <= _PRODUCT_ROUNDING
        return midpoint(float(low), self.table.last if stays else float(high))

    @property
    def shares(self) -> FloatArray:
        """Times ``n``: 0, and then the share that has ended by each of the table's times."""
        return self._span.window.cumulative[: len(self.table.times) + 1]

    def share_at(self, time: float) -> tuple[int, float]:
        """How many of the table's times have come, and the share that has ended."""
        count = int(self.table.times.searchsorted(time, "right"))
        return count, self._span.window.cumulative.item(count) / self.n

    def largest_tie(self, p: float, half_width: float) -> float:
        window, repeats = self._around(p, half_width)
        return float((window.counts[: len(repeats)] * (1 - 1 / repeats)).max(initial=0))

    def _candidates(self, p: float, half_width: float) -> Iterator[Span]:
        yield self._span

    def _covering(self, low: float, high: float) -> Span:
        return self._span
