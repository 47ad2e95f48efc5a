"""The simpler samples that one with runs, or with ranges, is taken apart into."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeGuard, cast

import numpy as np
from numpy.typing import NDArray

from .._support.tolerances import JUST_INSIDE, TINY
from .._support.types import Mask
from .designs.design import Design
from .designs.runs import Runs
from .from_engines import EngineRanges, EngineRuns
from .kinds.ranges import Interpolated, KnownEnds, RangeEnds, Ranges
from .sample import Sample


def has_runs(data: object) -> TypeGuard[Sample]:
    return isinstance(data, Sample) and isinstance(data._design, Runs)


def pooled_runs(sample: Sample) -> Sample:
    """The same rows, taken as independent."""
    if isinstance(sample._design, EngineRuns):
        return sample._design.pooled
    counts = None if sample._counts is None else sample._counts.astype(np.float64)
    return sample._redesigned(Design.independent(len(sample.values), counts))


def each_run(sample: Sample, with_whole: bool) -> dict[Any, Sample]:
    """By label. ``with_whole`` keeps each run's other rows, which set a subgroup's line."""
    runs = cast(Runs, sample._design)
    if isinstance(runs, EngineRuns):
        return runs.runs
    members, whole = runs.rows_of_each(sample._subgroup), sample._whole if with_whole else None
    if whole is None:
        return {label: sample._take(rows) for label, rows in members.items()}
    everyone = runs.rows_of_each(whole._subgroup)
    return {
        label: sample._take(everyone[label])._with(_subgroup=everyone[label].searchsorted(rows))
        for label, rows in members.items()
    }


def rows_of_each_run(sample: Sample) -> dict[Any, NDArray[np.int64]]:
    """By label, the places of the observations: not those that are missing or counted 0 times."""
    is_used = ~(np.ma.getmaskarray(sample.values) | np.isnan(np.ma.getdata(sample.values)))
    for column in sample._beside.values():
        is_used &= ~np.isnan(column)
    is_used &= sample.counts > 0
    rows = sample._subgroup
    rows = np.flatnonzero(is_used) if rows is None else rows[is_used[rows]]
    return cast(Runs, sample._design).rows_of_each(rows)


def has_ranges(data: object) -> TypeGuard[Sample]:
    """Whether it has any whose worst case must be taken."""
    if not (isinstance(data, Sample) and isinstance(data._kind, Ranges)):
        return False
    return not isinstance(data._kind, Interpolated) or has_open_ranges(data)


def has_open_ranges(sample: Sample) -> bool:
    is_open = _are_open(sample.values, cast(Ranges, sample._kind).high) & (sample.counts > 0)
    return bool((is_open if sample._subgroup is None else is_open[sample._subgroup]).any())


def _are_open(low: NDArray[Any], high: NDArray[Any]) -> Mask:
    return np.ma.filled((low < high) & (np.isinf(low) | np.isinf(high)), False)


def at_one_end(sample: Sample, high: bool, ratio: bool, at_a_limit: bool) -> Sample:
    """The sample with every observation that is not spread out at one end of its range.

    For a count ``at_a_limit``, an end that the range does not hold moves just inside it.
    """
    ranges = cast(Ranges, sample._kind)
    if isinstance(ranges, EngineRanges):
        return (ranges.upper if high else sample)._with(_kind=RangeEnds())
    values = ranges.high if high else sample.values
    if ratio and not high:  # "under 0.28" is then "from 0"
        values = values.copy()
        values[values == -np.inf] = 0
    if at_a_limit and ranges.closed == ("left" if high else "right"):
        inward = np.where(np.isinf(values), 0, np.abs(values) * JUST_INSIDE + TINY)
        values = values + np.where(ranges.high > sample.values, -inward if high else inward, 0)
    if not isinstance(ranges, Interpolated):
        return sample._with(values=values, _kind=KnownEnds(sample.values, ranges.high))
    is_open = _are_open(sample.values, ranges.high)
    low, top = (np.where(is_open, values, each) for each in (sample.values, ranges.high))
    return sample._with(values=low, _kind=replace(ranges, high=top))
