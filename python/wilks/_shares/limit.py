"""The limit of a proportion, and the side of it that counts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .._samples.units import Unit, in_unit
from .._support.numerics import line_cut
from .._support.options import check_number

SIDES = ("above", "below", "at_least", "at_most")


class Limit(NamedTuple):
    side: str | None  # None for values that are 0 or 1
    value: float

    @classmethod
    def of(cls, options: Mapping[str, Any], unit: Unit | None) -> "Limit":
        given = [side for side in SIDES if options.get(side) is not None]
        if len(given) > 1:
            raise ValueError(f"give one limit, not both {given[0]} and {given[1]}")
        if not given:
            return cls(None, 0.5)
        return cls(given[0], check_number(given[0], in_unit(options[given[0]], unit, given[0])))

    @property
    def counts_the_upper(self) -> bool:
        return self.side not in ("below", "at_most")

    @property
    def cut(self) -> float:
        """The highest value of the lower part."""
        return line_cut(self.value, self.side in ("above", "at_most"))
