"""The line of a poverty gap, and the error that it adds where it is estimated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._driver.lines import check_line
from .._inference.effective import informative_cut
from .._inference.reliability import heavily_tied
from .._inference.spread_margin import margin_of
from .._inference.uncertainty import Influence
from .._samples.averages import Averages, Terms
from .._support.numerics import share_error
from .._support.types import FloatArray


@dataclass
class PovertyLine:
    value: float
    setter: Averages
    # If it is estimated: where it would be at two shares beside p, how far apart those are, and
    # the cut whose share moves it.
    ends: FloatArray | None = None
    span: float = 1.0
    cut: float = 0.0
    is_heaped: bool = False

    @classmethod
    def of(cls, setter: Averages, fraction: float, p: float) -> PovertyLine:
        rows = setter.distribution
        check_line(value := fraction * rows.middle(p), fraction, p)
        margin, s = margin_of(rows, p, rows.n, interpolate=False), share_error(p, rows.n)
        shares = max(p - 3 * s, p / 2), min(p + 3 * s, (1 + p) / 2)
        ends = np.array([fraction * margin.at_share(each) for each in shares])
        span = shares[1] - shares[0]
        if heaped := heavily_tied(rows, p):  # then the line moves freely to only one side
            sides = [
                fraction * rows.middle(min(max(p + k * s, p / 2), (1 + p) / 2)) for k in (-2, 2)
            ]
            ends, span = np.sort([value, max(sides, key=lambda end: abs(end - value))]), 2 * s
        ends = ends.clip(value / 2, 2 * value)
        return cls(
            value, setter, ends=ends, span=span, cut=informative_cut(rows, p), is_heaped=heaped
        )

    def with_its_error(self, group: Averages, terms: Terms, rise: float) -> tuple[Terms, Influence]:
        """The group's terms and any others, for a measure that rises so much between the ends."""
        if self.ends is None:
            return terms, []
        slope, rows = -rise / self.span, self.setter.distribution
        if self.setter.designed and self.setter is not group:
            return terms, [(slope, self.setter.designed.cut(self.cut))]
        share = rows.count(self.cut, True) / rows.n
        return lambda v, at: terms(v, at) + slope * ((v <= self.cut) - share), []
