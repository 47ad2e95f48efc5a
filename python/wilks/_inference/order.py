"""Whether the order of the rows betrays that they are not independent."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._samples.designs.source import Source
from .._samples.distributions.ordered import spread_rows

_STRETCHES = 20
_LIMIT = 50.8  # chi-square's with 19 degrees of freedom at p = 1e-4, and 2.7 times its mean


def is_dependent(values: NDArray[Any]) -> bool:
    """Whether the stretches' shares below the median vary far more than binomial ones would."""
    length = len(values) // _STRETCHES
    if length < 5:
        return False
    few = np.sort(values[spread_rows(len(values))] if length > 100 else values)
    median = few[len(few) // 2]
    # Of the two ways to cut at a tie, the one that comes nearer to halving the rows.
    under, up_to = (
        abs(few.searchsorted(median, side) - len(few) / 2) for side in ("left", "right")
    )
    test = np.less if under < up_to else np.less_equal
    stretches = values[: length * _STRETCHES].reshape(_STRETCHES, length)
    counts = np.array([np.count_nonzero(test(stretch, median)) for stretch in stretches])
    mean = counts.mean()
    if min(mean, length - mean) < 2:  # too rare for the chi-square limit
        return False
    if ((counts - mean) ** 2).sum() <= _LIMIT * mean * (1 - mean / length):
        return False
    return not ((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def are_dependent(sources: Sequence[Source], paired: bool) -> list[bool]:
    """For each sample. What pairs share cancels, so their differences are judged."""
    if paired and sources:
        return [is_dependent(sources[0].values - sources[1].values)] * 2
    return [each.counts is None and is_dependent(each.values) for each in sources]
