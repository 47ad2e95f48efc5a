"""The public ``Sample``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._storage import Stored
from .arrays import read_counts, read_vector


@dataclass(frozen=True, eq=False, init=False)
class Sample(Stored, tag="Sample"):
    """Values with the number of times each occurs, as from a database's ``GROUP BY``.

    It gives the result of the expanded data without expanding it. Counts are whole numbers, not
    survey weights. Values may repeat and come in any order.

    >>> import wilks
    >>> wilks.quantile(wilks.Sample([10, 20, 30], counts=[500, 900, 400])).estimate
    20.0
    """

    values: NDArray[Any]
    counts: NDArray[np.int64]

    def __init__(self, values: ArrayLike, counts: ArrayLike | None = None) -> None:
        numbers, missing = read_vector(values, "values")
        numbers = (
            numbers.copy() if missing is None else np.ma.array(numbers, mask=missing, copy=True)
        )
        given = np.ones(len(numbers)) if counts is None else read_counts(counts, len(numbers))
        for name, array in (("values", numbers), ("counts", given.astype(np.int64))):
            array.flags.writeable = False
            object.__setattr__(self, name, array)
