"""The least statistic over some of the parameters, by Gauss-Newton steps."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.types import FloatArray
from .system import Point, Slopes, System

PROFILE_TOLERANCE = 1e-7  # the fall of the statistic that one more step would bring
_MOST_STEPS = 300
_MOST_HALVINGS = 30


class Minimum(NamedTuple):
    point: Point
    slopes: Slopes
    fall: float  # that one more step would bring, which is small if it has converged
    step: FloatArray  # that step, in the free parameters

    @property
    def statistic(self) -> float:
        return self.point.statistic - (self.fall if self.fall < PROFILE_TOLERANCE else 0.0)


class Descent(NamedTuple):
    system: System
    steps: FloatArray  # of each parameter, for the differences
    free: NDArray[np.intp]

    def solved(self, matrix: FloatArray, sides: FloatArray) -> tuple[FloatArray, float]:
        """For the free parameters' part of the matrix."""
        if not len(self.free):
            return sides, 1.0
        return self.system.core.solve_positive(matrix.take(self.free, 0).take(self.free, 1), sides)

    def descend(self, point: Point, tolerance: float = PROFILE_TOLERANCE) -> Minimum:
        """From a point inside the hull.

        The matrix lacks the equations' bends, which matter in small samples. Each step's change
        in the gradient shows a little of them.
        """
        system, free = self.system, self.free
        slopes, bends = system.slopes(point, self.steps), np.zeros((len(point.theta),) * 2)
        for _ in range(_MOST_STEPS):
            gradient = slopes.gradient[free, None]
            step, pivot = self.solved(slopes.matrix + bends, -gradient)
            if pivot <= 0:
                bends[:] = 0
                step = self.solved(slopes.matrix, -gradient)[0]
            found = Minimum(point, slopes, -(gradient.T @ step).item(), step[:, 0])
            if not found.fall >= tolerance or (lower := self._lower(found)) is None:
                break
            moved, before = lower.theta - point.theta, slopes.gradient
            point, slopes = lower, system.slopes(lower, self.steps)
            missed = slopes.gradient - before - (slopes.matrix + bends) @ moved
            if abs(along := missed @ moved) > 1e-3 * found.fall:
                bends += np.outer(missed, missed / along)
        return found

    def _lower(self, start: Minimum) -> Point | None:
        for halvings in range(_MOST_HALVINGS):
            theta = start.point.theta.copy()
            theta[self.free] += start.step / 2**halvings
            point = self.system.point(theta)
            if point.statistic < start.point.statistic - start.fall / 2**halvings / 1000:
                return point
            if start.fall / 2**halvings < PROFILE_TOLERANCE / 1000:  # only rounding is left
                break
        return None

    def from_anywhere(
        self, theta: FloatArray, tolerance: float = PROFILE_TOLERANCE
    ) -> Minimum | None:
        """Outside the hull the statistic is flat, but the adjusted one leads back in."""
        point = self.system.point(theta)
        if math.isinf(point.statistic) and not self.system.adjusted and len(self.free):
            adjusted = self._replace(system=replace(self.system, adjusted=True))
            if math.isfinite((outside := adjusted.system.point(theta)).statistic):
                point = self.system.point(adjusted.descend(outside, 1e-4).point.theta)
        return self.descend(point, tolerance) if math.isfinite(point.statistic) else None
