"""The rows behind a result that has no design: for its notes, and for ``compare``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from ..._storage import Stored, restore
from ..._support.numerics import restored_infinities
from ..._support.types import FloatArray, lazy
from .clusters import Clusters

Rows: TypeAlias = NDArray[np.intp] | None  # None stands for all
Values: TypeAlias = FloatArray | Callable[[], FloatArray]  # logarithms are taken when asked for


@dataclass(eq=False)
class Source(Stored, tag="source"):
    """The values are in their original order. A bare array belongs to no known ``units``."""

    held: Values
    counts: FloatArray | None = None
    units: Clusters | None = None
    places: Rows | Callable[[], Rows] = None  # among the units; a table finds them when asked
    kind: Any = None  # what the values mean, unless they are exact
    beside: Mapping[str, FloatArray] = field(default_factory=dict)
    origin: int = 0  # that was taken from very large whole numbers

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Stored:
        if (events := state.pop("events", None)) is not None:  # format 3
            state["kind"] = restore(3, "censored", {"events": events})
        return cls(**state)

    @property
    def values(self) -> FloatArray:
        return self.held() if callable(self.held) else self.held

    def recorded(
        self, rows: NDArray[np.intp] | slice = slice(None), logarithms: bool = False
    ) -> NDArray[Any]:
        """The values as the user gave them. The caller knows if they are ``logarithms`` here."""
        values = restored_infinities(self.values[rows])
        if logarithms:
            return np.exp(values)
        is_whole = self.origin and np.abs(values).max() < 2**62 and not (values % 1).any()
        if is_whole and abs(self.origin) < 2**62:
            return values.astype(np.int64) + self.origin
        return values + float(self.origin) if self.origin else values

    @lazy
    def rows(self) -> Rows:
        return self.places() if callable(self.places) else self.places

    def __reduce__(self) -> tuple[Any, ...]:
        rows = self.rows
        return Stored.__reduce__(
            replace(self, held=self.values, places=None if rows is None else rows.astype(np.int32))
        )


def in_row_order(
    parts: Sequence[tuple[FloatArray, FloatArray | None]], sources: Sequence[Source]
) -> FloatArray:
    """One number for each row of each source, from numbers for stretches of its ranks."""
    if not sources:
        return np.concatenate([numbers for numbers, _ in parts])
    found = []
    for (numbers, counts), source in zip(parts, sources, strict=True):
        _, places = np.unique(source.values, return_inverse=True)
        ranks = np.bincount(places, source.counts).cumsum()[places]
        found.append(numbers[np.cumsum(cast(FloatArray, counts)).searchsorted(ranks - 0.5)])
    return np.concatenate(found)
