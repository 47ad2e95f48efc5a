"""What the values of a ``Sample`` mean. Other kinds, such as ranges, derive from this one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ..._storage import Stored
from ..._support.notes import Note


@dataclass(frozen=True, eq=False)
class Exact(Stored, tag="exact"):
    """Each value is an observation."""

    noun: ClassVar[str] = "values"
    refusal: ClassVar[str] = ""  # why a function that wants observations cannot use them
    allows_zero_in_a_ratio: ClassVar[bool] = False

    def take(self, rows: NDArray[np.intp] | slice) -> Exact:
        """The same for some of the rows."""
        return self

    def rescaled(self, factor: float) -> Exact:
        """The same for values that were multiplied by ``factor``, as into another unit."""
        return self

    @property
    def notes(self) -> tuple[Note, ...]:
        """What a result's footer must say of it."""
        return ()
