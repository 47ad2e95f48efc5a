"""A difference of two estimates, from their own intervals (Zou and Donner 2008)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .._inference.problem import USUAL_LIMIT, Problem
from .._inference.search import find_end
from .._inference.transforms import Mirrored
from .._support.numerics import difference
from .._support.types import UNDERFLOW, Piece


@dataclass(eq=False)
class Recovered(Problem, tag="recovered"):
    """a minus b, or with ``logarithms`` the log of their ratio, from their intervals' ends."""

    a: Problem
    b: Problem
    correlation: float
    logarithms: bool

    @property
    def estimate(self) -> float:
        return difference(self._scaled(self.a.estimate), self._scaled(self.b.estimate))

    @property
    def standard_error(self) -> float:
        a, b = (
            each.standard_error / (each.estimate if self.logarithms else 1)
            for each in (self.a, self.b)
        )
        return self._combined(a, b)

    def root(self, theta: float) -> float:
        side, gap = 1 if theta > self.estimate else -1, abs(theta - self.estimate)
        return side * _limit_that_reaches(partial(self._reach, side), gap)

    def end(self, side: int, z: float) -> float:
        return difference(self.estimate, -side * self._reach(side, z))

    def _reach(self, side: int, z: float) -> float:
        return self._combined(self._balanced(self.a, side, z), self._balanced(self.b, -side, z))

    def _combined(self, a: float, b: float) -> float:
        if math.isinf(a + b):
            return math.inf
        return math.hypot(a - self.correlation * b, math.sqrt(1 - self.correlation**2) * b)

    def _balanced(self, problem: Problem, side: int, z: float) -> float:
        """The skew that two estimates share cancels in their difference."""
        distance = self._distance(problem, side, z)
        if self.correlation <= 0 or not 0 < (other := self._distance(problem, -side, z)) < math.inf:
            return distance
        return math.pow(distance, 1 - self.correlation / 2) * math.pow(other, self.correlation / 2)

    def _distance(self, problem: Problem, side: int, z: float) -> float:
        end = problem.usual_end(side) if z == USUAL_LIMIT else problem.end(side, z)
        return max(side * (self._scaled(end) - self._scaled(problem.estimate)), 0.0)

    def _scaled(self, value: float) -> float:
        return value if not self.logarithms else math.log(value) if value > 0 else -math.inf


@dataclass(eq=False)
class FromZero(Problem, tag="from-zero"):
    """The logarithm of a over b, where a is a share of 0 (Donner and Zou 2012)."""

    a: Problem
    b: Problem

    @property
    def estimate(self) -> float:
        return -math.inf if self.b.estimate else math.nan

    def root(self, theta: float) -> float:
        return _limit_that_reaches(self._highest, math.exp(min(theta, 700)))

    def end(self, side: int, z: float) -> float:
        return -math.inf if side < 0 else math.log(self._highest(z) or 1e-300)

    def _highest(self, z: float) -> float:
        """The ratio R at which the interval of a - R b ends at 0."""
        least = self.b.end(-1, z)
        room = least * (2 * self.b.estimate - least)
        return self.a.end(1, z) / math.sqrt(room) if room > 0 else math.inf


def ratio_of_a_zero(a: Problem, b: Problem) -> Problem | None:
    """For two shares, if one is 0."""
    if a.bounds != (0, 1) or b.bounds != (0, 1) or not (a.estimate == 0 or b.estimate == 0):
        return None
    return FromZero(a, b) if a.estimate == 0 else Mirrored(FromZero(b, a))


def _limit_that_reaches(reach: Callable[[float], float], gap: float) -> float:
    if gap <= reach(1e-9):
        return 0.0

    def probe(z: float, _: int) -> Piece:
        # Just short of the gap, so that a jump which lands on it counts as reaching it.
        return min(reach(max(z, 1e-9)) / gap * (1 + 1e-12), 1e6), z, z

    usual = reach(USUAL_LIMIT)
    guess = min(USUAL_LIMIT * gap / usual, UNDERFLOW) if 0 < usual < math.inf else 2.0
    return find_end(probe, 0.0, 1, 1.0, max(guess, 1e-6), 1e-9, edge=UNDERFLOW)


def signed_errors(a: Problem, b: Problem, logarithms: bool) -> list[float]:
    """Numbers in proportion to the standard errors of a, and of minus b."""
    both = Recovered(a, b, 0.0, logarithms)
    errors = [sum(both._distance(each, side, 1.0) for side in (-1, 1)) for each in (a, b)]
    return [errors[0], -errors[1]] if 0 < sum(errors) < math.inf else [1.0, -1.0]
