"""A user's estimating equations: their values, likelihood and slopes, at any parameters."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _backends
from .._inference.likelihood import with_balancing_point
from .._samples.reading.arrays import as_matrix
from .._storage import Stored
from .._support.errors import ConvergenceError
from .._support.types import Codes, FloatArray, lazy


class Point(NamedTuple):
    """Outside the hull the statistic is infinite, and the rest means nothing."""

    theta: FloatArray
    statistic: float
    values: FloatArray
    multiplier: FloatArray
    tilts: FloatArray  # each unit's weight over the one that it would have had
    rank: int


class Slopes(NamedTuple):
    """Of half the statistic. The matrix is Gauss-Newton's, without the equations' bends."""

    gradient: FloatArray
    matrix: FloatArray


@dataclass(eq=False)
class System(Stored, tag="equation-system"):
    """A *unit* is a row, or a cluster, whose rows' values are added up."""

    function: Callable[..., Any]
    data: tuple[Any, ...]
    shape: tuple[int, int]  # of what the function returns
    counts: FloatArray | None
    clusters: Codes | None
    adjusted: bool
    backend: str

    def __post_init__(self) -> None:
        self.core = _backends.load(self.backend)

    @lazy
    def repeats(self) -> FloatArray:
        """How many like units each stands for. The last is the adjustment's point, if any."""
        if self.clusters is not None:
            repeats = (np.bincount(self.clusters, self.counts) > 0).astype(np.float64)
        else:
            repeats = np.ones(self.shape[0]) if self.counts is None else self.counts
        return np.append(repeats[repeats > 0], [1.0] * self.adjusted)

    @lazy
    def size(self) -> float:
        return float(self.repeats.sum()) - self.adjusted

    def values(self, theta: FloatArray) -> FloatArray:
        """One row for each unit. They may not be finite."""
        values = returned(self.function, theta, self.data)
        if values.shape != self.shape:
            raise ValueError(
                f"the function returned shape {values.shape} at {theta.tolist()}, but "
                f"{self.shape} at the start"
            )
        if self.clusters is not None:
            values = values if self.counts is None else values * self.counts[:, None]
            values = np.array([np.bincount(self.clusters, each) for each in values.T], np.float64).T
        if self.counts is not None:
            values = values[self.has_counts]
        if not self.adjusted:
            return values
        return with_balancing_point(values, self.repeats[:-1], self.size)

    @lazy
    def has_counts(self) -> Any:
        """Which units are there at all."""
        if self.counts is None:
            return slice(None)
        return (
            self.counts if self.clusters is None else np.bincount(self.clusters, self.counts)
        ) > 0

    def point(self, theta: FloatArray) -> Point:
        values = self.values(theta)
        nowhere = Point(theta, math.inf, values, theta, theta, 0)
        if not math.isfinite(values.sum()):
            return nowhere
        try:
            statistic, multiplier, products, _, rank, _ = self.core.solve_vector(
                values, self.repeats, False
            )
        except ConvergenceError:  # as good as on the edge of the hull
            return nowhere
        products += 1
        return Point(
            theta, statistic, values, multiplier, np.reciprocal(products, out=products), rank
        )

    def derivatives(
        self, theta: FloatArray, values: FloatArray, weights: FloatArray, steps: FloatArray
    ) -> FloatArray:
        """For each parameter, that of the weighted sum of each equation, by a difference."""
        slopes, here = np.empty((len(theta), values.shape[1])), weights @ values
        for k, step in enumerate(steps.tolist()):
            for signed in (step, -step):
                moved = theta.copy()
                moved[k] += signed
                slopes[k] = (weights @ self.values(moved) - here) / (moved[k] - theta[k])
                if math.isfinite(sum(slopes[k].tolist())):
                    break
            else:
                raise ValueError(f"the function is not finite on either side of {theta.tolist()}")
        return slopes

    def slopes(self, point: Point, steps: FloatArray) -> Slopes:
        """The gradient needs no slope of the multiplier, which is at a maximum."""
        weights = self.repeats * point.tilts
        derivatives = self.derivatives(point.theta, point.values, weights, steps)
        matrix = self.core.information(point.values, weights * point.tilts, derivatives)
        return Slopes(derivatives @ point.multiplier, matrix)


def returned(function: Callable[..., Any], theta: FloatArray, data: tuple[Any, ...]) -> FloatArray:
    values = np.asarray(function(theta.copy(), *data))
    if values.dtype.kind not in "fiub" or values.ndim not in (1, 2) or not values.size:
        raise ValueError(
            "the function must return numbers, with a row for each observation and a column for "
            f"each equation, not shape {values.shape} of {values.dtype}"
        )
    return as_matrix(values if values.ndim == 2 else values[:, None])
