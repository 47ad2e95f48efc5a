"""Values that are known only to lie within ranges."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .exact import Exact

if TYPE_CHECKING:
    from .sample import Sample


@dataclass(frozen=True, eq=False)
class Ranges(Exact, tag="ranges"):
    """Each observation lies from the sample's value to ``high``."""

    high: NDArray[Any]

    noun = "ranges"
    refusal = (
        "is known only within ranges, which quantiles, their differences, means and proportions "
        "can use, but not this function"
    )

    def take(self, rows: NDArray[np.intp]) -> Ranges:
        return Ranges(self.high[rows])

    def end(self, sample: Sample, high: bool, ratio: bool) -> Sample:
        """The sample with every observation at one end of its range."""
        values = self.high if high else sample.values
        if ratio and not high:  # "under 0.28" is then "from 0"
            values = values.copy()
            values[values == -np.inf] = 0
        return sample._with(values=values, _kind=RangeEnds())


@dataclass(frozen=True, eq=False)
class EngineRanges(Ranges):
    """Of a lazy table, whose engine has answered for each end as a column of its own."""

    upper: Sample

    def end(self, sample: Sample, high: bool, ratio: bool) -> Sample:
        return (self.upper if high else sample)._with(_kind=RangeEnds())


class RangeEnds(Exact):
    """One end of each range, taken as the observation. A range may well start at zero."""

    allows_zero_in_a_ratio = True


def check_ends(low: NDArray[Any], high: NDArray[Any]) -> None:
    gaps = [np.ma.getmaskarray(v) | np.isnan(np.ma.getdata(v)) for v in (low, high)]
    if (bad := np.ma.filled(low > high, False) | (gaps[0] != gaps[1])).any():
        row = int(bad.argmax())
        raise ValueError(
            f"low must be at most high, and an unknown end infinite, but row {row} holds "
            f"{low[row]} and {high[row]}"
        )
