"""The rows behind a result that has no design: for its notes, and for ``compare``."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._storage import Stored
from .._support.types import FloatArray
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
    events: NDArray[np.bool_] | None = None

    @property
    def values(self) -> FloatArray:
        return self.held() if callable(self.held) else self.held

    @property
    def rows(self) -> Rows:
        return self.places() if callable(self.places) else self.places

    def __reduce__(self) -> tuple[Any, ...]:
        rows = self.rows
        return Stored.__reduce__(
            replace(self, held=self.values, places=None if rows is None else rows.astype(np.int32))
        )
