"""Runs so short that each one's estimate is biased. More of them shrink the error, but not that.

Runs of the same lengths, dealt at random from the pooled rows, show the bias. They show too much
of it where whole runs differ, so the interval is widened to hold both readings, and is not moved.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._inference.approximations import Normal
from .._inference.problem import Problem
from .._inference.restandardised import Restandardised
from .._inference.runs import RunEstimates
from .._inference.transforms import Exponentiated, Recentred
from .._inference.uncertainty import StudentT, Uncertainty
from .._samples.kinds.rounded import InCells
from .._samples.parts import rows_of_each_run
from .._samples.sample import Sample
from .._support.notes import Note
from .._support.troubles import TroubleKind
from .._support.types import FloatArray

# With k runs of n rows, the bias is about c sqrt(k / n) standard errors. The Gini coefficient of a
# heavy tail has the largest c that we have met.
_WORST_FACTOR = 3.6
_HARMLESS = 0.4  # standard errors of bias, which cost 2% of coverage
# Like biases cancel between runs of like lengths, and what is left is mostly the dealing's noise.
_HARMLESS_IF_ALIKE = 1.5
_ENOUGH_DEALT, _MOST_DEALS = 120, 4
# Each row is dealt at least once, so the noise is at most about the pooled rows' variance. Far more
# means that their quantile sits in a heap, and to stretch its root would run past all the data.
_MOST_SPREAD = 2.0
MOST_DEALT_ROWS = 5_000_000

WIDENED = Note(
    "short runs",
    "the runs are short enough to bias their estimates, so the interval also holds what the pooled "
    "rows correct them to; longer runs would shorten it",
)
UNSEEN_BIAS = TroubleKind(
    "the runs are short beside their number, which may bias the estimate{at} by more than the "
    "interval allows for; use longer runs"
)


def may_be_biased(sizes: FloatArray, ps: Sequence[float], harmless: float = _HARMLESS) -> bool:
    tail = min((min(p, 1 - p) for p in ps if 0 < p < 1), default=0.5)
    return len(sizes) > 1 and _WORST_FACTOR**2 * (1 / sizes).sum() / (2 * tail) > harmless**2


def dealt_runs(sample: Sample, with_whole: bool) -> Iterator[Sample]:
    """They depend only on the rows and the runs' lengths, whatever their order or their counts."""
    whole = (sample._whole if with_whole else None) or sample
    runs = list(rows_of_each_run(whole).values())
    rows, counts = np.concatenate(runs), whole.counts
    is_member = np.ones(len(sample.values), bool)
    if whole is not sample:
        is_member[:] = False
        is_member[sample._subgroup] = True
    keys = [is_member, *sample._beside.values(), np.ma.getdata(sample.values)]
    if isinstance(sample._kind, InCells) and sample._kind.per_row is not None:
        keys.insert(0, sample._kind.per_row)
    rows = rows[np.lexsort([key[rows] for key in keys])]
    rows = rows.repeat(counts[rows])
    stops = np.sort([counts[run].sum() for run in runs]).cumsum()
    uncounted, rng = sample._with(_counts=None), np.random.default_rng(0)
    for _ in range(min(max(_ENOUGH_DEALT // len(runs), 1), _MOST_DEALS)):
        for hand in np.split(rng.permutation(rows), stops[:-1]):
            run = uncounted._take(hand)
            yield run if whole is sample else run._with(_subgroup=np.flatnonzero(is_member[hand]))


def bias_that_matters(
    sides: Sequence[RunEstimates], ps: Sequence[float], ratio: bool, error: float
) -> tuple[float, float] | None:
    """That of one side, or of the first less the second; and the variance of that figure."""
    sizes = [each.sizes for each in sides if each.sizes is not None]
    lengths = [float((1 / each).mean()) for each in sizes]
    are_alike = len(lengths) == 2 and max(lengths) < 1.25 * min(lengths)
    harmless = _HARMLESS_IF_ALIKE if are_alike else _HARMLESS
    if not any(may_be_biased(each, ps, harmless) for each in sizes):
        return None
    biases, noises = zip(*(side.bias(ratio) for side in sides), strict=True)
    bias = biases[0] - sum(biases[1:])
    return (bias, sum(noises)) if abs(bias) > harmless * error > 0 else None


def corrected(
    centre: float, noise: float, uncertainty: Uncertainty, pooled: Problem, ratio: bool
) -> list[Problem]:
    """Two intervals around the corrected estimate, which is as uncertain as the runs' mean, and as
    the pooled rows' estimate. Each also has the ``noise`` of the dealing.
    """
    error = math.sqrt(uncertainty.variance + noise)
    of_runs: Problem = StudentT(Normal(centre, centre, error), centre, uncertainty.df, 0.0)
    of_runs = Exponentiated(of_runs) if ratio else of_runs
    least = pooled.standard_error / (pooled.estimate if ratio else 1)
    if not 0 < least < math.inf:
        return [of_runs]
    of_rows = Restandardised(
        pooled.unclipped, 0.0, min(math.sqrt(1 + noise / least**2), _MOST_SPREAD)
    )
    return [of_runs, Recentred(of_rows, of_runs.estimate, ratio)]
