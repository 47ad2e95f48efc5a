"""Censored times with their design. Each row's influence on the curve stands for its indicator."""

from dataclasses import dataclass

import numpy as np

from .._support.errors import Unanswerable
from .._support.types import FloatArray, Mask, lazy
from .curve import Curve, RiskTable
from .designed import DesignedRows
from .independent import IndependentScores
from .scores import Scores, Spread

_NORMAL = 1e9  # degrees of freedom: the binomial root needs no allowance for its variance


@dataclass(eq=False)
class CensoredRows(DesignedRows):
    events: Mask

    @lazy
    def distribution(self) -> Curve:
        table = RiskTable.of(self.values, self.events, self.weights, self.counts, self.backend)
        curve = vars(self)["distribution"] = Curve(table, self.backend)
        if not self.design.is_plain and len(table.times):
            time = table.times.item(curve.centre)
            if usual := self._greenwood(time).spread.variance:
                curve.design_effect = self.cut(time).spread.variance / usual
        return curve

    @property
    def nevents(self) -> int:
        return int(self.distribution.table.repeats.sum())

    def cut(self, value: float) -> Scores:
        if value not in self._cuts:
            plain = self.design.is_plain
            self._cuts[value] = (
                self._greenwood(value) if plain else self.scores_of(self._indicators(value), True)
            )
        return self._cuts[value]

    def share_at(self, value: float) -> Scores:
        curve = self.distribution
        if value > curve.table.last * (1 + 1e-12) and curve.known < 1:
            raise Unanswerable(
                f"follow-up ends at {curve.table.last:g}, so the share at {value:g} is unknown"
            )
        return self.cut(value)

    def _greenwood(self, time: float) -> Scores:
        count, share = self.distribution.share_at(time)
        variance = (1 - share) ** 2 * float(self.distribution.table.greenwood_terms(count).sum())
        n = size = self.nobs
        if not count:  # only those who were followed that long show that none had ended
            followed = self.values >= time
            size = max(int(followed.sum() if self.counts is None else self.counts @ followed), 1)
        return IndependentScores(tuple(Spread(share, variance, 0.0, _NORMAL, n, size, n, 0)), 0.0)

    def _indicators(self, time: float) -> FloatArray:
        """The share that has ended, plus each row's influence on it. Without censoring, 0 or 1."""
        table, (count, share) = self.distribution.table, self.distribution.share_at(time)
        if not 0 < share < 1:
            return np.full(len(self.values), share)
        terms = table.greenwood_terms(count)
        places = table.times[:count].searchsorted(self.values, "right")
        own = np.append(0.0, terms * table.at_risk[:count] / table.ended[:count])[places]
        own = own * (self.events & (self.values <= time)) - np.append(0.0, terms.cumsum())[places]
        total = len(own) if self.weights is None else self.weights.sum()
        return np.asarray(share + total * (1 - share) * own)
