"""Times to an event, of which some had not ended when they were recorded."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.types import Mask
from .arrays import read_vector
from .exact import Exact

NO_RUNS = "events cannot be combined with runs; name the runs as clusters"


@dataclass(frozen=True, eq=False)
class Censored(Exact, tag="censored"):
    """Where ``events`` is false, the value is only a lower bound."""

    events: Mask

    noun = "times"
    refusal = (
        "has events, so some of its times are censored. quantile, quantile_diff and proportion "
        "can use them, but not this function"
    )

    def take(self, rows: NDArray[np.intp]) -> Censored:
        return Censored(self.events[rows])


def read_events(data: Any, size: int) -> Censored:
    """Codings differ between sources, so only one is taken."""
    numbers, missing = read_vector(data, "events")
    if len(numbers) != size:
        raise ValueError(f"events has {len(numbers)} entries for {size} values")
    events = numbers.copy() if numbers.dtype == bool else numbers == 1
    bad = np.zeros(1, bool) if numbers.dtype == bool else ~events & (numbers != 0)
    if (bad := bad if missing is None else bad | missing).any():
        row = int(bad.argmax())
        found = "nothing" if missing is not None and missing[row] else f"{numbers[row]:g}"
        raise ValueError(
            f"events must be 1 or True where the event happened, and 0 or False where the time is "
            f"censored, but row {row} holds {found}; for another coding, write a test such as "
            "status == 2"
        )
    return Censored(events)
