"""A difference of two estimates, from their own intervals (Zou and Donner 2008)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .._inference.approximations import Normal
from .._inference.guards import Widened
from .._inference.problem import USUAL_LIMIT, Problem
from .._inference.search import find_end
from .._inference.transforms import Exponentiated, Mirrored, shifted
from .._inference.uncertainty import StudentT
from .._support.numerics import difference
from .._support.tolerances import LEAST_ROOT, SEARCH_TOLERANCE, SHARE_ROUNDING, TINY
from .._support.types import UNDERFLOW, Piece, lazy

_FEW_DF = 10
_LEAST_GUESS = 1e-6  # a first step that the search can grow from


@dataclass(eq=False)
class FromEnds(Problem, tag="recovered"):
    """a minus b, or with ``logarithms`` the log of their ratio, from their intervals' ends.

    Only results up to format 3 hold this itself.
    """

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
class Recovered(FromEnds, tag="recovered-unclipped"):
    """The ends are those before any clipping, and the correlation acts alike at every level.

    Otherwise one side's end could catch up with the other's as the level rose, and so shorten
    the interval.
    """

    least_gain: float = 0.0

    def _reach(self, side: int, z: float) -> float:
        return self._apart(side, z) * self._gains[side > 0]

    def _apart(self, side: int, z: float) -> float:
        """The reach if the two were independent."""
        return math.hypot(self._distance(self.a, side, z), self._distance(self.b, -side, z))

    @lazy
    def _gains(self) -> list[float]:
        """On each side, the share of that reach which the correlation leaves at the 95% level."""

        def gain(side: int) -> float:
            if self.correlation and 0 < (apart := self._apart(side, USUAL_LIMIT)) < math.inf:
                return max(FromEnds._reach(self, side, USUAL_LIMIT) / apart, TINY)
            return math.sqrt(1 + max(-self.correlation, 0.0))

        return [max(gain(side), self.least_gain) for side in (-1, 1)]

    def _distance(self, problem: Problem, side: int, z: float) -> float:
        return super()._distance(problem.unclipped, side, z)


def recovered(
    a: Problem, b: Problem, correlation: float, ratio: bool, df: float, least: float | None = None
) -> Problem:
    """``df`` are those of the comparison, if it has a design.

    Where ranges hide the correlation, ``least`` is its bound. A positive one then earns nothing,
    since under it a shorter interval for one side can lengthen that of the difference.
    """
    (first, start), (second, other) = (
        ((a, 0), (b, 0)) if ratio else (a.from_origin(), b.from_origin())
    )
    least_gain = 0.0 if least is None else math.sqrt(1 - min(least, 0.0))
    problem: Problem = Recovered(first, second, correlation, ratio, least_gain)
    if correlation > 0 and df < _FEW_DF and math.isfinite(error := problem.standard_error):
        # With so few, a share's ends crowd against 0 and 1 at any level, and hide t's long tails.
        centre = problem.estimate
        problem = Widened(problem, [StudentT(Normal(centre, centre, error), centre, df, 0.0)])
    return Exponentiated(problem) if ratio else shifted(problem, start - other)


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
        return -math.inf if side < 0 else math.log(self._highest(z) or TINY)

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
    if gap <= reach(LEAST_ROOT):
        return 0.0

    def probe(z: float, _: int) -> Piece:
        # Just short of the gap, so that a jump which lands on it counts as reaching it.
        return min(reach(max(z, LEAST_ROOT)) / gap * (1 + SHARE_ROUNDING), 1e6), z, z

    usual = reach(USUAL_LIMIT)
    guess = min(USUAL_LIMIT * gap / usual, UNDERFLOW) if 0 < usual < math.inf else 2.0
    return find_end(probe, 0.0, 1, 1.0, max(guess, _LEAST_GUESS), SEARCH_TOLERANCE, edge=UNDERFLOW)


def signed_errors(a: Problem, b: Problem, logarithms: bool) -> list[float]:
    """Numbers in proportion to the standard errors of a, and of minus b."""
    a, b = (each if logarithms else each.from_origin()[0] for each in (a, b))
    both = Recovered(a, b, 0.0, logarithms)
    errors = [sum(both._distance(each, side, 1.0) for side in (-1, 1)) for each in (a, b)]
    return [errors[0], -errors[1]] if 0 < sum(errors) < math.inf else [1.0, -1.0]
