"""A few weighted points that stand in for a large sample in the likelihood of its mean.

Values far from the centre are kept. The rest give way to the Gauss quadrature that has their first
seven moments, whose error in a sum of logarithms has a known bound.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._backends.protocol import Backend
from .._support.types import UNDERFLOW, FloatArray

_MOST_NODES = 4
_NO_MORE_NODES = 1e-10  # of a moment, what the nodes so far leave unexplained
_TOLERANCE, _FAR_TOLERANCE = 1e-9, 1e-6  # of the statistic; the second where its p-value underflows


class Condensed(NamedTuple):
    points: FloatArray  # less the centre
    counts: FloatArray
    centre: float
    mean: float
    radius: float  # within which values were replaced
    nodes: int
    unexplained: float  # the sum of the squares of the nodes' polynomial, in units of the radius

    @classmethod
    def of(cls, values: FloatArray, core: Backend) -> Condensed | None:
        """None if the values' sizes do not suit their eighth powers."""
        n, few = len(values), values[:: len(values) // 4096 + 1]
        with np.errstate(all="ignore"):
            centre = few.item(np.abs(few - few.mean()).argmin())  # whole numbers then add exactly
            spread = math.sqrt(np.mean((few - centre) ** 2))
        if not 1e-30 < spread < 1e30:
            return None
        # Up to ten standard errors out, the multiplier times this radius is under a third.
        radius = spread * min(0.03 * math.sqrt(n), 30)
        sums, outliers = core.split_off_outliers(values, centre, radius)
        if not np.abs(outliers := outliers - centre).max(initial=0) < 1e100:
            return None
        nodes, weights, unexplained = _quadrature(sums / sums[0] / spread ** np.arange(9))
        return cls(
            points=np.append(spread * nodes, outliers),
            counts=np.append(sums[0] * weights, np.ones(len(outliers))),
            centre=centre,
            mean=float(centre * n + (sums[1] + outliers.sum())) / n,
            radius=radius,
            nodes=len(nodes),
            unexplained=sums[0] * unexplained * (spread / radius) ** (2 * len(nodes)),
        )

    def root(self, theta: float, adjusted: bool, core: Backend) -> float | None:
        """None where theta is too far out for the bound to vouch for it."""
        shift = theta - self.centre
        root, multiplier, _ = core.solve_scalar(self.points, self.counts, shift, adjusted)
        # log(1 + multiplier (x - theta)) is a constant plus log(1 + tilt (x - centre) / radius).
        room = 1 - multiplier * shift - (reach := abs(multiplier) * self.radius)
        if not (math.isfinite(root) and room > reach):
            return None
        error = self.unexplained * (reach / room) ** (2 * self.nodes) / self.nodes
        tolerance = _TOLERANCE if abs(root) < UNDERFLOW else _FAR_TOLERANCE
        return -root if error <= tolerance * root * root else None


def _quadrature(moments: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    """Nodes and weights, by Golub and Welsch (1969), and the mean square of their polynomial."""
    size = _MOST_NODES + 1
    left = moments[np.add.outer(np.arange(size), np.arange(size))]
    factor, count = np.zeros((size, size)), 0
    while count < _MOST_NODES and left[count, count] > _NO_MORE_NODES * moments[2 * count]:
        factor[count] = left[count] / math.sqrt(left[count, count])
        left -= np.outer(factor[count], factor[count])
        count += 1
    pivots = factor.diagonal()[:count]
    beside = pivots[1:] / pivots[:-1]
    jacobi = np.diag(np.diff(factor.diagonal(1)[:count] / pivots, prepend=0)) + np.diag(beside, -1)
    nodes, vectors = np.linalg.eigh(jacobi)
    rounding = 1e-14 * moments[2 * count]
    return nodes, vectors[0] ** 2, float(abs(left[count, count]) + rounding)
