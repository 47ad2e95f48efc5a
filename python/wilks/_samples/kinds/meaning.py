"""The keywords that say what a sample's values mean, and the kind that they come to."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..reading.units import Unit
from .censored import Censored, read_censored, read_entry, read_events
from .exact import Exact
from .rounded import read_step

TIME_KEYWORDS = ("events", "censored", "entry")


class Meaning(NamedTuple):
    """Those of `Sample`, or for a `Frame` the names of their columns."""

    events: Any = None
    step: Any = None
    rounding: str = "nearest"
    interpolate: bool = False
    closed: str | None = None
    censored: Any = None
    entry: Any = None

    @property
    def of_times(self) -> str:
        """The first keyword that makes the values times to an event, if any does."""
        return next((name for name in TIME_KEYWORDS if getattr(self, name) is not None), "")

    def check(self, has_runs: bool, has_ranges: bool | None) -> None:
        """Refuses what does not go together. A table does not yet know if it ``has_ranges``."""
        if self.events is not None and self.censored is not None:
            raise ValueError("events and censored say the same thing; give one or the other")
        if (times := self.of_times) and has_runs:
            raise ValueError(f"{times} cannot be combined with runs; name the runs as clusters")
        if times and self.step is not None:
            raise ValueError(f"{times} cannot be combined with step; give the times as they are")
        if self.rounding != "nearest" and self.step is None:
            raise ValueError("rounding applies only with step")
        if has_ranges and times:
            raise ValueError(f"{times} cannot be combined with ranges; give one or the other")
        if has_ranges and self.step is not None:
            raise ValueError(
                "step cannot be combined with ranges; give each rounded value's own range, and "
                "interpolate=True"
            )
        if has_ranges is False and (self.interpolate or self.closed):
            given = "interpolate" if self.interpolate else "closed"
            raise ValueError(
                f"{given} applies only to ranges or buckets; for rounded values, give step"
            )

    def kind(self, values: NDArray[Any], unit: Unit | None) -> Exact:
        """Of one column of values."""
        size = len(values)
        if not self.of_times:
            return Exact() if self.step is None else read_step(self.step, self.rounding, size, unit)
        if self.events is not None:
            events = read_events(self.events, size)
        else:
            events = (
                np.ones(size, bool) if self.censored is None else read_censored(self.censored, size)
            )
        return Censored(
            events, None if self.entry is None else read_entry(self.entry, values, unit)
        )
