"""Given two of an effect, a size and a power, the third."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .power import Model

_TOLERANCE = 1e-5  # far finer than any pilot can tell
_MOST_SIZE = 1e13


class Solver(NamedTuple):
    model: Model
    limit: float

    def power(self, effect: float, size: float) -> float:
        return self.model.power(effect, max(size, self.model.least_size), self.limit)

    def size(self, effect: float, power: float) -> float:
        least = self.model.least_size
        return _least(lambda size: self.power(effect, size) >= power, least, _MOST_SIZE)

    def effect(self, size: float, power: float, sign: int) -> float:
        """Its magnitude."""
        guess = self.model.error(max(size, self.model.least_size))
        guess = guess if 0 < guess < 1e100 else 1.0
        return _least(lambda d: self.power(sign * d, size) >= power, guess / 64, 1e12 * guess)


def _least(is_enough: Callable[[float], bool], low: float, most: float) -> float:
    """Goes up from ``low``, since on ties more is not always better. Infinite if nothing is."""
    high = low
    while not is_enough(high):
        if high > most:
            return math.inf
        low, high = high, 2 * high
    while high > low * (1 + _TOLERANCE):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high
