"""Yang and Zhao's smoothed jackknife likelihood for a difference of quantiles."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .._backends.protocol import RankSettings
from .._backends.reference.two_sample import rank_pseudo_values
from .._inference.bandwidths import quantile_error, search_step
from .._inference.problem import PseudoValues, SearchedProblem, nearest_zero
from .._inference.search import find_zero
from .._samples.distributions.ordered import SMALL, OrderedSample
from .._support.kernels import KERNELS
from .._support.numerics import share_error, tidy
from .._support.tolerances import COSTLY_SEARCH_TOLERANCE
from .._support.types import EPSILON, Piece, Window, lazy

_Evaluate = Callable[[Window, Window, RankSettings, float, int, float], Piece]


@dataclass(eq=False)
class RankJackknife(SearchedProblem, tag="rank-jackknife"):
    """x minus y, with ranks taken in y. The root is a step function."""

    x: OrderedSample
    y: OrderedSample
    p: float
    bandwidth: float
    kernel: str

    def __post_init__(self) -> None:
        kernel = KERNELS[self.kernel]
        self._settings = RankSettings(self.x.n, self.y.n, self.p, self.bandwidth, kernel.code)
        self._window = self.y.around(self.p, kernel.reach * self.bandwidth)
        self._span = float(self._window.values[0]), float(self._window.values[-1])
        self._quantiles = self.x.quantile(self.p), self.y.quantile(self.p)
        self._rounding = EPSILON * (abs(self._quantiles[0]) + abs(self._quantiles[1]))
        self._x_error = quantile_error(self.x, self.p)
        self._step = search_step(self._x_error, quantile_error(self.y, self.p))

    @property
    def tolerance(self) -> float:
        return COSTLY_SEARCH_TOLERANCE

    @property
    def step(self) -> float:
        return self._step

    @property
    def estimate(self) -> float:
        return self._estimate

    def probe(self, theta: float, side: int) -> Piece:
        return self._piece(self.x.core.rank_jackknife_root, theta, side)

    def root(self, theta: float) -> float:
        return nearest_zero(self.probe(theta, -1)[0], self.probe(theta, 1)[0])

    def pseudo_values(self, theta: float | None) -> PseudoValues | None:
        at = self.estimate if theta is None else theta
        side = min(-1, 1, key=lambda each: abs(self.probe(at, each)[0]))
        x = self.x.around(0.5, 1.0)
        return [*rank_pseudo_values(x, self._window, self._settings, at, side, math.inf)[0]]

    def end(self, side: int, z: float) -> float:
        return tidy(super().end(side, z), self._rounding)

    @lazy
    def _estimate(self) -> float:
        per_error = (self._x_error / self.step or 1.0) / share_error(self.p, self.x.n)

        def probe(theta: float, side: int) -> Piece:
            value, left, right = self._piece(self.x.core.rank_equation, theta, side)
            return value * per_error, left, right

        start = self._quantiles[0] - self._quantiles[1]
        coarse = len(self._window.values) < 2000  # otherwise every step is below the tolerance
        estimate = find_zero(probe, start, self.step, self.tolerance, steps=coarse)
        if not math.isfinite(estimate):
            raise ValueError(
                f"bandwidth {self.bandwidth:g} is too large: the equation has no root. "
                "It is on the probability scale, and should be at most min(p, 1 - p)"
            )
        return tidy(estimate, self._rounding)

    def _piece(self, evaluate: _Evaluate, theta: float, side: int) -> Piece:
        low, high = self._span
        margin = math.inf
        if self.x.n > SMALL:
            margin = self.step + 16 * EPSILON * (abs(theta) + abs(low) + abs(high))
        near = self.x.covering(low + theta - margin, high + theta + margin)
        return evaluate(near, self._window, self._settings, theta, side, margin)
