"""Some parameters at given values, with the others profiled out (Qin and Lawless 1994)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._inference.problem import SearchedProblem
from .._support.tolerances import COSTLY_SEARCH_TOLERANCE
from .._support.types import UNDERFLOW, FloatArray, lazy
from .descent import PROFILE_TOLERANCE, Descent, Minimum
from .estimation import Estimates

_MOST_LEGS = 60
# Where one unit's weight has grown or shrunk so many times, a profile can have a second minimum.
_TILTED = 3.0


class Path:
    """Follows the profile out from the estimates, which alone are known to be in the hull."""

    def __init__(self, estimates: Estimates, fixed: NDArray[np.intp]) -> None:
        self.estimates, self.fixed = estimates, fixed
        free = np.array([k for k in range(len(estimates.theta)) if k not in fixed], np.intp)
        self.descent = Descent(estimates.system, estimates.steps, free)

    def moved(self, theta: FloatArray, matrix: FloatArray, values: FloatArray) -> FloatArray:
        """With the fixed ones at these values, and the others where a parabola would have them."""
        free, moved = self.descent.free, theta.copy()
        pull = matrix.take(free, 0).take(self.fixed, 1) @ (values - theta[self.fixed])
        moved[free] -= self.descent.solved(matrix, pull[:, None])[0][:, 0]
        moved[self.fixed] = values
        return moved

    @np.errstate(all="ignore")
    def least(self, values: FloatArray) -> Minimum | None:
        """None if no weights allow these values."""
        found = self._followed(values)
        if found is None or is_tilted(found):
            other = self.from_the_estimates(values)
            if found is None or (other and other.statistic < found.statistic):
                return other
        return found

    def from_the_estimates(self, values: FloatArray) -> Minimum | None:
        """Another start, which leaves the other parameters where they were."""
        theta = self.estimates.theta.copy()
        theta[self.fixed] = values
        return self.descent.from_anywhere(theta) if len(self.descent.free) else None

    def _followed(self, values: FloatArray) -> Minimum | None:
        theta, matrix, share = self.estimates.theta, self.estimates.information, 1.0
        system = self.estimates.system
        for _ in range(_MOST_LEGS if len(self.descent.free) else 1):
            leg = values if share == 1 else theta[self.fixed] + share * (values - theta[self.fixed])
            point = system.point(self.moved(theta, matrix, leg))
            if math.isinf(point.statistic):
                share /= 2
                continue
            found = self.descent.descend(point)
            # Far out only a lower bound is needed, as the p-value is too small for a float.
            if share == 1 or found.statistic - self.estimates.statistic > UNDERFLOW**2:
                return found
            theta, matrix, share = found.point.theta, found.slopes.matrix, min(2 * share, 1.0)
        return None

    def statistic(self, values: FloatArray) -> float:
        found = self.least(values) if np.isfinite(values).all() else None
        return math.inf if found is None else max(found.statistic - self.estimates.statistic, 0.0)


def is_tilted(found: Minimum) -> bool:
    tilts = found.point.tilts
    return bool(tilts.max() > _TILTED or tilts.min() < 1 / _TILTED)


@dataclass(eq=False)
class Profile(SearchedProblem, tag="equation-profile"):
    estimates: Estimates
    index: int

    @property
    def estimate(self) -> float:
        return self.estimates.theta.item(self.index)

    @property
    def standard_error(self) -> float:
        return math.sqrt(self.estimates.covariance[self.index, self.index])

    @property
    def step(self) -> float:
        return self.standard_error

    @property
    def tolerance(self) -> float:
        return COSTLY_SEARCH_TOLERANCE

    @lazy
    def _path(self) -> Path:
        return Path(self.estimates, np.array([self.index]))

    def root(self, theta: float) -> float:
        statistic = self._path.statistic(np.array([theta])) if theta != self.estimate else 0.0
        return math.copysign(math.sqrt(statistic), theta - self.estimate)

    def end(self, side: int, z: float) -> float:
        end = self._end_by_newton(side, z)
        return super().end(side, z) if end is None else end

    @np.errstate(all="ignore")
    def _end_by_newton(self, side: int, z: float) -> float | None:
        """Moves all the parameters at once, for one solve a step. None where that is not safe."""
        path, estimates, k = self._path, self.estimates, self.index
        system, free, error = estimates.system, path.descent.free, self.standard_error
        theta = estimates.theta + side * z * estimates.covariance[k] / error
        for _ in range(12):
            if math.isinf((point := system.point(theta)).statistic):
                return None
            slopes = gradient, matrix = system.slopes(point, estimates.steps)
            sides = np.array([gradient[free], matrix[k, free]]).T
            step, lean = -path.descent.solved(matrix, sides)[0].T
            fall = -float(gradient[free] @ step)
            squared = point.statistic - fall - estimates.statistic
            rise = float(gradient[k] + gradient[free] @ lean)  # of half the profile
            if not (squared > 0 and side * rise > 0):
                return None
            change = (z - math.sqrt(squared)) * math.sqrt(squared) / rise
            theta = theta.copy()
            theta[free] += step + lean * change
            theta[k] += change
            if abs(change) < 3e-4 * error and fall < 100 * PROFILE_TOLERANCE:
                if is_tilted(Minimum(point, slopes, fall, step)):
                    other = path.from_the_estimates(theta[k : k + 1])
                    if other and other.statistic - estimates.statistic < z * z - 1e-4:
                        return None
                return float(theta[k])
        return None
