"""Problems made from others by a change of the parameter."""

import math
from dataclasses import dataclass

from .._support.numerics import tidy
from .._support.tolerances import TINY
from .._support.types import EPSILON, LARGEST, LARGEST_WITHOUT_ORIGIN
from .problem import Problem, PseudoValues, nearest_zero


@dataclass(eq=False)
class Mirrored(Problem, tag="mirrored"):
    """The difference taken the other way round."""

    inner: Problem

    @property
    def estimate(self) -> float:
        return 0.0 - self.inner.estimate

    @property
    def standard_error(self) -> float:
        return self.inner.standard_error

    def pseudo_values(self, theta: float | None) -> PseudoValues | None:
        found = self.inner.pseudo_values(None if theta is None else -theta)
        return found and found[::-1]

    def root(self, theta: float) -> float:
        return -self.inner.root(-theta)

    def end(self, side: int, z: float) -> float:
        return 0.0 - self.inner.end(-side, z)


@dataclass(eq=False)
class Either(Problem, tag="either"):
    """Accepts what either of two equally good problems accepts."""

    first: Problem
    second: Problem

    @property
    def estimate(self) -> float:
        return self.first.estimate / 2 + self.second.estimate / 2

    def pseudo_values(self, theta: float | None) -> PseudoValues | None:
        theta = self.estimate if theta is None else theta
        return min(self.first, self.second, key=lambda each: abs(each.root(theta))).pseudo_values(
            theta
        )

    def root(self, theta: float) -> float:
        return nearest_zero(self.first.root(theta), self.second.root(theta))

    def end(self, side: int, z: float) -> float:
        return (max if side > 0 else min)(self.first.end(side, z), self.second.end(side, z))


@dataclass(eq=False)
class Shifted(Problem, tag="shifted"):
    """A location whose data had ``origin`` subtracted."""

    inner: Problem
    origin: int

    @property
    def estimate(self) -> float:
        return self.inner.estimate + self.origin

    @property
    def calibration(self) -> float:
        return self.inner.calibration

    @property
    def standard_error(self) -> float:
        return self.inner.standard_error

    def from_origin(self) -> tuple[Problem, int]:
        return self.inner, self.origin

    def root(self, theta: float) -> float:
        # A float this large stands for every value that rounds to it.
        moved, half = theta - self.origin, math.ulp(theta) / 2
        return nearest_zero(self.inner.root(moved - half), self.inner.root(moved + half))

    def tail(self, theta: float, side: int) -> float:
        return self.inner.tail(theta - self.origin + side * math.ulp(theta) / 2, side)

    def end(self, side: int, z: float) -> float:
        return self.inner.end(side, z) + self.origin

    def one_sided_end(self, side: int, z: float) -> float:
        return self.inner.one_sided_end(side, z) + self.origin


def shifted(problem: Problem, origin: int) -> Problem:
    if abs(origin) > LARGEST_WITHOUT_ORIGIN:
        return Shifted(problem, origin)
    return Recentred(problem, problem.estimate + origin, False) if origin else problem


@dataclass(eq=False)
class Exponentiated(Problem, tag="exponentiated"):
    """A ratio, from a difference of logarithms. ``value`` replaces the estimate."""

    inner: Problem
    value: float | None = None

    @property
    def estimate(self) -> float:
        return exponential(self.inner.estimate) if self.value is None else self.value

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def standard_error(self) -> float:
        return (
            self.estimate * self.inner.standard_error if 0 < self.estimate < math.inf else math.inf
        )

    def pseudo_values(self, theta: float | None) -> PseudoValues | None:
        return self.inner.pseudo_values(None if theta is None else math.log(theta or TINY))

    def root(self, theta: float) -> float:
        # The data's own rounding is relative, so it survives in logarithms near zero.
        value = math.log(theta) if theta > 0 else -LARGEST
        if math.isinf(theta) or math.isnan(self.inner.estimate):
            return self.inner.root(min(value, LARGEST))
        toward = math.copysign(_ROUNDING, self.inner.estimate - value)
        if abs(self.inner.estimate - value) <= _ROUNDING:
            return self.inner.root(self.inner.estimate)
        return self.inner.root(value + toward)

    def end(self, side: int, z: float) -> float:
        end = exponential(self.inner.end(side, z))
        return end if self.value is None else side * max(side * end, side * self.value)


_ROUNDING = 16 * EPSILON


def exponential(value: float) -> float:
    result = math.exp(value) if not value >= 709 else math.inf
    return tidy(result, result * (_ROUNDING / 2 + EPSILON * min(abs(value), 750)))


@dataclass(eq=False)
class Proportion(Problem, tag="proportion"):
    """A parameter kept inside [0, 1]."""

    inner: Problem

    @property
    def estimate(self) -> float:
        return min(max(self.inner.estimate, 0.0), 1.0)

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, 1.0

    @property
    def unclipped(self) -> Problem:
        return self.inner.unclipped

    @property
    def standard_error(self) -> float:
        return self.inner.standard_error

    def root(self, theta: float) -> float:
        if not 0 <= theta <= 1:
            return math.copysign(math.inf, theta)
        root = self.inner.root(theta)
        # Each bound stands for everything beyond it.
        return min(root, 0.0) if theta == 0 else max(root, 0.0) if theta == 1 else root

    def end(self, side: int, z: float) -> float:
        return min(max(self.inner.end(side, z), 0.0), 1.0)


@dataclass(eq=False)
class Recentred(Problem, tag="recentred"):
    """The same interval around another estimate: moved, or with ``by_ratio`` scaled."""

    inner: Problem
    value: float
    by_ratio: bool
    spread: float = 1.0  # by which the ends' distances from it are multiplied

    @property
    def estimate(self) -> float:
        return self.value

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0 if self.by_ratio else -math.inf, math.inf

    @property
    def standard_error(self) -> float:
        moved = self.value / self.inner.estimate if self.by_ratio else 1
        return self.inner.standard_error * moved * self.spread

    def root(self, theta: float) -> float:
        return self.inner.root(self._moved(theta, self.value, self.inner.estimate, 1 / self.spread))

    def end(self, side: int, z: float) -> float:
        return self._moved(self.inner.end(side, z), self.inner.estimate, self.value, self.spread)

    def _moved(self, theta: float, old: float, new: float, spread: float) -> float:
        if theta == old or (old == new and spread == 1):
            return new if theta == old else theta
        if not self.by_ratio:
            return (theta - old) * spread + new
        if spread == 1 or not 0 < theta / old < math.inf:
            return theta / old * new
        return exponential(math.log(theta / old) * spread) * new


@dataclass(eq=False)
class Clipped(Problem, tag="clipped"):
    """A parameter that cannot leave these ``limits``."""

    inner: Problem
    limits: tuple[float, float]

    @property
    def estimate(self) -> float:
        return self.inner.estimate

    @property
    def bounds(self) -> tuple[float, float]:
        return self.limits

    @property
    def unclipped(self) -> Problem:
        return self.inner.unclipped

    @property
    def standard_error(self) -> float:
        return self.inner.standard_error

    def root(self, theta: float) -> float:
        low, high = self.limits
        return -math.inf if theta < low else math.inf if theta > high else self.inner.root(theta)

    def end(self, side: int, z: float) -> float:
        return min(max(self.inner.end(side, z), self.limits[0]), self.limits[1])
