"""The limit of a proportion, and the side of it that counts."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._samples.reading.units import Unit, in_unit
from .._support.numerics import line_cut
from .._support.options import check_number

SIDES = ("above", "below", "at_least", "at_most")


def read_limit(name: str, value: Any, unit: Unit | None) -> float:
    """A whole number that is too large for a float stays as it is, until an origin is taken off."""
    number = check_number(name, value := in_unit(value, unit, name))
    return int(value) if isinstance(value, Integral) and abs(number) > 2**53 else number


class Limit(NamedTuple):
    side: str | None  # None for values that are 0 or 1
    value: float

    @classmethod
    def each_of(cls, options: Mapping[str, Any], unit: Unit | None) -> tuple[list["Limit"], bool]:
        """Those that were given, and whether that was one and not a list."""
        given = [side for side in SIDES if options.get(side) is not None]
        if len(given) > 1:
            raise ValueError(f"give one limit, not both {given[0]} and {given[1]}")
        if not given:
            return [cls(None, 0.5)], True
        side, values = given[0], options[given[0]]
        if is_single := np.ndim(values) == 0:
            values = [values]
        limits = [cls(side, read_limit(side, each, unit)) for each in values]
        if not limits or len(set(limits)) < len(limits):
            raise ValueError(f"{side} must be a number, or several different ones")
        return limits, is_single

    @property
    def details(self) -> dict[str, Any]:
        return {"side": self.side, "limit": self.value if self.side else None}

    def less(self, origin: int) -> "Limit":
        return self._replace(value=float(self.value - origin))

    @property
    def counts_the_upper(self) -> bool:
        return self.side not in ("below", "at_most")

    @property
    def cut(self) -> float:
        """The highest value of the lower part."""
        return line_cut(self.value, self.side in ("above", "at_most"))
