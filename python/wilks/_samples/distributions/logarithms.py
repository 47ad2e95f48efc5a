"""A large sample's logarithms, of which only those in its windows are taken."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._support.types import LARGEST, FloatArray, Window, lazy
from .ordered import OrderedSample, Span


def logarithms(values: FloatArray) -> FloatArray:
    """Of values from 0 to the stand-in for infinity, with such stand-ins for both of those."""
    with np.errstate(divide="ignore"):
        found = np.log(values)
    if not (values.min(initial=1) > 0 and values.max(initial=1) < LARGEST):
        found = np.where(values < LARGEST, found, LARGEST).clip(-LARGEST)
    return found


class Logarithms(OrderedSample):
    """A logarithm keeps the order, so a window of ranks is found among the values themselves.

    The rest are taken only if something needs them all.
    """

    def __init__(self, numbers: OrderedSample) -> None:
        self.numbers, self.counts, self.backend = numbers, None, numbers.backend
        self._start(numbers.n)

    @lazy
    def values(self) -> FloatArray:
        return logarithms(self.numbers.values)

    def __reduce__(self) -> tuple[Any, ...]:
        return OrderedSample(self.values, None, self.backend).__reduce__()

    def count_once(self, value: float) -> float:
        if abs(value) > 700:
            return super().count_once(value)
        return self.numbers.count_once(math.exp(value))

    @lazy
    def _subsample(self) -> FloatArray:
        return logarithms(self.numbers._subsample)

    def _holding(self, first: float, last: float) -> Window:
        if (window := self._held(first, last)) is not None:
            return window
        values, cumulative = self.numbers._holding(first, last)
        # Neighbouring values can have one logarithm, and so can one beyond either end.
        distinct, starts = self.core.collapse_ties(logarithms(values))
        window = Window(distinct, cumulative[starts.astype(np.intp)])
        inner = distinct[1:-1] if len(distinct) > 2 else (math.inf, -math.inf)
        self._spans.append(Span(float(inner[0]), float(inner[-1]), window))
        self._note_if_untied(window)
        return window
