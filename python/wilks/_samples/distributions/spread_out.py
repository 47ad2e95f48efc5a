"""Values that are each spread evenly over a cell, so that F is straight between the edges."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _backends
from ..._storage import Stored
from ..._support.numerics import midpoint, tidy
from ..._support.tolerances import SUM_ROUNDING
from ..._support.types import EPSILON, FloatArray, Window

_POINTS_A_SIDE = 1000  # of a window, which stands for the continuum


@dataclass(eq=False)
class SpreadOut(Stored, tag="spread-out"):
    """F is ``below`` just under each of the ``edges``, and ``up_to`` at it: exact values are jumps.

    With ``midpoint``, the quantile of a share at which F is flat is the middle of that stretch.
    """

    edges: FloatArray
    below: FloatArray
    up_to: FloatArray
    _: KW_ONLY
    n: float  # the observations, or with weights Kish's effective size
    backend: str
    midpoint: bool
    known: ClassVar[float] = 1.0

    def __post_init__(self) -> None:
        self.core = _backends.load(self.backend)
        # The corners of F's graph, along which both coordinates rise.
        self.corners = self.edges.repeat(2), np.column_stack([self.below, self.up_to]).ravel()

    @classmethod
    def of_cells(
        cls, low: FloatArray, high: FloatArray, weights: FloatArray, **settings: Any
    ) -> SpreadOut:
        """The cells may overlap, and one without width is an exact value."""
        edges = np.union1d(low, high)
        first, last, size = edges.searchsorted(low), edges.searchsorted(high), len(edges)
        jumps = np.bincount(first, weights * (first == last), size)
        rises = np.bincount(last, weights * (last == first + 1), size)  # on the way to each edge
        if (wide := last > first + 1).any():
            density = weights[wide] / (high - low)[wide]
            first, last = first[wide], last[wide]
            slopes = np.bincount(first, density, size) - np.bincount(last, density, size)
            inside = np.bincount(first, minlength=size) - np.bincount(last, minlength=size)
            slopes = np.where(inside.cumsum() > 0, slopes.cumsum().clip(0), 0.0)
            rises[1:] += slopes[:-1] * np.diff(edges)
        totals = np.column_stack([rises, jumps]).cumsum()
        totals /= totals[-1]
        return cls(edges, totals[::2], totals[1::2], **settings)

    @property
    def values(self) -> FloatArray:
        return self.edges

    def shares(self, values: ArrayLike, inclusive: bool = True) -> FloatArray:
        """F at each value, or just under it."""
        return _along(*self.corners, values, "right" if inclusive else "left")

    def quantiles(self, shares: ArrayLike, highest: bool = False) -> FloatArray:
        """Where F reaches each share, or with ``highest`` where it passes it."""
        values, heights = self.corners
        wanted = np.clip(shares, 0.0, 1.0)
        # A share that misses a flat stretch only by the rounding of sums is on it.
        nearest = heights.take(heights.searchsorted(wanted - SUM_ROUNDING), mode="clip")
        wanted = np.where(nearest <= wanted + SUM_ROUNDING, nearest, wanted)
        return _along(heights, values, wanted, "right" if highest else "left")

    def middle(self, p: float) -> float:
        low = float(self.quantiles(p))
        middle = midpoint(low, float(self.quantiles(p, highest=True))) if self.midpoint else low
        return tidy(middle, EPSILON * abs(middle))

    def count(self, value: float, inclusive: bool) -> float:
        return self.n * float(self.shares(value, inclusive))

    def at_positions(self, positions: NDArray[np.intp]) -> FloatArray:
        return self.quantiles((positions - 0.5) / self.n)

    def largest_tie(self, p: float, half_width: float) -> float:
        """The most weight that one exact value near p has."""
        start = self.up_to.searchsorted(p - half_width)
        near = slice(start, self.below.searchsorted(p + half_width, "right"))
        return self.n * float((self.up_to[near] - self.below[near]).max(initial=0))

    def around(self, p: float, half_width: float) -> Window:
        """Thin slices, each at its middle. They are thinnest at p, where most is read."""
        offsets = np.linspace(-1, 1, 2 * _POINTS_A_SIDE + 1) ** 3
        shares = np.unique((p + max(half_width, 1 / self.n) * offsets).clip(0, 1))
        middles = self.quantiles(shares[:-1] / 2 + shares[1:] / 2)
        values, starts = np.unique(middles, return_index=True)
        return Window(values, self.n * np.append(shares[starts], shares[-1]))

    def beside(self, p: float) -> Window:
        return self.around(p, 0.0)

    def covering(self, low: float, high: float) -> Window:
        first, last = float(self.shares(low, inclusive=False)), float(self.shares(high))
        return self.around((first + last) / 2, (last - first) / 2)


def _along(
    x: FloatArray, y: FloatArray, at: ArrayLike, side: Literal["left", "right"]
) -> FloatArray:
    """The broken line through rising points. Where it is vertical, its foot or its top."""
    after = x.searchsorted(at, side).clip(1, len(x) - 1)
    x0, x1, y0, y1 = x[after - 1], x[after], y[after - 1], y[after]
    with np.errstate(all="ignore"):
        inside = (y0 + (at - x0) / (x1 - x0) * (y1 - y0)).clip(y0, y1)
    if side == "left":
        return np.asarray(np.where(at <= x0, y0, np.where(at >= x1, y1, inside)))
    return np.asarray(np.where(at >= x1, y1, np.where(at <= x0, y0, inside)))
