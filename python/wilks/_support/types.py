"""Type names and constants shared across the package."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
Codes: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]
Probabilities: TypeAlias = float | Collection[float]
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
BackendName: TypeAlias = Literal["cpp", "python"]
Closed: TypeAlias = Literal["left", "right"]
NanPolicy: TypeAlias = Literal["raise", "omit"]
Scale: TypeAlias = Literal["difference", "ratio"]
if TYPE_CHECKING:
    Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None

# A function's value, and the stretch (left, right) on which it is constant.
Piece: TypeAlias = tuple[float, float, float]

EPSILON = 2.0**-52
MOST_CORRELATION = 0.98  # a sample cannot tell a higher one from 1, where the form is singular
UNDERFLOW = 38.0  # beyond this root, a p-value is too small for a float
LARGEST_WITHOUT_ORIGIN = 2**40  # larger whole numbers have an origin subtracted, to keep digits
LARGEST = 1e307  # beyond this, differences of values could overflow
# An infinite observation is held as LARGEST, so that no arithmetic meets inf - inf. The finite ones
# must then stay under the first of these limits, and a result over the second is infinite.
LARGEST_BESIDE_INFINITY, AS_GOOD_AS_INFINITE = 1e200, 1e250

T = TypeVar("T")


class Window(NamedTuple):
    """Ascending distinct values of part of a sample.

    ``cumulative[i]`` counts the sample's observations below ``values[i]``, and ``cumulative[-1]``
    those up to the last value.
    """

    values: FloatArray
    cumulative: FloatArray

    @property
    def counts(self) -> FloatArray:
        return self.cumulative[1:] - self.cumulative[:-1]

    def part(self, start: int, stop: int) -> Window:
        return Window(self.values[start:stop], self.cumulative[start : stop + 1])


class lazy(Generic[T]):
    """``functools.cached_property`` without the lock that serialises threads before Python 3.12."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value
