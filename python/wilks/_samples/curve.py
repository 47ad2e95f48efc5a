"""The Kaplan-Meier curve, as a distribution."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _backends
from .._storage import Stored
from .._support.numerics import midpoint
from .._support.parallel import interruptible, parallel_map, threads_for
from .._support.types import FloatArray, Mask, Window
from .weighted import Span, WeightedWindows

_FEWEST_AT_RISK = 5
_PRODUCT_ROUNDING = 1e-10


@dataclass(eq=False)
class RiskTable(Stored, tag="risk-table"):
    """For each time with an event, the weight that ended then, and the weight still at risk."""

    times: FloatArray
    ended: FloatArray
    at_risk: FloatArray
    repeats: FloatArray  # the rows that ended
    horizon: float  # the last time at which a few rows were at risk
    last: float

    @classmethod
    def of(
        cls,
        values: FloatArray,
        events: Mask,
        weights: FloatArray | None,
        counts: FloatArray | None,
        backend: str,
    ) -> RiskTable:
        """An event comes before a censoring at the same time."""
        if weights is None:
            return cls._of_single_rows(values, events, backend)
        times, places = interruptible(lambda: np.unique(values, return_inverse=True), len(values))
        rows = np.ones(len(values)) if counts is None else counts
        ended, repeats = (np.bincount(places, each * events) for each in (weights, rows))
        at_risk, left = (np.bincount(places, each)[::-1].cumsum()[::-1] for each in (weights, rows))
        horizon, own = times[max(int((left >= _FEWEST_AT_RISK).sum()) - 1, 0)], ended > 0
        columns: list[Any] = [each[own] for each in (times, ended, at_risk, repeats)]
        columns += float(horizon), float(times[-1])
        return cls(*columns)

    @classmethod
    def _of_single_rows(cls, values: FloatArray, events: Mask, backend: str) -> RiskTable:
        """The two kinds are sorted apart, since an argsort takes several times as long."""
        core, n = _backends.load(backend), len(values)
        both, starts = core.sort_by_code(values.view(np.int64), events.astype(np.int32), 2)
        censored, ended = np.split(both.view(np.float64), [starts[1]])
        parallel_map(np.ndarray.sort, [censored, ended], threads_for(None, n))
        latest = np.sort(np.append(censored[-_FEWEST_AT_RISK:], ended[-_FEWEST_AT_RISK:]))
        times, deaths, at_risk = core.risk_table(ended, censored)
        return cls(
            times, deaths, at_risk, deaths, latest[-_FEWEST_AT_RISK:].item(0), latest.item(-1)
        )

    def survival(self, spare: int = 0) -> FloatArray:
        """1, then the share that outlives each time, and then ``spare`` zeros."""
        shares = np.zeros(len(self.times) + 1 + spare)
        shares[0], own = 1, shares[1 : len(self.times) + 1]
        np.subtract(1, np.divide(self.ended, self.at_risk, out=own), out=own)
        own[-1:] *= own[-1:] > 1e-12  # all who were left ended, whatever the sums' rounding
        return np.multiply.accumulate(shares, out=shares)

    def greenwood_terms(self, stop: int | None = None) -> FloatArray:
        """Their sum, times the squared survival, is its variance (Greenwood 1926)."""
        ended, at_risk = self.ended[:stop], self.at_risk[:stop]
        terms = np.subtract(at_risk, ended)
        terms[-1:] = np.where(terms[-1:] > 1e-12 * at_risk[-1:], terms[-1:], np.inf)
        terms *= at_risk
        return np.divide(ended, terms, out=terms)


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
