"""Who was at risk at each time, and who ended then."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import _backends
from ..._storage import Stored
from ..._support.parallel import interruptible, parallel_map, threads_for
from ..._support.tolerances import SHARE_ROUNDING
from ..._support.types import FloatArray, Mask, lazy

FEWEST_AT_RISK = 5


@dataclass(eq=False)
class Moments(Stored, tag="moments"):
    """Ascending times at which rows came or left, each with how many did, or else just one."""

    times: FloatArray
    counts: FloatArray | None = None

    @classmethod
    def of(cls, times: FloatArray, counts: FloatArray | None) -> Moments:
        if counts is None:
            return cls(np.sort(times))
        order = times.argsort()
        return cls(times[order], counts[order])

    def from_on(self, at: Any) -> Any:
        """How many are at these times or later."""
        places = self.times.searchsorted(at)
        if self.counts is None:
            return len(self.times) - places
        if np.ndim(places) == 0:
            return self.counts[places:].sum()
        return np.append(self.counts[::-1].cumsum()[::-1], 0.0)[places]


@dataclass(eq=False)
class RiskTable(Stored, tag="risk-table"):
    """For each time with an event, the weight that ended then, and the weight still at risk."""

    times: FloatArray
    ended: FloatArray
    at_risk: FloatArray
    repeats: FloatArray  # the rows that ended
    horizon: float  # the last time at which a few rows were at risk
    last: float
    censored: Moments | None = None  # unknown up to format 3
    entered: Moments | None = None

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
        horizon, has_event = times[max(int((left >= FEWEST_AT_RISK).sum()) - 1, 0)], ended > 0
        columns: list[Any] = [each[has_event] for each in (times, ended, at_risk, repeats)]
        stopped = np.bincount(places, rows * ~events).astype(np.float64)
        columns += (
            float(horizon),
            float(times[-1]),
            Moments(times[stopped > 0], stopped[stopped > 0]),
        )
        return cls(*columns)

    @classmethod
    def _of_single_rows(cls, values: FloatArray, events: Mask, backend: str) -> RiskTable:
        """The two kinds are sorted apart, since an argsort takes several times as long."""
        core, n = _backends.load(backend), len(values)
        both, starts = core.sort_by_code(values.view(np.int64), events.astype(np.int32), 2)
        censored, ended = np.split(both.view(np.float64), [starts[1]])
        parallel_map(np.ndarray.sort, [censored, ended], threads_for(None, n))
        latest = np.sort(np.append(censored[-FEWEST_AT_RISK:], ended[-FEWEST_AT_RISK:]))
        times, deaths, at_risk = core.risk_table(ended, censored)
        return cls(
            times=times,
            ended=deaths,
            at_risk=at_risk,
            repeats=deaths,
            horizon=latest[-FEWEST_AT_RISK:].item(0),
            last=latest.item(-1),
            censored=Moments(censored),
        )

    def with_entry(
        self, entry: FloatArray, weights: FloatArray | None, counts: FloatArray | None
    ) -> RiskTable:
        """A row is at risk after its entry, up to and at its time."""
        at_risk = self.at_risk - Moments.of(entry, weights).from_on(self.times)
        # What is left of two long sums may be only their rounding.
        is_emptied = at_risk - self.ended <= SHARE_ROUNDING * self.at_risk
        table = replace(
            self,
            at_risk=np.where(is_emptied, self.ended, at_risk),
            entered=Moments.of(entry, counts),
        )
        exits = np.union1d(self.times, self.censored.times if self.censored else ())
        followed = exits[table.rows_at_risk(exits) >= FEWEST_AT_RISK]
        return replace(table, horizon=followed.max(initial=exits[0]).item())

    def rows_at_risk(self, at: Any) -> Any:
        """Whatever their weights."""
        assert self.censored is not None
        rows = Moments(self.times, self.repeats).from_on(at) + self.censored.from_on(at)
        return rows if self.entered is None else rows - self.entered.from_on(at)

    @lazy
    def length(self) -> int:
        """The events up to the first that empties its risk set, after which the curve is zero."""
        if self.entered is None or not (is_emptied := self.at_risk <= self.ended).any():
            return len(self.times)
        return int(is_emptied.argmax()) + 1

    def survival(self, spare: int = 0) -> FloatArray:
        """1, then the share that outlives each time, and then ``spare`` zeros."""
        shares = np.zeros(len(self.times) + 1 + spare)
        shares[0], factors = 1, shares[1 : len(self.times) + 1]
        np.subtract(1, np.divide(self.ended, self.at_risk, out=factors), out=factors)
        # All who were left ended, whatever the sums' rounding.
        factors[-1:] *= factors[-1:] > SHARE_ROUNDING
        return np.multiply.accumulate(shares, out=shares)

    def greenwood_terms(self, stop: int | None = None) -> FloatArray:
        """Their sum, times the squared survival, is its variance (Greenwood 1926)."""
        ended, at_risk = self.ended[:stop], self.at_risk[:stop]
        terms = np.subtract(at_risk, ended)
        late = slice(max(min(self.length, len(terms)) - 1, 0), None)
        terms[late] = np.where(terms[late] > SHARE_ROUNDING * at_risk[late], terms[late], np.inf)
        terms *= at_risk
        return np.divide(ended, terms, out=terms)
