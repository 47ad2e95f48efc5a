"""What a result needs from a method."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, TypeAlias, cast

from .._storage import Stored
from .._support.tolerances import LEAST_ROOT, SEARCH_TOLERANCE
from .._support.types import FloatArray, Piece
from .search import find_end

USUAL_LIMIT = 1.9599639845400536

# For each sample: its pseudo-values, and if they stand in the order of its ranks, each one's count.
PseudoValues: TypeAlias = list[tuple[FloatArray, FloatArray | None]]


class Problem(Stored, ABC):
    """A signed root that rises with theta, and is about standard normal at the true value."""

    if TYPE_CHECKING:
        # Subclasses provide this as a field, a property or a lazy attribute.
        @property
        def estimate(self) -> float: ...

    @property
    def bounds(self) -> tuple[float, float]:
        """The range of the parameter."""
        return -math.inf, math.inf

    @property
    def calibration(self) -> float:
        """The reported statistic is the squared root times this."""
        return 1.0

    @property
    def unclipped(self) -> "Problem":
        """The same without its ``bounds``, at which an end says nothing of the error."""
        return self

    def pseudo_values(self, theta: float | None) -> PseudoValues | None:
        """Those of a jackknife, if it is one. At a given theta, they are tested for a mean of 0.

        A problem that only guards or clips its ``inner`` one has that one's.
        """
        inner = getattr(self, "inner", None)
        return inner.pseudo_values(theta) if isinstance(inner, Problem) else None

    def from_origin(self) -> tuple["Problem", int]:
        """The same less a whole number, with which a float would lose digits; and that number."""
        return self, 0

    @abstractmethod
    def root(self, theta: float) -> float:
        """At a jump, the one-sided limit nearer zero, or zero if the sign changes across it."""

    @abstractmethod
    def end(self, side: int, z: float) -> float:
        """The farthest theta on that side, -1 or 1, whose root is within z > 0 of zero."""

    def usual_end(self, side: int) -> float:
        """That of the 95% interval, which is kept, since the standard error needs it too."""
        if (end := self.__dict__.get(name := "_usual_high" if side > 0 else "_usual_low")) is None:
            end = self.__dict__[name] = self.end(side, USUAL_LIMIT)
        return cast(float, end)

    @property
    def standard_error(self) -> float:
        """From the interval's length, for a method that has no variance of its own."""
        low, high = self.usual_end(-1), self.usual_end(1)
        return (high - low) / (2 * USUAL_LIMIT) if math.isfinite(high - low) else math.inf

    def tail(self, theta: float, side: int) -> float:
        """The p-value against the truth being on that side of theta."""
        return 0.5 * math.erfc(-side * self.root(theta) / math.sqrt(2))

    def one_sided_end(self, side: int, z: float) -> float:
        """Like ``end``, but a one-sided level of a half or less makes z zero or negative."""
        return self.end(side, z) if z > 0 else self.end(-side, max(-z, LEAST_ROOT))


class SearchedProblem(Problem):
    """A problem whose ends are found by evaluating its root."""

    if TYPE_CHECKING:

        @property
        def step(self) -> float:
            """Roughly the standard error."""

    @property
    def tolerance(self) -> float:
        """How closely an end is found, as a share of its distance from the centre."""
        return SEARCH_TOLERANCE

    @property
    def centre(self) -> float:
        """Where the root is zero."""
        return self.estimate

    def probe(self, theta: float, side: int) -> Piece:
        return self.root(theta), theta, theta

    def end(self, side: int, z: float) -> float:
        return find_end(self.probe, self.centre, side, z, self.step, self.tolerance)


def nearest_zero(a: float, b: float) -> float:
    return 0.0 if (a < 0) != (b < 0) else min(a, b, key=abs)
