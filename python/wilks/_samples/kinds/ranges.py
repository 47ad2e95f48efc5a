"""Values that are known only to lie within ranges."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.notes import Note
from ..._support.options import check_choice, check_flag
from ..._support.types import LARGEST, FloatArray
from ..reading.units import rescaled
from .exact import Exact
from .rounded import InCells

FRACTIONAL_COUNTS = Note(
    "fractional counts",
    "fractional counts, as from Prometheus's increase(), were rounded; they must be numbers of "
    "observations, and not rates",
)


@dataclass(frozen=True, eq=False)
class Ranges(Exact, tag="ranges"):
    """Each observation lies from the sample's value to ``high``."""

    high: NDArray[Any]
    closed: str | None = None  # the one end that a range holds, unless it holds both
    remarks: tuple[Note, ...] = ()

    noun = "ranges"
    refusal = (
        "is known only within ranges, which quantiles, their differences, means and proportions "
        "can use, but not this function; interpolate=True spreads the values over their ranges"
    )

    def take(self, rows: NDArray[np.intp] | slice) -> Ranges:
        return replace(self, high=self.high[rows])

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.remarks


@dataclass(frozen=True, eq=False)
class Interpolated(Ranges, InCells, tag="interpolated"):
    """Ranges whose observations are spread evenly, where both ends are finite."""

    refusal = ""
    keyword = "interpolate"

    @property
    def per_row(self) -> FloatArray:
        return np.asarray(self.high, np.float64)

    def rescaled(self, factor: float) -> Interpolated:
        return replace(self, high=rescaled(self.high, factor))

    @property
    def notes(self) -> tuple[Note, ...]:
        return Note("spread out", "values were spread evenly over their ranges"), *self.remarks

    def cells(self, values: FloatArray, origin: int, name: str) -> tuple[FloatArray, FloatArray]:
        return values, self.per_row.clip(-LARGEST, LARGEST)


class RangeEnds(Exact):
    """One end of each range, taken as the observation. A range may well start at zero."""

    allows_zero_in_a_ratio = True


@dataclass(frozen=True, eq=False)
class KnownEnds(RangeEnds, tag="known-ends"):
    """With both ends of each row's range, which only an engine cannot give."""

    low: NDArray[Any]
    high: NDArray[Any]

    def take(self, rows: NDArray[np.intp] | slice) -> KnownEnds:
        return KnownEnds(self.low[rows], self.high[rows])


def check_ends(low: NDArray[Any], high: NDArray[Any]) -> None:
    gaps = [np.ma.getmaskarray(v) | np.isnan(np.ma.getdata(v)) for v in (low, high)]
    if (bad := np.ma.filled(low > high, False) | (gaps[0] != gaps[1])).any():
        row = int(bad.argmax())
        raise ValueError(
            f"low must be at most high, and an unknown end infinite, but row {row} holds "
            f"{low[row]} and {high[row]}"
        )


def read_ranges(
    low: NDArray[Any], high: NDArray[Any], interpolate: bool, closed: str | None
) -> tuple[NDArray[Any], Ranges]:
    """The lower ends, and the kind that holds the upper ones."""
    check_ends(low, high)
    if closed is not None:
        check_choice("closed", closed, ("left", "right"))
    if not check_flag("interpolate", interpolate):
        return low, Ranges(high, closed)
    if low.dtype.kind in "iu" and np.ma.filled(np.abs(low) > 2**53, False).all():
        raise ValueError("interpolate would lose these whole numbers' digits; subtract an origin")
    low, high = (np.ma.filled(each.astype(np.float64), np.nan) for each in (low, high))
    # As in Prometheus: where nothing shows that values can be negative, they are not.
    is_open = (low == -np.inf) & (high > low)
    if not is_open.any() or (high[is_open] < 0).any() or ((low < 0) & ~is_open).any():
        return low, Interpolated(high, closed)
    note = Note("first bucket", "a first bucket without a lower edge was taken to start at 0")
    return np.where(is_open, 0.0, low), Interpolated(high, closed, (note,))


def whole_counts(counts: FloatArray) -> tuple[FloatArray, tuple[Note, ...]]:
    """Rounds a histogram's running totals, so that no share moves by over half an observation."""
    if not ((counts >= 0).all() and np.isfinite(counts).all()) or (counts == np.rint(counts)).all():
        return counts, ()
    return np.diff(np.rint(counts.cumsum()), prepend=0), (FRACTIONAL_COUNTS,)
