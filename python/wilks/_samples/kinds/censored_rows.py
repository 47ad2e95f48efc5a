"""Censored times with their design. Each row's influence on the curve stands for its indicator."""

import math
from dataclasses import dataclass

import numpy as np

from ..._support.errors import Unanswerable
from ..._support.tolerances import SHARE_ROUNDING
from ..._support.types import FloatArray, Mask, lazy
from ..designs.designed import DesignedRows
from ..designs.independent import known_variance
from ..designs.scores import Scores
from ..distributions.curve import Curve
from ..distributions.risk_table import RiskTable


@dataclass(eq=False)
class CensoredRows(DesignedRows):
    events: Mask
    entry: FloatArray | None

    @lazy
    def distribution(self) -> Curve:
        table = RiskTable.of(self.values, self.events, self.weights, self.counts, self.backend)
        if self.entry is not None:
            table = table.with_entry(self.entry, self.weights, self.counts)
        curve = vars(self)["distribution"] = Curve(table, self.backend)
        if not self.design.is_plain and len(table.times):
            curve.design_effect = self.design_effect(table.times.item(curve.centre)) or 1.0
        return curve

    def design_effect(self, time: float) -> float:
        """The variance of the curve there over Greenwood's, or 0 if the rows cannot show it."""
        if self.design.is_plain:
            return 1.0
        usual, found = (each.spread.variance for each in (self._greenwood(time), self.cut(time)))
        return found / usual if usual > 0 and found < math.inf else 0.0

    def weight_at_risk(self, time: float) -> float:
        at_risk = self.values >= time
        if self.entry is not None:
            at_risk &= self.entry < time
        return float(at_risk.sum() if self.weights is None else self.weights @ at_risk)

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
        if value > curve.table.last * (1 + SHARE_ROUNDING) and curve.known < 1:
            raise Unanswerable(
                f"follow-up ends at {curve.table.last:g}, so the share at {value:g} is unknown"
            )
        return self.cut(value)

    def _greenwood(self, time: float) -> Scores:
        count, share = self.distribution.share_at(time)
        variance = (1 - share) ** 2 * float(self.distribution.table.greenwood_terms(count).sum())
        n = size = self.nobs
        if not count:  # only those who were followed that long show that none had ended
            size = max(int(self.distribution.table.rows_at_risk(time)), 1)
        return known_variance(share, variance, n, size)

    def _indicators(self, time: float) -> FloatArray:
        """The share that has ended, plus each row's influence on it. Without censoring, 0 or 1."""
        count, share = self.distribution.share_at(time)
        if not 0 < share < 1:
            return np.full(len(self.values), share)
        return share + self.influence_on_hazards(np.full(count, 1 - share))

    def influence_on_hazards(self, factors: FloatArray) -> FloatArray:
        """Each row's on the sum of the first events' hazards, each times its factor."""
        table, count = self.distribution.table, len(factors)
        terms, times = table.greenwood_terms(count) * factors, table.times[:count]
        places, exposures = times.searchsorted(self.values, "right"), np.append(0.0, terms.cumsum())
        own = np.append(0.0, terms * table.at_risk[:count] / table.ended[:count])[places]
        pull = own * (self.events & (self.values <= times.max(initial=-np.inf))) - exposures[places]
        if self.entry is not None:
            pull += exposures[times.searchsorted(self.entry, "right")]
        return np.asarray(pull * (len(pull) if self.weights is None else self.weights.sum()))
