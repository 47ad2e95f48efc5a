"""The signed root of a quantile of values that are spread over cells.

F is straight across a cell, but the root is not, so it is found at many points within each.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from .._samples.distributions.distribution import Distribution
from .._samples.distributions.logarithms import logarithms
from .._samples.distributions.spread_out import SpreadOut
from .._support.numerics import signed_roots
from .._support.tolerances import TINY
from .._support.types import FloatArray, lazy
from .binomial import near_half_width
from .margin import Margin, Rungs

# Between rungs this far apart, in standard errors, a line is within 1e-4 of the root. Steps need
# closer ones, and then lengthen an interval by under 1%.
_LINE_SPACING, _STEP_SPACING = 0.04, 0.01
_EVEN_REACH = 8.0  # beyond it the rungs spread out, since no interval ends there
_RISE = 1e-12  # from each rung to the next, so that the root rises even across an empty cell


@dataclass(eq=False)
class SpreadMargin(Margin, tag="spread-margin"):
    """``interpolate`` is false only beside exact values, where F has jumps."""

    sample: SpreadOut
    logarithms: bool = False

    @property
    def is_rough(self) -> bool:
        return False

    @lazy
    def estimate(self) -> float:
        return float(self._scaled(np.array(self.sample.middle(self.p))))

    def at_share(self, share: float) -> float:
        return float(self._scaled(self.sample.quantiles(share)))

    def share_under(self, value: float) -> float:
        below, up_to = (float(self.sample.shares(value, closed)) for closed in (False, True))
        return self.p if value == self.estimate else min(max(self.p, below), up_to)

    def end_at(self, share: float, side: int) -> float:
        return float(self._scaled(self.sample.quantiles(share, highest=side > 0)))

    def rungs(self, statistic: float) -> Rungs:
        if statistic not in self._rungs:
            values, shares = self._points(min(near_half_width(self.p, self.size, statistic), 1.0))
            values, roots = self._scaled(values), signed_roots(shares, self.p, self.size)
            roots = np.maximum.accumulate(roots)
            if self.interpolate:
                roots += _RISE * (np.arange(len(roots)) - roots.searchsorted(0.0))
                self._rungs[statistic] = Rungs(values, roots, roots)
            else:  # a rung stands for all that lies above the one before
                values, firsts = np.unique(values, return_index=True)
                lasts = np.append(firsts[1:], len(roots)) - 1
                self._rungs[statistic] = Rungs(
                    values, roots[np.maximum(firsts - 1, 0)], roots[lasts]
                )
        return self._rungs[statistic]

    def _points(self, half_width: float) -> tuple[FloatArray, FloatArray]:
        """F's corners within reach, and points between that are even on the arcsine scale."""
        first, last = max(self.p - half_width, 0.0), min(self.p + half_width, 1.0)
        centre, unit = math.asin(math.sqrt(self.p)), 0.5 / math.sqrt(self.size)
        spacing = (_LINE_SPACING if self.interpolate else _STEP_SPACING) / _EVEN_REACH
        ends = np.arcsinh((np.arcsin(np.sqrt([first, last])) - centre) / unit / _EVEN_REACH)
        even = spacing * np.arange(math.ceil(ends[0] / spacing), ends[1] / spacing)
        shares = np.sin(centre + unit * _EVEN_REACH * np.sinh(even)) ** 2
        shares = np.append(shares, [first, last])
        corners, heights = self.sample.corners
        near = slice(heights.searchsorted(first), heights.searchsorted(last, "right"))
        values = np.append(self.sample.quantiles(shares), corners[near])
        return np.sort(values), np.sort(np.append(shares, heights[near]))

    def _scaled(self, values: FloatArray) -> FloatArray:
        if not self.logarithms:
            return values
        # Lines cannot lead to an infinity, but are used only where no interval comes near one.
        return logarithms(np.maximum(values, TINY if self.interpolate else 0.0))


def margin_of(sample: Distribution, p: float, size: float, *, interpolate: bool) -> Margin:
    kind = SpreadMargin if isinstance(sample, SpreadOut) else Margin
    return kind(cast(Any, sample), p, size, interpolate)
