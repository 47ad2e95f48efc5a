"""What the unsmoothed methods need from a sample, whether or not it has weights."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..._backends.protocol import Backend
from ..._support.types import FloatArray, Window


class Distribution(Protocol):
    @property
    def n(self) -> float:
        """The total of the counts or weights."""

    @property
    def known(self) -> float:
        """The share beyond which the values are only lower bounds: 1, unless some are censored."""

    @property
    def values(self) -> FloatArray: ...

    @property
    def backend(self) -> str: ...

    @property
    def core(self) -> Backend: ...

    def around(self, p: float, half_width: float) -> Window:
        """The values within ``half_width`` of p on the probability scale, and the next rows'."""

    def beside(self, p: float) -> Window:
        """The value that holds the share p, and a different one on each side, however tied."""

    def covering(self, low: float, high: float) -> Window:
        """Some window that holds every value from ``low`` to ``high``."""

    def middle(self, p: float) -> float:
        """The quantile without interpolation, except a midpoint where F is exactly p."""

    def largest_tie(self, p: float, half_width: float) -> float: ...

    def at_positions(self, positions: NDArray[np.intp]) -> FloatArray:
        """The values at whole ranks from 1 to n, of which the first and last are the extremes."""

    def count(self, value: float, inclusive: bool) -> float: ...
