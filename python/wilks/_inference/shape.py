"""Sharp features of a sample near a quantile: gaps, shoulders, spikes and timeouts."""

import math
import operator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._samples.distributions.distribution import Distribution
from .._support.numerics import share_error
from .._support.tolerances import LEAST_NORMAL
from .._support.types import LARGEST, FloatArray

_CENTRES = np.arange(-4, 5) / 2
_ABRUPT = 5.0  # standard errors; smooth samples seldom show a break this large
CLIFF = 50.0


def slope_breaks(sample: Distribution, p: float, width: float = 0.0) -> FloatArray:
    """How the spacing of the values changes across each of nine points near p, as z scores.

    Each compares the mean spacing over ``width`` above the point with that below it; by default
    over 2 s. Where the density is level, spacings are exponential, which gives the variance.
    """
    n = max(round(sample.n), 1)
    if n < 3:
        return np.zeros(len(_CENTRES))
    ranks, counts, errors = _break_ranks(n, p, width)
    values = sample.at_positions(ranks).reshape(3, -1)
    spacings = np.log(np.maximum((values[1:] - values[:-1]) / counts, LEAST_NORMAL))
    breaks: FloatArray = (spacings[1] - spacings[0]) / errors
    return breaks


@lru_cache(1024)  # a loop over genes or days asks the same again and again
def _break_ranks(n: int, p: float, width: float) -> tuple[NDArray[np.intp], FloatArray, FloatArray]:
    """Each point with its two neighbours, the spacings between them, and each break's error."""
    reach = n * (width or 2 * share_error(p, n))
    centres = np.rint(n * p + 0.5 + reach / 2 * _CENTRES).clip(2, n - 1)
    block = max(2, round(reach))
    ranks = np.array([np.maximum(centres - block, 1), centres, np.minimum(centres + block, n)])
    counts = ranks[1:] - ranks[:-1]
    return ranks.ravel().astype(np.intp), counts, np.sqrt((1 / (counts - 0.45)).sum(axis=0))


def is_abrupt(breaks: FloatArray, errors: float = _ABRUPT) -> bool:
    return bool(max(map(abs, breaks.tolist())) > errors)


def has_cliff(sample: Distribution, p: float, errors: float = 3.5) -> bool:
    """Whether a gap near p dwarfs all the other spacings there together, as a timeout's does.

    Interpolating across it would make an end depend on how large the far value is.
    """
    values = sample.at_positions(cliff_ranks(max(round(sample.n), 1), p, errors)).tolist()
    if max(-values[0], values[-1]) >= LARGEST:
        return True
    gaps = sorted(filter(None, map(operator.sub, values[1:], values)))
    return bool(gaps) and gaps[-1] / (CLIFF * len(gaps)) > gaps[(len(gaps) - 1) // 2]


@lru_cache(1024)
def cliff_ranks(n: int, p: float, errors: float) -> NDArray[np.intp]:
    """At most 17, evenly spread over so many standard errors on each side."""
    reach = errors * n * share_error(p, n) + 1
    first, last = max(int(n * p + 0.5 - reach), 1), min(math.ceil(n * p + 0.5 + reach), n)
    steps = max(min(last - first, 16), 1)
    return np.array([round(first + (last - first) * k / steps) for k in range(steps + 1)])


def has_gap(sample: Distribution, p: float) -> bool:
    """Whether one spacing near p is both twelve typical ones and the quantile's standard error."""
    values = sample.around(p, 2.5 * share_error(p, sample.n)).values
    gaps = values[1:] - values[:-1]
    gaps.sort()
    # The window is 5 s wide, and an exponential's median is 0.69 of its mean.
    return len(gaps) > 2 and bool(gaps[-1] > max(12, 0.29 * len(gaps)) * gaps[len(gaps) // 2])


def tail_share(n: float) -> float:
    """Of the values from which a tail is judged: ever more of them, but ever farther out."""
    return min(math.pow(n, -0.4), 0.25)


def has_a_heavy_tail(sample: Distribution) -> bool:
    """Whether Hill's (1975) estimate of the upper tail's index is under 2, as for no variance.

    A sample that missed the rare large values shows no skew, but it still shows this.
    """
    share = tail_share(sample.n)
    values, cumulative = sample.around(1 - share / 2, share / 2)
    weights = np.diff(np.maximum(cumulative, (1 - share) * sample.n))
    threshold = values.item(first := int((weights > 0).argmax()))
    tie = cumulative[first + 1] - cumulative[first]
    if threshold > 0 and tie > 2 and first + 1 < len(values):
        # Among small counts, the tail starts somewhere between one and the next.
        threshold += (values[first + 1] - threshold) * max(0.5 - weights[first] / tie, 0.0)

    def is_heavy_from(origin: float) -> bool:
        excess = np.log((np.maximum(values, threshold) - origin) / (threshold - origin))
        return bool(np.average(excess, weights=weights) > 0.5)

    if threshold <= 0 or not is_heavy_from(0.0):
        return False
    # Among values of both signs, zero lies near the tail, and any tail looks heavy from there.
    return is_heavy_from(min(sample.middle(0.1), 0.0))
