"""The bandwidths for incomes and for their line."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._inference.bandwidths import rank_bandwidth
from .._inference.halving import least_squares, random_halves
from .._samples.distributions.ordered import OrderedSample
from .._support.kernels import KERNELS, Kernel
from .._support.tolerances import SAME
from .._support.types import AS_GOOD_AS_INFINITE
from .line import IncomeLine

_VALIDATED_AT = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)  # the quantiles of the paper's Table 1
_MOST_VALIDATED = 20_000


def income_bandwidth(sample: OrderedSample, line: float, kernel: Kernel) -> float:
    """Follows the line, unless incomes are so alike that this would blur their whole spread."""
    spread = sample.quantile(0.75) - sample.quantile(0.25)
    ranges = min(max(1.7 * math.pow(sample.n / 100, -1 / 6), 1.4), 1.7)  # bias grows with n
    scale = min(2.4 * line, ranges * spread) if spread > SAME * line else line
    return scale * math.pow(sample.n, -1 / 3) * kernel.width / KERNELS["triweight"].width


def line_bandwidth(p: float, n: float) -> float:
    """Smooths the quantile under an income line; less than ranks, as skewed incomes bias it."""
    return 0.8 * rank_bandwidth(p, n)


def validated_bandwidth(
    lines: Sequence[IncomeLine], default: float, kernel: Kernel, rng: np.random.Generator
) -> float:
    """Luo and Qin's: the h = c n^(-1/3) whose halves agree best, on average over many quantiles.

    At one quantile alone the choice runs to the widest candidate. The halves' errors are opposite,
    so smoothing gains twice over, and its bias can be set against the noise of a single count.
    """
    sample, candidates = lines[0].sample, default * 2 ** np.arange(-2, 2.1, 0.5)
    few, fraction = _thinned(sample), lines[0].fraction
    for_halves = (candidates * (2 * sample.n / few.n) ** (1 / 3)).tolist()
    ps = {line.p for line in lines}
    for p in _VALIDATED_AT:  # those at which every half has a line
        if few.quantile(p / 2) > 0 and few.quantile((1 + p) / 2) < AS_GOOD_AS_INFINITE:
            ps.add(p)
    errors = []
    for training, validation in random_halves(few.around(0.5, 1.0), sample.backend, rng):
        for p in sorted(ps):
            trained = IncomeLine(training, fraction, p, line_bandwidth(p, training.n))
            target = IncomeLine(validation, fraction, p, 0.0).empirical_share
            errors.append([trained.kernel_share(h, kernel) - target for h in for_halves])
    return float(candidates[least_squares(np.array(errors))])


def _thinned(sample: OrderedSample) -> OrderedSample:
    """Evenly spaced ranks of a large sample are enough to choose a constant."""
    if sample.n <= _MOST_VALIDATED:
        return sample
    ranks = np.ceil((np.arange(_MOST_VALIDATED) + 0.5) * (sample.n / _MOST_VALIDATED))
    return OrderedSample(sample.at_positions(ranks.astype(np.intp)), None, sample.backend)
