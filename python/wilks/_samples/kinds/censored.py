"""Times to an event, of which some had not ended when they were recorded."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.types import FloatArray, Mask
from ..reading.arrays import read_beside
from ..reading.units import Unit, conversion, rescaled, split_unit
from .exact import Exact


@dataclass(frozen=True, eq=False)
class Censored(Exact, tag="censored"):
    """Where ``events`` is false, the value is only a lower bound."""

    events: Mask
    entry: FloatArray | None = None  # a row is at risk only after this

    noun = "times"
    refusal = (
        "has events or entry, so some of its times may be censored. quantile, quantile_diff, "
        "proportion and mean with a cap can use them, but not this function"
    )

    def take(self, rows: NDArray[np.intp] | slice) -> Censored:
        return Censored(self.events[rows], None if self.entry is None else self.entry[rows])

    def rescaled(self, factor: float) -> Censored:
        return self if self.entry is None else replace(self, entry=rescaled(self.entry, factor))


OTHER_CODES = (
    "If 2 is the event and 1 is censored, test for that, as in status == 2. If 1 and 2 are two "
    "kinds of event, status > 0 gives the time to either; taking one kind as censored would "
    "overstate how often the other happens, and wilks does not do competing risks"
)


def read_events(data: Any, size: int) -> Mask:
    """Codings differ between sources, so only one is taken."""
    numbers, missing = read_beside(data, "events", size)
    events = numbers.copy() if numbers.dtype == bool else numbers == 1
    bad = np.zeros(1, bool) if numbers.dtype == bool else ~events & (numbers != 0)
    if (bad := bad if missing is None else bad | missing).any():
        row = int(bad.argmax())
        found = "nothing" if missing is not None and missing[row] else f"{numbers[row]:g}"
        raise ValueError(
            f"events must be 1 or True where the event happened, and 0 or False where the time is "
            f"censored, but row {row} holds {found}. {OTHER_CODES}"
        )
    return events


def read_censored(data: Any, size: int) -> Mask:
    """The events, from a column such as CNSR, whose other codes say why a time was censored."""
    numbers, missing = read_beside(data, "censored", size)
    if (bad := ~(numbers >= 0) if missing is None else ~(numbers >= 0) | missing).any():
        raise ValueError(
            "censored must be 0 where the event happened, and a positive code where it did not, "
            f"but row {bad.argmax()} is negative or missing"
        )
    return np.asarray(numbers == 0)


def read_entry(data: Any, times: NDArray[Any], unit: Unit | None) -> FloatArray:
    bare, its_unit = split_unit(data)
    numbers, missing = read_beside(bare, "entry", len(times))
    factor = 1.0 if its_unit is None else conversion(its_unit, unit, ("entry", "the times"))
    entry: FloatArray = rescaled(numbers.astype(np.float64), factor)
    if (gaps := np.isnan(entry) if missing is None else np.isnan(entry) | missing).any():
        raise ValueError(
            f"entry is missing in row {gaps.argmax()}; one who was there from the start has 0"
        )
    if (late := np.ma.filled(entry >= times, False)).any():
        row = int(late.argmax())
        raise ValueError(
            f"entry must come before its time, but row {row} enters at {entry[row]:g} and ends at "
            f"{times[row]:g}"
        )
    return entry
